import { endOfTurn } from '../../base/end-of-turn.js';
import { ProblemError, problemsOf } from '../../base/problem.js';
import { conclude, type Listeners } from '../../engine/answer/conclude.js';
import type { Traffic } from '../../model/events.js';
import type { Reply } from '../../model/reply.js';
import { RelayedBody } from '../relayed-body.js';
import type { LiveCall } from '../streams/message-connection.js';
import { writeReply } from '../write-reply.js';
import type { Context, Middleware, RequestState } from './types.js';

export interface SendOptions extends Listeners {
  /** Accepts a WebSocket's handshake, and resolves once the socket has closed. */
  serveWebSocket(call: LiveCall, plan: NonNullable<Reply['socket']>): Promise<void>;
}

/** Sends a reply that consists of messages: a WebSocket, an event stream or chunks. */
async function sendMessages(call: LiveCall, options: SendOptions): Promise<void> {
  const { req, res, reply, mock } = call;
  if (reply.socket) return options.serveWebSocket(call, reply.socket);
  const { serveStream } = await import('../streams/http-stream.js');
  await writeReply(req, res, reply, { gzip: false, random: mock.engine.random });
  if (reply.stream && !res.writableEnded) await serveStream(call, reply.stream);
}

/** Completes the journal's entry. For a body that streams through, the result does so later. */
function journalReply(state: RequestState): RelayedBody | undefined {
  const { reply, entry } = state;
  const { journal } = state.mock.engine;
  // The journal must not keep the connection alive.
  if (reply.socket) state.reply = { ...reply, socket: undefined };
  if (!entry) return undefined;
  if (reply.isRelayed && !Buffer.isBuffer(reply.body)) {
    return new RelayedBody(reply.body, entry, journal);
  }
  journal.settle(entry);
  return undefined;
}

async function deliver({ req, res, state }: Context, options: SendOptions): Promise<void> {
  const { exchange, mock, entry } = state;
  const { observer } = options;
  const { journal, random } = mock.engine;
  exchange.processTime = Math.max(0, state.elapsed - exchange.delay);
  let reply = state.outgoingReply;
  const relayed = journalReply(state);
  if (relayed) reply = { ...reply, body: relayed };
  await ((entry && journal.written) ?? endOfTurn());

  let isComplete = !state.client.isGone;
  /** Set once a reply without an end has begun. Such a reply is logged then, and as it closes. */
  let traffic: Traffic | undefined;
  try {
    if (isComplete && entry && (reply.stream ?? reply.socket)) {
      const begun = (counts: Traffic): void => {
        traffic = counts;
        conclude(state, options, true);
      };
      await sendMessages({ req, res, reply, entry, mock, observer, begun }, options);
    } else if (isComplete) {
      const writing = writeReply(req, res, reply, { gzip: mock.options.gzip, random });
      if (writing) await writing;
    }
  } catch (error) {
    isComplete = false;
    if (error instanceof ProblemError) exchange.problems = error.problems;
    res.destroy(error as Error);
  }
  relayed?.settle(isComplete);
  if (traffic) observer.closed(exchange, traffic);
  else conclude(state, options, isComplete);
}

/**
 * Writes the reply that the later middleware decided on. Koa's own way to respond would invent a
 * Content-Type and a body, and change some statuses, where a stub's bytes must arrive as written.
 */
export function send(options: SendOptions): Middleware {
  return async (ctx, next) => {
    ctx.respond = false;
    try {
      await next();
      if (!ctx.state.isHandedOver) await deliver(ctx, options);
    } catch (error) {
      // `errors` has made a page of all that could still be answered.
      ctx.res.destroy();
      for (const problem of problemsOf(error)) options.observer.problem(problem);
    }
  };
}
