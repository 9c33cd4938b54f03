import type { ClusterBackend, Write } from './backends/backend.js';

/** The part of the hub that belongs to one mount or scope, as its state and its journal see it. */
export interface Space {
  readonly name: string;
  /** Its scope has ended. */
  readonly isClosed: boolean;
  /** No replica has put anything into it since its last reset. */
  readonly isBlank: boolean;
  /** Throws a ProblemError. */
  use<T>(act: (backend: ClusterBackend) => Promise<T>): Promise<T>;
  /** Throws a ProblemError. */
  catchUp(): Promise<void>;
  /** With the next commit. */
  write(write: Omit<Write, 'space'>): void;
  markUsed(): void;
}

/**
 * Any text, as a field or a value. Half a surrogate pair would not come back from Redis, and empty
 * text deletes.
 */
export const quoted = (text: string): string => JSON.stringify(text);

export const unquoted = (text: string): string => JSON.parse(text) as string;
