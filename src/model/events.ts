import type { Problem } from './problem.js';
import type { Reply } from './reply.js';
import type { MockRequest } from './request.js';
import type { NearMiss, Stub } from './stub.js';

/** A request, and what came of it. */
export interface Exchange {
  request: MockRequest;
  reply: Reply;
  /** What answered: a stub, a file in `__files`, or a control route. None of them for a miss. */
  stub?: Stub;
  file?: string;
  isControl?: boolean;
  nearMisses?: readonly NearMiss[];
  /** Why the reply is an error page. */
  problems?: readonly Problem[];
}

export interface FileChange {
  file: string;
  /** `kept` is a file that broke, and whose last good stubs stay. */
  change: 'added' | 'changed' | 'removed' | 'kept';
  stubs: number;
}

/** Told of all that happens in a running server. */
export interface Observer {
  /** `isComplete` is false if the client left before the reply was sent. */
  exchanged(exchange: Exchange, milliseconds: number, isComplete: boolean): void;
  reloaded(changes: readonly FileChange[]): void;
  problem(problem: Problem): void;
}
