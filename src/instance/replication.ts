// What scopes know of replicas. A lone server has no replication, and never loads cluster/.
import type { Problem } from '../base/problem.js';
import type { Journal } from '../engine/journal.js';
import type { Retired } from '../engine/near-misses.js';
import type { Persistence, State } from '../engine/state.js';
import type { MountPlace, Mounts } from './mounts.js';
import type { Scope } from './scope.js';

export interface Replication {
  /** Why the cluster backend is unavailable. Missing while it can be reached. */
  readonly outage: Problem | undefined;
  /** The name of the backend that keeps added stubs. Missing if they are kept in the folder. */
  readonly stubBackendName: string | undefined;
  /** What the health route shows: the number of replicas, and the digest of this one's files. */
  readonly status: { replicas: number; files: string | undefined };
  replicationOf(place: MountPlace, scopeName: string | undefined): ScopeReplication;
  join(mounts: Mounts): Promise<void>;
  leave(): Promise<void>;
}

export interface ScopeReplication {
  /** Whether added stubs are kept in files. Otherwise the cluster backend keeps them. */
  readonly keepsRuntimeFiles: boolean;
  createStateAndJournal(
    scope: Scope,
    persistence: Persistence | undefined,
    ...journal: ConstructorParameters<typeof Journal>
  ): { state: State; journal: Journal };
  /** Starts to replicate the scope's changes. */
  begin(): void;
  /**
   * Returns a promise to wait for if the other replicas may have gone on without this one, as after
   * a pause of its process.
   */
  whenCurrent(): Promise<void> | undefined;
  /** Takes in what the other replicas have changed. Throws a ProblemError. */
  catchUp(): Promise<void>;
  /**
   * Catches up, runs `work`, and resolves once all replicas have applied its changes. Throws a
   * ProblemError.
   */
  controlling<T>(work: () => T | Promise<T>): Promise<T>;
  /** Brings the local copy of the journal up to date, if the backend can be reached. */
  readJournal(): Promise<void>;
  /** Runs `work` while no other replica edits authored files. */
  editingFiles<T>(work: () => Promise<T>): Promise<T>;
  retiring(work: () => Promise<Retired | undefined>): Promise<void>;
  /** Runs the peer call of this name on the other replicas. Throws a ProblemError. */
  ask(name: string, input: unknown): Promise<unknown[]>;
  wasReset(): void;
  filesChanged(): void;
  /** Tells the other replicas that a request has named the scope, so that they keep it alive. */
  entered(idleMilliseconds: number): void;
  /** Ends the scope on all replicas. */
  erase(): void;
  close(): void;
}
