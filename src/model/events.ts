import type { Problem } from '../base/problem.js';
import type { Answer } from './answers.js';
import type { Reply } from './reply.js';
import type { MockRequest } from './request.js';
import type { NearMiss, Stub } from './stub.js';
import type { Transcript } from './transcript.js';

/** A call that a stub made after it answered, such as a webhook. */
export interface SideCall {
  /** The outgoing request. Missing if it could not be put together. */
  request?: MockRequest;
  /** Milliseconds since 1970. */
  startedAt: number;
  endedAt?: number;
  /** Either `reply` or `problems` is set once the call has ended. */
  reply?: Reply;
  problems?: readonly Problem[];
}

/** A piece of a body that was passed on, or one message of a gRPC call. */
export interface Piece {
  kind: 'sent' | 'received';
  /** Milliseconds since the other server's reply began, or since the gRPC call did. */
  time: number;
  bytes: Buffer;
  /** The bytes are not JSON. A gRPC message is kept as JSON, unless its type is not known. */
  isBinary?: boolean;
}

/** A request, and what came of it. */
export interface Exchange {
  readonly request: MockRequest;
  readonly scope?: string | undefined;
  /** The exchange's number in a journal that replicas share. It is the same on all replicas. */
  readonly serial?: number;
  /** Milliseconds since 1970. */
  readonly receivedAt: number;
  /** The reply, which is `UNANSWERED` until something answers. */
  reply: Reply;
  /**
   * What answered is a `stub`, a `file` in `__files`, a control route (`isControl`), or mockctl's
   * own reply to a CORS preflight (`isPreflight`). A miss has none of these.
   */
  stub?: Stub | undefined;
  /** The answer that the stub chose. Missing if chaos answered in place of the stub. */
  answer?: Answer;
  /** The stubs that patched the reply. */
  patchedBy?: readonly Stub[];
  file?: string;
  isControl?: boolean;
  isPreflight?: boolean;
  /** The closest stubs after a miss. They are kept only until the observer has been told. */
  nearMisses?: readonly NearMiss[];
  /** Why the reply is an error page, or broke off. */
  problems?: readonly Problem[];
  /** How the request or the reply breaks a contract. */
  violations?: readonly Problem[] | undefined;
  /**
   * In milliseconds: the delay that was added, the time until the reply was known, and the time
   * that sending took.
   */
  delay: number;
  processTime: number;
  sendTime: number;
  sideCalls?: SideCall[];
  transcript?: Transcript | undefined;
  /** The name of the status, for a message of a gRPC call. */
  grpcStatus?: string;
  /** The body that was passed on but is not kept whole, if there is one. */
  cutBody?: 'request' | 'response';
  /**
   * The reply before any patch. It is kept only for the journal's watchers, as is `tape`. If no
   * patch needed the body, the body is in `reply`.
   */
  unpatched?: Reply | undefined;
  tape?: Piece[] | undefined;
}

export const isMiss = ({ stub, file, isPreflight }: Exchange): boolean =>
  !stub && file === undefined && !isPreflight;

export const stubsOf = ({ stub, patchedBy = [] }: Exchange): Stub[] =>
  stub ? [stub, ...patchedBy] : [];

export interface FileChange {
  file: string;
  /** `kept` is a file that broke, and whose last good stubs stay. */
  change: 'added' | 'changed' | 'removed' | 'kept' | 'recorded';
  /** How many stubs are affected. Missing for a file in `grpc/`. */
  stubs?: number;
}

export interface Traffic {
  sent: number;
  received: number;
  /** The code of a WebSocket's close frame. */
  code?: number | undefined;
}

/** Receives the events of a running server. */
export interface Observer {
  /**
   * A request was answered. `isComplete` is false if the reply was not sent whole. An endless reply
   * is reported once it has begun.
   */
  exchanged(exchange: Exchange, milliseconds: number, isComplete: boolean): void;
  /** A WebSocket, or a stream without an end, has closed. */
  closed(exchange: Exchange, traffic: Traffic): void;
  called(call: SideCall, stub: Stub): void;
  reloaded(changes: readonly FileChange[]): void;
  problem(problem: Problem): void;
}

const ignore = (): void => undefined;

export const SILENT: Observer = {
  exchanged: ignore,
  closed: ignore,
  called: ignore,
  reloaded: ignore,
  problem: ignore,
};
