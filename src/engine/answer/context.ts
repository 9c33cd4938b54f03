import type { Problem } from '../../base/problem.js';
import type { Exchange } from '../../model/events.js';
import type { Interception } from '../../model/interception.js';
import { UNANSWERED, withHeaders, type Header, type Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import type { Caller } from '../../model/stub.js';
import type { Match } from '../engine.js';
import type { Entry } from '../journal.js';
import type { Mock } from '../mock.js';

/** Whoever waits for the reply, apart from the protocol that they speak. */
export interface Client {
  /** Nothing can be sent to the client any more. */
  readonly isGone: boolean;
  /** Waits, but no longer than the client does. */
  wait(milliseconds: number): Promise<void>;
  /** Connects the client to a stub that passes its request on. */
  asCaller(entry: Entry): Caller;
}

/** Runs the steps that follow. */
export type Next = () => Promise<void>;

export function beginExchange(request: MockRequest, { scopeName: scope }: Mock): Exchange {
  return {
    request,
    scope,
    receivedAt: Date.now(),
    reply: UNANSWERED,
    delay: 0,
    processTime: 0,
    sendTime: 0,
  };
}

/**
 * What the steps know about one request while it is answered. In the pipeline, this is `ctx.state`.
 * Only its exchange outlives the reply, in the journal.
 */
export class RequestContext<M extends Mock = Mock, C extends Client = Client> {
  readonly exchange: Exchange;
  readonly startedAt = performance.now();
  /** Why the request cannot enter the scope that it names. */
  refusal: readonly Problem[] | undefined;
  /** Set if the library's `intercept` diverted the request from another server. */
  interception: Interception | undefined;
  /** The exchange's place in the journal. Control calls and preflights have none. */
  entry: Entry | undefined;
  /** The stub that answers. Missing after a miss, and if chaos failed the request. */
  match: Match | undefined;
  /** The milliseconds that chaos adds to the stub's own delay. */
  chaosDelay = 0;
  /** Answers a CORS preflight that no stub matches. */
  preflightReply: Reply | undefined;
  /** Sent with the reply, but kept out of the journal, so that no recording has them. */
  addedHeaders: readonly Header[] | undefined;
  /** `explain` is asking, so no other server and no handler may be called. */
  isTrial = false;
  /** Another protocol has the connection, and sends its own replies. */
  isHandedOver = false;

  constructor(
    request: MockRequest,
    readonly mock: M,
    readonly client: C,
  ) {
    this.exchange = beginExchange(request, mock);
  }

  get request(): MockRequest {
    return this.exchange.request;
  }

  /** A step decides by setting this. */
  get reply(): Reply {
    return this.exchange.reply;
  }

  set reply(reply: Reply) {
    this.exchange.reply = reply;
  }

  /** The reply as the client gets it. */
  get outgoingReply(): Reply {
    return this.addedHeaders ? withHeaders(this.reply, this.addedHeaders) : this.reply;
  }

  /** Milliseconds since the request came. */
  get elapsed(): number {
    return performance.now() - this.startedAt;
  }
}
