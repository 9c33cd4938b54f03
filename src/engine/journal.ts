import { EXCERPT_BYTES } from '../base/capture.js';
import { currentLimits } from '../base/limits.js';
import { warningProblem, type Problem } from '../base/problem.js';
import { isMiss, stubsOf, type Exchange } from '../model/events.js';
import { Transcript, type Note } from '../model/transcript.js';
import type { Meter } from './meter.js';

export interface JournalLimits {
  /** The most entries that are kept. 0 turns the journal off. */
  entries: number;
  bytes: number;
  /** The most that is kept of one reply's body. */
  replyBytes: number;
}

export const DEFAULT_JOURNAL_LIMITS: JournalLimits = {
  entries: 10_000,
  bytes: 64 * 1024 * 1024,
  replyBytes: Infinity,
};

/** The most that is kept of a proxied body, unless it is being recorded. */
const CAPTURED_BYTES = 16 * 1024 * 1024;
/** Roughly the memory that the objects of one entry take. */
const ENTRY_BYTES = 600;

/** An exchange that the journal holds, or held. */
export interface Entry {
  readonly exchange: Exchange;
  /**
   * The entry's size in bytes, without a large reply body. `undefined` once the entry has left the
   * journal.
   */
  weight: number | undefined;
}

export interface JournalWatcher {
  /** Set if the watcher also wants the exchanges that settle on other replicas. */
  readonly seesAll?: boolean;
  /** Called once a request has been matched. */
  added?(exchange: Exchange): void;
  /** Gets a copy of each exchange once its reply is whole, whether or not the journal keeps it. */
  settled?(exchange: Exchange): void;
  /** Called when the exchanges that pass this test are removed on request. */
  removed?(test: (exchange: Exchange) => boolean): void;
  /** Called with the number of exchanges that a shared journal dropped before they were read. */
  missed?(count: number): void;
  /** Among replicas, each control call waits for this, since it may clear the shared journal. */
  catchUp?(): Promise<void>;
}

const LARGE_BYTES = 4096;

/**
 * The part of the byte limit that messages may take. Without it, open streams would keep the
 * journal full, and the entries that they push out are slow to be garbage-collected.
 */
const MESSAGES_FRACTION = 1 / 8;

function largeBodyOf({ reply: { body } }: Exchange): Buffer | undefined {
  return Buffer.isBuffer(body) && body.length > LARGE_BYTES ? body : undefined;
}

function weightOf({ request, reply: { body }, sideCalls, transcript }: Exchange): number {
  const smallBodyBytes = Buffer.isBuffer(body) && body.length <= LARGE_BYTES ? body.length : 0;
  let weight = ENTRY_BYTES + request.size + smallBodyBytes;
  for (const call of sideCalls ?? []) {
    weight += ENTRY_BYTES + (call.request?.size ?? 0) + (call.reply?.body.length ?? 0);
  }
  return weight + (transcript?.weight ?? 0);
}

function countHits(hits: Map<string, number>, exchange: Exchange): void {
  for (const { id } of stubsOf(exchange)) hits.set(id, (hits.get(id) ?? 0) + 1);
}

function fullProblem(limit: 'entries' | 'bytes', limits: JournalLimits): Problem {
  const message = `The request journal is at its limit of ${limits[limit]} ${limit}, and has dropped its oldest. Counts may be too low from now on.`;
  return warningProblem(
    'journal-full',
    message,
    `Clear it between tests, or raise --max-request-journal-${limit}.`,
  );
}

/**
 * The requests that the server got, the oldest first. Past its limits, the journal drops large
 * reply bodies first, then messages, and then whole entries.
 */
export class Journal {
  /**
   * The entries lost to the limits since the journal was last cleared. While there are any, a count
   * may be too low.
   */
  dropped = 0;
  /** The dropped entries that nothing answered. */
  droppedMisses = 0;
  /** All requests since the start, whether or not they were kept. */
  total = 0;
  readonly watchers = new Set<JournalWatcher>();
  readonly onAdded = new Set<(exchange: Exchange) => void>();
  /** The entries before the index `first` have been dropped. */
  private entries: (Entry | undefined)[] = [];
  private first = 0;
  private bytes = 0;
  /** The entries that hold each large body. Many share the body of one stub, which counts once. */
  private readonly largeBodies = new Map<Buffer, Set<Entry>>();
  private readonly withMessages = new Set<Entry>();
  private messageBytes = 0;
  private readonly hitsOfDropped = new Map<string, number>();
  private readonly taken = new WeakSet<Exchange>();

