// Sends a journal's changes to the backend, in one batch for each turn of the event loop.
import { endOfTurn } from '../base/end-of-turn.js';
import type { JournalLimits } from '../engine/journal.js';
import type { Note } from '../model/transcript.js';
import type { JournalBatch, Tally } from './backends/backend.js';
import type { ExchangeRecord } from './exchange-record.js';
import type { Namespace } from './namespace.js';
import type { TapeRecord } from './tape-record.js';

/**
 * One change to the journal. The kind `x` is an exchange: its first record adds it, and a later
 * record replaces it, unless it has been removed.
 */
export type JournalRecord =
  | [
      kind: 'x',
      id: string,
      isFirst: number,
      isSettled: number,
      exchange: ExchangeRecord,
      tape?: TapeRecord,
    ]
  | [kind: 'note', id: string, note: Note]
  | [kind: 'taken', id: string, taker: string]
  | [kind: 'removed', id: string];

export type Batch = [tally: Tally, records: JournalRecord[]];

export function addTo(tally: Tally, name: string, count = 1): void {
  tally[name] = (tally[name] ?? 0) + count;
}

/**
 * Counts an exchange. Besides `entries` and `misses`, a tally has the hits of each stub under the
 * stub's name.
 */
export function countIn(tally: Tally, record: ExchangeRecord): void {
  const stub = record[2];
  const unusual = record[7];
  addTo(tally, 'entries');
  if (stub) addTo(tally, stub);
  else if (unusual?.file === undefined) addTo(tally, 'misses');
}

export class JournalWriter {
  /** A record is built only when it is sent, so it has all that happened in its event-loop turn. */
  private queue: (() => JournalRecord)[] = [];
  private next: Promise<void> | undefined;
  private latest: Promise<void> | undefined;
  /**
   * The batches that wait for the backend to come back, within the journal's limits. `lost` counts
   * what did not fit.
   */
  private backlog: JournalBatch[] = [];
  private readonly backlogSize = { entries: 0, bytes: 0 };
  private lost: Tally = {};

  constructor(
    private readonly namespace: Namespace,
    private readonly limits: JournalLimits,
  ) {}

  /** Resolves once the backend has all records added so far, or turns out to be unreachable. */
  get written(): Promise<void> | undefined {
    return this.next ?? this.latest;
  }

  add(record: () => JournalRecord): void {
    this.queue.push(record);
    this.next ??= endOfTurn().then(() => {
      this.latest = this.flush();
      return this.latest;
    });
  }

  async sendBacklog(): Promise<void> {
    const { backlog, lost, backlogSize } = this;
    this.backlog = [];
    this.lost = {};
    backlogSize.entries = 0;
    backlogSize.bytes = 0;
    if (lost.entries) backlog.unshift(this.batchOf(lost, []));
    await Promise.all(backlog.map((batch) => this.send(batch)));
  }

  private flush(): Promise<void> {
    const records = this.queue.map((make) => make());
    const tally = {};
    this.queue = [];
    this.next = undefined;
    for (const record of records) if (record[0] === 'x' && record[2]) countIn(tally, record[4]);
    return this.send(this.batchOf(tally, records));
  }

  private batchOf(tally: Tally, records: JournalRecord[]): JournalBatch {
    return {
      text: JSON.stringify([tally, records]),
      tally,
      limits: this.limits,
      epoch: `${Date.now()} ${Math.random()}`,
    };
  }

  private async send(batch: JournalBatch): Promise<void> {
    const { namespace } = this;
    if (!namespace.isClosed) {
      await namespace
        .use((backend) => backend.append(namespace.name, batch))
        .catch(() => this.hold(batch));
    }
  }

  private hold(batch: JournalBatch): void {
    const { backlog, backlogSize: size, limits } = this;
    backlog.push(batch);
    size.entries += batch.tally.entries ?? 0;
    size.bytes += batch.text.length;
    while (size.entries > limits.entries || size.bytes > limits.bytes) {
      const oldest = backlog.shift();
      if (!oldest) return;
      size.entries -= oldest.tally.entries ?? 0;
      size.bytes -= oldest.text.length;
      for (const [name, count] of Object.entries(oldest.tally)) addTo(this.lost, name, count);
    }
  }
}
