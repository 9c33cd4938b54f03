import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { endOfTurn } from '../base/end-of-turn.js';
import { errorProblem, ProblemError, problemsOf } from '../base/problem.js';
import { allowingOrigin, preflightReply } from '../engine/cors.js';
import type { Arrival, Destination, Mock } from '../engine/mock.js';
import { ownersOfPath } from '../engine/stub-index.js';
import type { Exchange, Traffic } from '../model/events.js';
import type { Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import {
  answer,
  answerFailure,
  beginExchange,
  conclude,
  type Listeners,
  type RequestContext,
} from './answer.js';
import type { ForwardProxy } from './forward/forward-proxy.js';
import { interceptionOf } from './interception.js';
import { readBody, requestHead } from './read-request.js';
import { callerOf, RelayedBody } from './relay.js';
import { send } from './send.js';
import type { LiveCall } from './streams/message-connection.js';
import { hasBody, isGone } from './wire.js';

/** A request on its way. A stage decides, by setting `state.reply`. Only `deliver` writes. */
export interface Passage<M> extends Omit<RequestContext, 'mock'> {
  req: IncomingMessage;
  mock: M;
}

export type Stage<M> = (passage: Passage<M>) => Promise<void> | void;

export interface Control<M> {
  takes(request: MockRequest): boolean;
  /** Answers every request that it takes. */
  answer: Stage<M>;
}

export interface PipelineOptions<M> extends Listeners {
  route(arrival: Arrival): Destination<M>;
  control: Control<M>;
  forwardProxy: ForwardProxy | undefined;
}

async function sendMessages(call: LiveCall): Promise<void> {
  const { req, res, reply, mock } = call;
  if (reply.socket) {
    return (await import('../protocols/websocket/handshake.js')).serveSocket(call, reply.socket);
  }
  const { serveStream } = await import('./streams/http-stream.js');
  await send(req, res, reply, { gzip: false, random: mock.engine.random });
  if (reply.stream && !res.writableEnded) await serveStream(call, reply.stream);
}

function requireHandshake({ reply: { socket }, request, stub }: Exchange): void {
  if (!socket || request.asksForWebSocket) return;
  const message = 'The stub is a WebSocket, but the request is no handshake.';
  throw new ProblemError(
    errorProblem('upgrade-required', message, 'Connect with a WebSocket client.', stub?.location),
  );
}

/** Throws a ProblemError. */
async function decide<M extends Mock>(passage: Passage<M>, control: Control<M>): Promise<void> {
  const { req, res, state, mock, interception } = passage;
  const { request } = state;
  if (!interception && !request.isForwarded && control.takes(request)) state.isControl = true;
  const sendsBody = hasBody(req);
  const isBodyUnread = sendsBody && !state.isControl && mock.engine.relaysUnread(request);
  if (sendsBody && !isBodyUnread && !(await readBody(req, request))) return;
  if (state.isControl) return control.answer(passage);
  const preflight = mock.options.stubCors && preflightReply(request);
  if (preflight) {
    state.reply = preflight;
    return;
  }
  await answer(passage, (entry) => callerOf(req, res, entry, mock.engine.journal, isBodyUnread));
  requireHandshake(state);
}

/** Also where another stub answers, so that a page still works once an answer is overridden. */
function withCors(reply: Reply, { request }: Exchange, { engine, options }: Mock): Reply {
  const isOwned = ownersOfPath(engine.stubs, request).length > 0;
  return isOwned || options.stubCors ? allowingOrigin(reply, request, isOwned) : reply;
}

async function deliver(
  passage: Passage<Mock>,
  listeners: Listeners,
  started: number,
): Promise<void> {
  const { req, res, state: exchange, mock, entry } = passage;
  const { observer } = listeners;
  const { engine } = mock;
  exchange.processTime = Math.max(0, performance.now() - started - exchange.delay);
  let { reply } = exchange;
  // The journal must not keep the connection alive.
  if (reply.socket) exchange.reply = { ...reply, socket: undefined };
  const relayed =
    entry &&
    reply.isRelayed &&
    !Buffer.isBuffer(reply.body) &&
    new RelayedBody(reply.body, entry, engine.journal);
  if (relayed) reply = { ...reply, body: relayed };
  else if (entry) engine.journal.settle(entry);
  if (req.headers.origin !== undefined && !exchange.isControl) {
    reply = withCors(reply, exchange, mock);
  }

  await ((entry && engine.journal.written) ?? endOfTurn());
  let isComplete = !isGone(res);
  let traffic: Traffic | undefined;
  try {
    if (isComplete && entry && (reply.stream ?? reply.socket)) {
      const begun = (counts: Traffic): void => {
        traffic = counts;
        conclude(passage, listeners, performance.now() - started, true);
      };
      await sendMessages({ req, res, reply, entry, mock, observer, begun });
    } else if (isComplete) {
      const sending = send(req, res, reply, { gzip: mock.options.gzip, random: engine.random });
      if (sending) await sending;
    }
  } catch (error) {
    isComplete = false;
    if (error instanceof ProblemError) exchange.problems = error.problems;
    res.destroy(error as Error);
  }
  if (relayed) relayed.settle(isComplete);
  if (traffic) observer.closed(exchange, traffic);
  else conclude(passage, listeners, performance.now() - started, isComplete);
}

export function createPipeline<M extends Mock>(
  options: PipelineOptions<M>,
  mountPort?: number,
): RequestListener {
  async function serve(req: IncomingMessage, res: ServerResponse): Promise<void> {
    const started = performance.now();
    const head = requestHead(req);
    const scopeHeader = req.headers['x-mock-scope']?.toString();
    const destination = options.route({
      request: options.forwardProxy?.addressed(req, head) ?? head,
      scopeHeader,
      mountPort,
    });
    const catchingUp = destination.mock.replication?.whenCurrent();
    if (catchingUp) await catchingUp;
    if (destination.request.isGrpc) {
      return (await import('../protocols/grpc/call.js')).serveCall(
        { req, res, ...destination },
        options,
      );
    }
    const { mock, refusal } = destination;
    const interception = interceptionOf(req, destination.request);
    const state = beginExchange(interception?.request ?? destination.request, mock);
    const passage: Passage<M> = { req, res, state, mock, interception, entry: undefined };
    try {
      if (refusal) throw new ProblemError(...refusal);
      await decide(passage, options.control);
    } catch (error) {
      answerFailure(passage, error);
    }
    await deliver(passage, options, started);
  }
  return (req, res) => {
    serve(req, res).catch((error: unknown) => {
      res.destroy();
      for (const problem of problemsOf(error)) options.observer.problem(problem);
    });
  };
}
