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

/**
 * Makes any text safe as a field or a value in the backend. Unquoted, half a surrogate pair would
 * not come back from Redis, and empty text would delete the field.
 */
export const quoted = (text: string): string => JSON.stringify(text);

export const unquoted = (text: string): string => JSON.parse(text) as string;
