// The journal of one namespace. Requests only write to the backend. The entries that this journal
// lists are a local copy, which `pull` brings up to date.
import { randomUUID } from 'node:crypto';
import { Journal, type Entry, type JournalWatcher } from '../engine/journal.js';
import type { Exchange } from '../model/events.js';
import type { Note } from '../model/transcript.js';
import type { JournalCursor, Tally } from './backends/backend.js';
import { coalesced } from './coalesce.js';
import { exchangeRecord, outcomeFrom, requestFrom } from './exchange-record.js';
import { addTo, countIn, JournalWriter, type Batch, type JournalRecord } from './journal-writer.js';
import type { Namespace } from './namespace.js';
import { idIn, type StubNames } from './stub-names.js';
import { tapeFrom, tapeRecord, type TapeRecord } from './tape-record.js';

/** The entry of a request that this replica answers. */
class LocalEntry implements Entry {
  readonly weight = undefined;
  isSent = false;
  isQueued = false;
  isSettled = false;
  /** For a recording on another replica. It is sent once. */
  tape: TapeRecord | undefined;

  constructor(
    readonly exchange: Exchange,
    readonly id: string,
  ) {}
}

export class SharedJournal extends Journal {
  readonly writer: JournalWriter;
  /** Brings the local copy up to date. Throws a ProblemError. */
  override readonly pull = coalesced(() => this.readNew());
  /**
   * The start of this replica's request ids. A prefix and a count are cheaper than a random UUID
   * for each request, and tell this replica's requests from the others'.
   */
  private readonly idPrefix = randomUUID().slice(0, 24);
  private readonly ids = {
    uuid: (): string => this.idPrefix + (++this.idCount).toString(16).padStart(12, '0'),
  };
  private idCount = 0;
  private cursor: JournalCursor = { epoch: '', next: 0 };
  private readonly copies = new Map<string, Entry & { isSettled?: boolean; taker?: string }>();
  /**
   * `backendTally` counts all that the backend was sent. `seenTally` counts the part of it that
   * this replica has read, or has counted as dropped.
   */
  private backendTally: Tally = {};
  private seenTally: Tally = {};

  constructor(
    private readonly namespace: Namespace,
    private readonly names: StubNames,
    private readonly scope: string | undefined,
    ...journalArgs: ConstructorParameters<typeof Journal>
  ) {
    super(...journalArgs);
    this.writer = new JournalWriter(namespace, this.limits);
  }

  override get isBlank(): boolean {
    return this.namespace.isBlank && !this.watchers.size && !this.onAdded.size;
  }

  /** Whether a listener needs new requests as they come, without waiting for a control call. */
  get isAwaited(): boolean {
    return this.onAdded.size > 0 || (this.isWatched && this.watchersOfAll.length > 0);
  }

  private get watchersOfAll(): JournalWatcher[] {
    return [...this.watchers].filter(({ seesAll }) => seesAll);
  }

  override get written(): Promise<void> | undefined {
    return this.writer.written;
  }

  override add(exchange: Exchange): Entry {
    if (this.isDisabled) return super.add(exchange);
    const entry = new LocalEntry(exchange, exchange.request.idFrom(this.ids));
    this.namespace.markUsed();
    this.weigh(entry);
    for (const watcher of this.watchers) watcher.added?.(exchange);
    return entry;
  }

  override settle(entry: Entry): void {
    if (entry instanceof LocalEntry && this.isWatched) {
      entry.tape = tapeRecord(entry.exchange, this.limits.replyBytes);
    }
    super.settle(entry);
    if (entry instanceof LocalEntry) entry.isSettled = true;
    this.weigh(entry);
  }

  override note(entry: Entry, note: Note): void {
    if (entry instanceof LocalEntry) this.writer.add(() => ['note', entry.id, note]);
  }

  override weigh(entry: Entry): void {
    if (!(entry instanceof LocalEntry)) return super.weigh(entry);
    if (entry.isQueued) return;
    entry.isQueued = true;
    this.writer.add(() => {
      const isFirst = Number(!entry.isSent);
      entry.isQueued = false;
      entry.isSent = true;
      const { id, isSettled, tape } = entry;
      const record = exchangeRecord(entry.exchange, this.names, this.limits.replyBytes);
      entry.tape = undefined;
      return tape
        ? ['x', id, isFirst, Number(isSettled), record, tape]
        : ['x', id, isFirst, Number(isSettled), record];
    });
  }

  override remove(test: (exchange: Exchange) => boolean): Exchange[] {
    const removed = super.remove(test);
    for (const { request } of removed) this.writer.add(() => ['removed', request.idFrom(this.ids)]);
    return removed;
  }