  constructor(
    readonly limits: JournalLimits,
    private readonly meter: Meter,
    private readonly warn: (problem: Problem) => void,
    /** May add to an exchange, while its bodies are still whole. */
    private readonly inspect?: (exchange: Exchange) => void,
  ) {}

  get isDisabled(): boolean {
    return this.limits.entries === 0;
  }

  get size(): number {
    return this.entries.length - this.first;
  }

  /** The journal holds nothing, and nobody waits for new entries. */
  get isBlank(): boolean {
    return !this.size && !this.watchers.size && !this.onAdded.size;
  }

  /** A watcher, such as a recording, wants the exchanges that settle. */
  get isWatched(): boolean {
    return this.watchers.size > 0;
  }

  /** How much of a body that streams past is worth holding. */
  get captureLimit(): number {
    if (this.isWatched) return currentLimits().maxBodyBytes;
    return this.isDisabled ? EXCERPT_BYTES : Math.min(CAPTURED_BYTES, this.limits.bytes);
  }

  /**
   * Among replicas, a promise that resolves once the others can count the requests so far. A
   * request must not be answered before then.
   */
  get written(): Promise<void> | undefined {
    return undefined;
  }

  /** Reads what other replicas have added, if there are any. Throws a ProblemError. */
  readonly pull = (): Promise<void> => Promise.resolve();

  get exchanges(): Exchange[] {
    return this.entries.flatMap((entry) => entry?.exchange ?? []);
  }

  /**
   * The number of hits by stub id. Dropped entries count too, so that a stub which was used is
   * never taken for unused.
   */
  get hits(): Map<string, number> {
    const hits = new Map(this.hitsOfDropped);
    for (const entry of this.entries) if (entry) countHits(hits, entry.exchange);
    return hits;
  }

  /**
   * Adds an exchange as soon as its request is matched, since a test may look for the request while
   * the reply is delayed.
   */
  add(exchange: Exchange): Entry {
    const entry = this.keep(exchange);
    for (const watcher of this.watchers) watcher.added?.(exchange);
    return entry;
  }

  protected keep(exchange: Exchange): Entry {
    const entry = { exchange, weight: this.isDisabled ? undefined : 0 };
    if (!this.isDisabled) this.entries.push(entry);
    this.total++;
    this.weigh(entry);
    for (const notify of this.onAdded) notify(exchange);
    return entry;
  }

  isTaken(exchange: Exchange): boolean {
    return this.taken.has(exchange);
  }

  /** Marks an exchange as taken, and returns whether nobody had taken it before. */
  take(exchange: Exchange): Promise<boolean> {
    const isFirst = !this.taken.has(exchange);
    this.taken.add(exchange);
    return Promise.resolve(isFirst);
  }

  /** Completes an entry once its whole reply is known. */
  settle(entry: Entry): void {
    const { exchange } = entry;
    this.inspect?.(exchange);
    for (const watcher of this.watchers) watcher.settled?.({ ...exchange });
    if (exchange.tape ?? exchange.unpatched) {
      exchange.unpatched = undefined;
      exchange.tape = undefined;
    }
    this.keepReply(entry);
  }

  protected keepReply(entry: Entry): void {
    const { exchange } = entry;
    if (entry.weight === undefined) return;
    if ((exchange.reply.body.length ?? 0) > this.limits.replyBytes) {
      this.cutReply(entry, this.limits.replyBytes);
    }
    const body = largeBodyOf(exchange);
    if (body) {
      if (!this.largeBodies.has(body)) this.bytes += body.length;
      this.largeBodies.set(body, (this.largeBodies.get(body) ?? new Set()).add(entry));
    }
    this.weigh(entry);
  }

  note(entry: Entry, note: Note): void {
    if (entry.weight === undefined) return;
    entry.exchange.transcript ??= new Transcript();
    const { transcript } = entry.exchange;
    this.messageBytes -= transcript.weight;
    transcript.add(note);
    this.messageBytes += transcript.weight;
    this.withMessages.add(entry);
    this.weigh(entry);
  }

