// The contract of a cluster backend: the few operations on shared data that must be atomic. A
// backend knows nothing of stubs, and stores only text.

/**
 * A replica that has not synced for this long must catch up before it answers, and nobody waits for
 * it.
 */
export const LEASE_MILLISECONDS = 3000;

/** The size of the commit log. A replica that is further behind gets all documents instead. */
export const LOG_LIMITS = { entries: 1000, bytes: 64 * 1024 * 1024 };

/** The key of the document that changes with each write to a namespace's tables. */
export const GENERATION = 'generation';

/**
 * A place in the commit log. `token` tells two histories of the same length apart, as after a loss
 * of data.
 */
export interface Position {
  version: number;
  token: string;
}

/**
 * Joins a namespace and a key. A namespace stands for one mount or scope, and has no blank in it.
 */
export const fieldOf = (namespace: string, key: string): string => `${namespace} ${key}`;

/** A change to one document. A `null` value deletes the document. */
export type Change = readonly [field: string, value: string | null];

export type Table = 'scenarios' | 'uses' | 'values';

/**
 * A write to a table of the namespace `space`. A write without a value deletes the field, and a
 * write without a field empties the table.
 */
export interface Write {
  space: string;
  table: Table | 'journal';
  field?: string;
  value?: string;
}

export interface Commit {
  token: string;
  /** The log entry that the other replicas read. */
  entry: string;
  changes: readonly Change[];
  writes: readonly Write[];
  /**
   * Set if the changes hold every document, to restore a backend that has lost data. A backend that
   * has lost nothing ignores the commit.
   */
  restores?: boolean;
}

export interface Synced {
  position: Position;
  /** The log entries after the caller's position, including the caller's own. */
  entries: string[];
  /** All documents, if the log does not reach back to the caller's position. */
  documents?: Change[] | undefined;
  /** The backend is behind the caller, and has not made the commit. */
  isBehind: boolean;
  /** The members that are connected and within their lease, each with the `info` that it sent. */
  members: [member: string, info: string][];
}

/**
 * A claim as the backend gets it. In the `scenarios` table, a scenario's state is in the field "s"
 * + name, and its hits are in "h" + name.
 */
export interface SharedClaim {
  scenario?: string | undefined;
  /** The states in which the claim is granted. Missing if any state will do. */
  states?: readonly string[] | undefined;
  newState?: string | undefined;
  hits?: number | undefined;
  counter?: string | undefined;
  /** The most uses that the counter allows. Missing if there is no limit. */
  limit?: number | undefined;
}

export interface Round {
  generation: string;
  /** The state of a scenario that has none. */
  firstState: string;
  claims: readonly SharedClaim[];
  /** The scenarios whose states the caller wants back. */
  scenarios: readonly string[];
}

export interface Claimed {
  /** For each claim: whether it was granted, and the uses before it. */
  results: [isGranted: number, uses: number][];
  /** The states of the wanted scenarios, after the claims. */
  states: string[];
}

/** Counts by name. The name `entries` counts the requests. */
export type Tally = Record<string, number>;

export interface JournalBatch {
  text: string;
  tally: Tally;
  limits: { entries: number; bytes: number };
  /** The epoch that the journal takes if this is its first batch. An epoch starts with the time. */
  epoch: string;
}

export interface JournalCursor {
  epoch: string;
  /** The number of batches so far. */
  next: number;
}

export interface JournalPart extends JournalCursor {
  batches: string[];
  /**
   * The tally of all batches of the epoch. Set only if batches that the caller lacks were dropped.
   */
  totals?: Tally | undefined;
}

/** One member's connection to the backend. A call that fails ends the connection. */
export interface ClusterBackend {
  /** Renews the member's lease, makes the commit, and returns what is new since `position`. */
  sync(position: Position, info: string, commit?: Commit): Promise<Synced>;
  /**
   * Takes the claims in order. Returns `null`, and changes nothing, if the round's generation is
   * not the current one.
   */
  claim(namespace: string, round: Round): Promise<Claimed | null>;
  read(namespace: string, table: Table): Promise<[field: string, value: string][]>;
  /**
   * Compare and swap. If the stored value starts with `tag`, stores `value` and returns `null`.
   * Otherwise returns the stored value. A missing value reads as NO_VALUE.
   */
  swap(namespace: string, field: string, tag: string, value?: string): Promise<string | null>;
  append(namespace: string, batch: JournalBatch): Promise<void>;
  readJournal(namespace: string, cursor: JournalCursor): Promise<JournalPart>;
  /** Sends a message to a member, and returns whether that member is connected. */
  send(member: string, message: string): Promise<boolean>;
  close(): void;
}

export const NO_VALUE = '-';

export interface BackendEvents {
  message: (text: string) => void;
  lost: (error: unknown) => void;
}

/** A failure that trying again will not fix, such as a wrong password. */
export class BackendRefusal extends Error {}

export interface BackendAddress {
  /** The backend's name in messages. The name holds no password. */
  name: string;
  /** All members serve one folder, so files pass between them through the disk. */
  sharesDisk: boolean;
  connect(member: string, events: BackendEvents): Promise<ClusterBackend>;
}
