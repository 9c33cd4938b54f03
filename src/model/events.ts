import type { Problem } from '../base/problem.js';
import type { Answer } from './answers.js';
import type { Reply } from './reply.js';
import type { MockRequest } from './request.js';
import type { NearMiss, Stub } from './stub.js';
import type { Transcript } from './transcript.js';

/** A call that a stub made after it answered, such as a webhook. */
export interface SideCall {
  /** Missing if the call could not be put together. */
  request?: MockRequest;
  /** Milliseconds since 1970. */
  startedAt: number;
  endedAt?: number;
  /** One of these is set once it has ended. */
  reply?: Reply;
  problems?: readonly Problem[];
}

/** A piece of a body that was passed on, or one message of a gRPC call. */
export interface Piece {
  kind: 'sent' | 'received';
  /** Milliseconds since the other server's reply began, or since the gRPC call did. */
  time: number;
  bytes: Buffer;
  /** A gRPC message is in JSON, unless its type is not known. */
  isBinary?: boolean;
}

/** A request, and what came of it. */
export interface Exchange {
  readonly request: MockRequest;
  readonly scope?: string | undefined;
  /** In a journal that replicas share: its number, which is the same on all. */
  readonly serial?: number;
  /** Milliseconds since 1970. */
  readonly receivedAt: number;
  /** UNANSWERED at first. */
  reply: Reply;
  /** What answered: a stub, a file in `__files`, or a control route. None of them for a miss. */
  stub?: Stub | undefined;
  /** Missing if chaos answered in place of the stub. */
  answer?: Answer;
  /** The stubs that changed that one's reply. */
  patchedBy?: readonly Stub[];
  file?: string;
  isControl?: boolean;
  /** Only until the observer has heard of it. */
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
  /** Which body was passed on but is not kept whole. */
  cutBody?: 'request' | 'response';
  /**
   * These two are only for the journal's watchers. A body that no patch needed is that of `reply`.
   */
  unpatched?: Reply | undefined;
  tape?: Piece[] | undefined;
}

export const isMiss = ({ stub, file }: Exchange): boolean => !stub && file === undefined;

export const stubsOf = ({ stub, patchedBy = [] }: Exchange): Stub[] =>
  stub ? [stub, ...patchedBy] : [];

export interface FileChange {
  file: string;
  /** `kept` is a file that broke, and whose last good stubs stay. */
  change: 'added' | 'changed' | 'removed' | 'kept' | 'recorded';
  /** Missing for a file in `grpc/`. */
  stubs?: number;
}

export interface Traffic {
  sent: number;
  received: number;
  /** Of a WebSocket's close frame. */
  code?: number | undefined;
}

/** Told of all that happens in a running server. */
export interface Observer {
  /**
   * `isComplete` is false if the reply was not sent whole. A reply without an end counts once it
   * has begun.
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
