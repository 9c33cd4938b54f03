import type { ClusterBackend, Write } from './backends/backend.js';

/** The part of the backend that belongs to one mount or scope, as its state and journal see it. */
export interface Namespace {
  readonly name: string;
  /** The namespace's scope has ended. */
  readonly isClosed: boolean;
  /** No replica has put anything into the namespace since its last reset. */
  readonly isBlank: boolean;
  /** Throws a ProblemError. */
  use<T>(work: (backend: ClusterBackend) => Promise<T>): Promise<T>;
  /** Throws a ProblemError. */
  catchUp(): Promise<void>;
  /** Queues a write for the next commit. */
  write(write: Omit<Write, 'space'>): void;
  markUsed(): void;
}
