// What the operations know of replicas. A lone server has none of it, and never loads replica/.
import type { Problem } from '../base/problem.js';
import type { Journal } from '../engine/journal.js';
import type { Retired } from '../engine/near-misses.js';
import type { Persistence, State } from '../engine/state.js';
import type { MountPlace, Mounts } from './mounts.js';
import type { Scope } from './scope.js';

export interface Replication {
  /** Why nothing can be shared now. */
  readonly outage: Problem | undefined;
  /** Where added stubs are kept, unless that is the folder. */
  readonly keeper: string | undefined;
  /** For the health route. */
  readonly status: { replicas: number; files: string | undefined };
  replicationOf(place: MountPlace, scopeName: string | undefined): ScopeReplication;
  join(mounts: Mounts): Promise<void>;
  leave(): Promise<void>;
}

/** That of one mount or scope. */
export interface ScopeReplication {
  /** Otherwise the hub keeps added stubs. */
  readonly keepsRuntimeFiles: boolean;
  equip(
    scope: Scope,
    keeper: Persistence | undefined,
    ...journal: ConstructorParameters<typeof Journal>
  ): { state: State; journal: Journal };
  /** What changes from now on is shared. */
  begin(): void;
  /**
   * Gives a promise if the others may have gone on without this replica, as after a pause of its
   * process.
   */
  whenCurrent(): Promise<void> | undefined;
  /**
   * Catches up, does the work, and resolves once all replicas answer by it. Throws a ProblemError.
   */
  controlling<T>(work: () => T | Promise<T>): Promise<T>;
  /** Brings the journal's copy up to date, if the hub can be reached. */
  readJournal(): Promise<void>;
  /** No other replica edits people's files meanwhile. */
  editingFiles<T>(work: () => Promise<T>): Promise<T>;
  retiring(work: () => Promise<Retired | undefined>): Promise<void>;
  /** Runs the peer call of this name on the other replicas. Throws a ProblemError. */
  ask(name: string, given: unknown): Promise<unknown[]>;
  wasReset(): void;
  filesChanged(): void;
  /** A request has named the scope. */
  entered(idleMilliseconds: number): void;
  /** The scope ends on all replicas. */
  erase(): void;
  close(): void;
}
