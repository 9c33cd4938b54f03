// Copies a proxied reply's body for the journal, while it streams to the client.
import { Readable } from 'node:stream';
import { Capture } from '../base/capture.js';
import type { Entry, Journal } from '../engine/journal.js';
import type { Piece } from '../model/events.js';
import type { StreamedBody } from '../model/reply.js';

/** A reply's body on its way to the client. */
export class RelayedBody implements StreamedBody {
  readonly length: number | undefined;
  private readonly capture: Capture;
  private readonly began = performance.now();
  private isSettled = false;

  constructor(
    private readonly source: StreamedBody,
    private readonly entry: Entry,
    private readonly journal: Journal,
  ) {
    this.length = source.length;
    this.capture = new Capture(journal.captureLimit);
  }

  open(): Readable {
    return Readable.from(this.chunks(), { objectMode: false });
  }

  /** Puts the bytes that have passed into the journal. Later calls do nothing. */
  settle(isWhole: boolean): void {
    if (this.isSettled) return;
    this.isSettled = true;
    const { exchange } = this.entry;
    exchange.reply = { ...exchange.reply, body: this.capture.bytes };
    if (!isWhole || this.capture.isCut) exchange.cutBody ??= 'response';
    this.journal.settle(this.entry);
  }

  private async *chunks(): AsyncIterable<Buffer> {
    const tape: Piece[] | undefined = this.journal.isWatched ? [] : undefined;
    this.entry.exchange.tape = tape;
    for await (const chunk of this.source.open() as AsyncIterable<Buffer>) {
      this.capture.add(chunk);
      if (!this.capture.isCut) {
        tape?.push({ kind: 'sent', time: performance.now() - this.began, bytes: chunk });
      }
      // Settle before the client has the last byte, since it may stop the recording right away.
      if (this.capture.size === this.length) this.settle(true);
      if (this.isSettled) await this.journal.written;
      yield chunk;
    }
    this.settle(true);
    await this.journal.written;
  }
}
