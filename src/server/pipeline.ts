import type { RequestListener } from 'node:http';
import Koa from 'koa';
import { ownersOfPath } from '../engine/stub-index.js';
import type { Exchange, Traffic } from '../model/events.js';
import { errorProblem, ProblemError, type Problem } from '../model/problem.js';
import type { Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import { answer, answerFailure, beginExchange, conclude, type Asking, type Listeners } from './answer.js';
import { allowingOrigin, preflightReply } from './cors.js';
import type { ForwardProxy } from './forward/forward-proxy.js';
import { interceptionOf } from './interception.js';
import type { LiveCall } from './live/line.js';
import type { Mock } from './mock.js';
import { readBody, requestHead } from './read-request.js';
import { callerOf, RelayedBody } from './relay.js';
import { send } from './send.js';
import { hasBody, isGone } from './wire.js';

export interface Arrival {
  request: MockRequest;
  scopeHeader: string | undefined;
  /** As it was configured, if the request came to the port of a mount. */
  mountPort: number | undefined;
}

export interface Destination<M> {
  mock: M;
  /** Without the prefixes that led there. */
  request: MockRequest;
  refusal?: readonly Problem[];
}

interface Passage<M> extends Pick<Asking, 'interception' | 'entry'> {
  mock: M;
  /** The stub passes it on as it arrives. */
  isBodyUnread?: boolean;
}

/** A stage decides, by setting `context.state.reply`. Only `deliver` writes. */
export type Stage<M = Mock> = Koa.Middleware<Exchange, Passage<M>>;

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
  if (reply.socket) return (await import('./live/handshake.js')).serveSocket(call, reply.socket);
  const { serveStream } = await import('./live/http-stream.js');
  await send(req, res, reply, { gzip: false, random: mock.engine.random });
  if (reply.stream && !res.writableEnded) await serveStream(call, reply.stream);
}

function deliver<M extends Mock>(options: PipelineOptions<M>, mountPort: number | undefined): Stage<M> {
  const { observer } = options;
  return async (context, next) => {
    const started = performance.now();
    const { req, res } = context;
    // Koa would invent a Content-Type and a body, and change some statuses.
    context.respond = false;
    const scopeHeader = req.headers['x-mock-scope']?.toString();
    const head = requestHead(req);
    const destination = options.route({
      request: options.forwardProxy?.addressed(req, head) ?? head,
      scopeHeader,
      mountPort,
    });
    if (destination.request.isGrpc) {
      return (await import('./grpc/call.js')).serveCall({ req, res, ...destination }, options);
    }
    const { mock, refusal } = destination;
    const interception = interceptionOf(req, destination.request);
    const [{ engine }, request] = [mock, interception?.request ?? destination.request];
    const exchange = (context.state = beginExchange(request, mock));
    context.mock = mock;
    context.interception = interception;
    try {
      if (refusal) throw new ProblemError(...refusal);
      await next();
    } catch (error) {
      answerFailure(context, error);
    }
    exchange.processTime = Math.max(0, performance.now() - started - exchange.delay);

    const { entry } = context;
    let { reply } = exchange;
    // The journal must not keep the connection alive.
    if (reply.socket) exchange.reply = { ...reply, socket: undefined };
    const relayed =
      entry && reply.isRelayed && !Buffer.isBuffer(reply.body) && new RelayedBody(reply.body, entry, engine.journal);
    if (relayed) reply = { ...reply, body: relayed };
    else if (entry) engine.journal.settle(entry);
    if (req.headers.origin !== undefined && !exchange.isControl) {
      // Also where another stub answers, so that a page still works once an answer is overridden.
      const isOwned = ownersOfPath(engine.stubs, request).length > 0;
      if (isOwned || mock.options.stubCors) reply = allowingOrigin(reply, request, isOwned);
    }

    let isComplete = !isGone(res);
    let traffic: Traffic | undefined;
    try {
      if (isComplete && entry && (reply.stream ?? reply.socket)) {
        const begun = (counts: Traffic): void => {
          traffic = counts;
          conclude(context, options, performance.now() - started, true);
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
    else conclude(context, options, performance.now() - started, isComplete);
  };
}

function read<M extends Mock>({ control }: PipelineOptions<M>): Stage<M> {
  return async (context, next) => {
    const { req, state, mock } = context;
    if (!context.interception && !state.request.isForwarded && control.takes(state.request)) state.isControl = true;
    if (hasBody(req)) {
      if (!state.isControl && mock.engine.relaysUnread(state.request)) context.isBodyUnread = true;
      else if (!(await readBody(req, state.request))) return;
    }
    if (state.isControl) return void (await control.answer(context, next));
    const preflight = mock.options.stubCors && preflightReply(state.request);
    if (preflight) state.reply = preflight;
    else await next();
  };
}

function requireHandshake({ socket }: Reply, { request, stub }: Exchange): void {
  if (!socket || request.asksForWebSocket) return;
  const message = 'The stub is a WebSocket, but the request is no handshake.';
  throw new ProblemError(errorProblem('upgrade-required', message, 'Connect with a WebSocket client.', stub?.location));
}

const answerFromStubs: Stage = async (context) => {
  const { state, req, res, mock, isBodyUnread = false } = context;
  await answer(context, (entry) => callerOf(req, res, entry, mock.engine.journal, isBodyUnread));
  requireHandshake(state.reply, state);
};

export function createPipeline<M extends Mock>(options: PipelineOptions<M>, mountPort?: number): RequestListener {
  const app = new Koa<Exchange, Passage<M>>();
  // All that reaches Koa's own handler is a client that hung up, which the observer hears of from `deliver`.
  app.silent = true;
  const handle = app.use(deliver(options, mountPort)).use(read(options)).use(answerFromStubs).callback();
  return (request, response) => void handle(request, response);
}
