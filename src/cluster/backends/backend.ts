// What replicas share, as the few acts that must be atomic. A hub knows nothing of stubs: all that
// it holds is text.

/**
 * A replica that has not synced for this long must catch up before it answers, and nobody waits for
 * it.
 */
export const LEASE_MILLISECONDS = 3000;

/**
 * The log of commits keeps this much. A replica that is further behind gets all documents instead.
 */
export const LOG_LIMITS = { entries: 1000, bytes: 64 * 1024 * 1024 };

/** The key of the document that changes with each write to a space's tables. */
export const GENERATION = 'generation';

/** `token` tells two histories of the same length apart, as after a loss of data. */
export interface Position {
  version: number;
  token: string;
}

/** A space is a mount, or a scope of one. Its name has no blank. */
export const fieldOf = (space: string, key: string): string => `${space} ${key}`;

/** `null` deletes. */
export type Change = readonly [field: string, value: string | null];

export type Table = 'scenarios' | 'uses' | 'values';

/** Without a value it deletes the field, and without a field all of them. */
export interface Write {
  space: string;
  table: Table | 'journal';
  field?: string;
  value?: string;
}

export interface Commit {
  token: string;
  /** What the others read in the log. */
  entry: string;
  changes: readonly Change[];
  writes: readonly Write[];
  /**
   * The changes are all documents, for a hub that has lost some. Any other hub ignores the commit.
   */
  restores?: boolean;
}

export interface Synced {
  position: Position;
  /** Those after the given position, with the caller's own. */
  entries: string[];
  /** All of them, if the log does not reach back to that position. */
  documents?: Change[] | undefined;
  /** The hub is behind the caller, and has done nothing. */
  isBehind: boolean;
  /** Those that are connected and within their lease, with what each says of itself. */
  members: [member: string, info: string][];
}

/**
 * In `scenarios`, the field of a state is "s" and the name, and that of its hits "h" and the name.
 */
export interface SharedClaim {
  scenario?: string | undefined;
  /** Missing if any state will do. */
  states?: readonly string[] | undefined;
  newState?: string | undefined;
  hits?: number | undefined;
  counter?: string | undefined;
  /** Missing for none. */
  limit?: number | undefined;
}

export interface Round {
  generation: string;
  /** The state of a scenario that has none. */
  firstState: string;
  claims: readonly SharedClaim[];
  /** Those whose states are wanted. */
  scenarios: readonly string[];
}

export interface Claimed {
  /** For each claim: whether it was granted, and the uses before it. */
  results: [isGranted: number, uses: number][];
  /** After the claims. */
  states: string[];
}

/** Counts by name. `entries` is that of the requests. */
export type Tally = Record<string, number>;

export interface JournalBatch {
  text: string;
  tally: Tally;
  limits: { entries: number; bytes: number };
  /** The name that the journal takes if this is its first batch. It starts with the time. */
  epoch: string;
}

export interface JournalCursor {
  epoch: string;
  /** The number of batches so far. */
  next: number;
}

export interface JournalPart extends JournalCursor {
  batches: string[];
  /** Of all batches of the epoch, if some that the caller lacks have been dropped. */
  totals?: Tally | undefined;
}

/** One member's connection. A call that fails has ended it. */
export interface ClusterBackend {
  /** Renews the lease, makes the commit, and tells what is new. */
  sync(position: Position, info: string, commit?: Commit): Promise<Synced>;
  /**
   * Takes the claims in order. Gives `null`, and has done nothing, if the generation is another.
   */
  claim(space: string, round: Round): Promise<Claimed | null>;
  read(space: string, table: Table): Promise<[field: string, value: string][]>;
  /**
   * If the stored value starts with `tag`, stores `value` and gives `null`. Else gives the stored
   * one. None is "-".
   */
  swap(space: string, field: string, tag: string, value?: string): Promise<string | null>;
  append(space: string, batch: JournalBatch): Promise<void>;
  readJournal(space: string, cursor: JournalCursor): Promise<JournalPart>;
  /** Gives whether the member is connected. */
  send(member: string, message: string): Promise<boolean>;
  close(): void;
}

export const NO_VALUE = '-';

export interface BackendEvents {
  message: (text: string) => void;
  lost: (error: unknown) => void;
}

/** Waiting does not help against it, as with a wrong password. */
export class BackendRefusal extends Error {}

export interface BackendAddress {
  /** For messages. It holds no password. */
  name: string;
  /** All members serve one folder, so files pass between them through the disk. */
  sharesDisk: boolean;
  connect(member: string, events: BackendEvents): Promise<ClusterBackend>;
}