  /** Measures an entry again after its exchange has grown, and enforces the limits. */
  weigh(entry: Entry): void {
    if (entry.weight === undefined) return;
    const weight = weightOf(entry.exchange);
    this.bytes += weight - entry.weight;
    entry.weight = weight;
    if (this.bytes > this.limits.bytes) this.dropLargeBodies();
    if (this.messageBytes) this.dropMessages();
    // The newest entry stays, whatever its size.
    while (this.size > 1) {
      const hasTooMany = this.size > this.limits.entries;
      const isTooLarge = this.bytes > this.limits.bytes;
      if (!hasTooMany && !isTooLarge) return;
      this.dropped++;
      if (this.dropped === 1) this.warn(fullProblem(hasTooMany ? 'entries' : 'bytes', this.limits));
      this.meter.journalDrops++;
      this.dropOldest();
    }
  }

  /** Removes the exchanges that pass the test, and returns them. */
  remove(test: (exchange: Exchange) => boolean): Exchange[] {
    for (const watcher of this.watchers) watcher.removed?.(test);
    const entries = this.entries.filter((entry) => entry !== undefined);
    const removed = entries.filter(({ exchange }) => test(exchange));
    for (const entry of removed) this.release(entry);
    this.entries = entries.filter(({ weight }) => weight !== undefined);
    this.first = 0;
    return removed.map(({ exchange }) => exchange);
  }

  clear(): void {
    this.remove(() => true);
    this.forgetDropped();
  }

  protected forgetDropped(): void {
    this.hitsOfDropped.clear();
    this.dropped = 0;
    this.droppedMisses = 0;
  }

  /** Counts entries that the cluster backend dropped before this replica read them. */
  protected countDropped(
    entries: number,
    misses: number,
    hits: Iterable<readonly [id: string, count: number]>,
  ): void {
    if (!this.dropped) this.warn(fullProblem('entries', this.limits));
    this.total += entries;
    this.dropped += entries;
    this.meter.journalDrops += entries;
    this.droppedMisses += misses;
    for (const [id, count] of hits) {
      this.hitsOfDropped.set(id, (this.hitsOfDropped.get(id) ?? 0) + count);
    }
  }

  private dropOldest(): void {
    const entry = this.entries[this.first];
    this.entries[this.first] = undefined;
    this.first++;
    if (entry) {
      this.release(entry);
      // An open connection keeps its exchange alive.
      entry.exchange.transcript?.clear();
      if (isMiss(entry.exchange)) this.droppedMisses++;
      countHits(this.hitsOfDropped, entry.exchange);
    }
    if (this.first > this.entries.length / 2) {
      this.entries = this.entries.slice(this.first);
      this.first = 0;
    }
  }

  protected release(entry: Entry): void {
    this.bytes -= entry.weight ?? 0;
    entry.weight = undefined;
    if (this.withMessages.delete(entry)) {
      this.messageBytes -= entry.exchange.transcript?.weight ?? 0;
    }
    const body = largeBodyOf(entry.exchange);
    if (!body) return;
    const holders = this.largeBodies.get(body);
    if (!holders?.delete(entry) || holders.size) return;
    this.largeBodies.delete(body);
    this.bytes -= body.length;
  }

  /** Drops large reply bodies. They go first, because verification needs only the requests. */
  private dropLargeBodies(): void {
    for (const [body, holders] of this.largeBodies) {
      if (this.bytes <= this.limits.bytes) return;
      for (const entry of holders) this.cutReply(entry, 0);
      this.largeBodies.delete(body);
      this.bytes -= body.length;
    }
  }

  private dropMessages(): void {
    const { bytes: limit } = this.limits;
    while (this.bytes > limit || this.messageBytes > limit * MESSAGES_FRACTION) {
      const [entry] = this.withMessages;
      if (!entry) return;
      const { transcript } = entry.exchange;
      const freed = transcript?.weight ?? 0;
      transcript?.clear();
      this.withMessages.delete(entry);
      this.bytes -= freed;
      this.messageBytes -= freed;
      entry.weight = (entry.weight ?? 0) - freed;
    }
  }

  private cutReply({ exchange }: Entry, length: number): void {
    const { body } = exchange.reply;
    if (!Buffer.isBuffer(body)) return;
    exchange.reply = { ...exchange.reply, body: Buffer.from(body.subarray(0, length)) };
    exchange.cutBody ??= 'response';
  }
}