  override clear(): void {
    this.namespace.write({ table: 'journal' });
    this.startOver();
  }

  /** Of several takers, the one whose record reaches the backend first wins. */
  override async take(exchange: Exchange): Promise<boolean> {
    const id = exchange.request.idFrom(this.ids);
    const taker = randomUUID();
    const copy = this.copies.get(id);
    this.writer.add(() => ['taken', id, taker]);
    await this.written;
    await this.pull();
    return copy?.taker === taker;
  }

  protected override release(entry: Entry): void {
    super.release(entry);
    this.copies.delete(entry.exchange.request.idFrom(this.ids));
  }

  private startOver(): void {
    super.remove(() => true);
    this.forgetDropped();
    this.cursor = { epoch: '', next: 0 };
    this.backendTally = {};
    this.seenTally = {};
  }

  private async readNew(): Promise<void> {
    const { namespace, cursor } = this;
    if (this.isDisabled) return;
    const { epoch, next, batches, totals } = await namespace.use((backend) =>
      backend.readJournal(namespace.name, cursor),
    );
    if (cursor !== this.cursor) return this.readNew();
    if (cursor.epoch && epoch !== cursor.epoch) this.startOver();
    this.cursor = { epoch, next };
    const parsed = batches.map((text) => JSON.parse(text) as Batch);
    for (const [tally] of parsed) {
      for (const [name, count] of Object.entries(tally)) addTo(this.backendTally, name, count);
    }
    this.backendTally = totals ?? this.backendTally;
    const records = parsed.flatMap(([, each]) => each);
    const removed = new Set<string>();
    const firsts = records.filter(([kind, , isFirst]) => kind === 'x' && isFirst).length;
    let serial = parseInt(epoch) * 1000 + (this.backendTally.entries ?? 0) - firsts;
    for (const record of records) {
      if (record[0] === 'x') {
        const [, , isFirst] = record;
        serial += isFirst;
        this.applyExchange(record, serial);
      } else if (record[0] === 'removed') removed.add(record[1]);
      else this.apply(record);
    }
    if (removed.size) super.remove(({ request }) => removed.has(request.idFrom(this.ids)));
    if (this.backendTally.entries !== this.seenTally.entries) this.countUnseen();
  }

  private apply(record: Extract<JournalRecord, ['note' | 'taken', ...unknown[]]>): void {
    const copy = this.copies.get(record[1]);
    if (!copy) return;
    if (record[0] === 'note') return super.note(copy, record[2]);
    copy.taker ??= record[2];
    void super.take(copy.exchange);
  }

  private applyExchange(
    [, id, isFirst, isSettled, record, tape]: Extract<JournalRecord, ['x', ...unknown[]]>,
    serial: number,
  ): void {
    if (isFirst) countIn(this.seenTally, record);
    let copy = this.copies.get(id);
    if ((!copy && !isFirst) || (copy?.isSettled && !isSettled)) return;
    const outcome = outcomeFrom(record, this.names);
    if (copy?.isSettled) {
      Object.assign(copy.exchange, outcome, {
        reply: copy.exchange.reply,
        cutBody: copy.exchange.cutBody,
      });
    } else if (copy) Object.assign(copy.exchange, outcome);
    else {
      const request = requestFrom(record[0]);
      request.idFrom({ uuid: () => id });
      copy = this.keep({ request, scope: this.scope, serial, ...outcome });
      this.copies.set(id, copy);
    }
    // A watcher has heard of this replica's own exchanges already.
    const watchers = this.isWatched && !id.startsWith(this.idPrefix) ? this.watchersOfAll : [];
    if (isFirst) for (const watcher of watchers) watcher.added?.(copy.exchange);
    if (!isSettled || copy.isSettled) return this.weigh(copy);
    copy.isSettled = true;
    for (const watcher of watchers) watcher.settled?.({ ...copy.exchange, ...tapeFrom(tape) });
    this.keepReply(copy);
  }

  private countUnseen(): void {
    const unseen = (name: string): number =>
      (this.backendTally[name] ?? 0) - (this.seenTally[name] ?? 0);
    const stubs = Object.keys(this.backendTally).filter(
      (name) => name !== 'entries' && name !== 'misses' && unseen(name) > 0,
    );
    const hits = stubs.map((name) => [idIn(name), unseen(name)] as const);
    for (const watcher of this.watchersOfAll) watcher.missed?.(unseen('entries'));
    this.countDropped(unseen('entries'), unseen('misses'), hits);
    this.seenTally = { ...this.backendTally };
  }
}
