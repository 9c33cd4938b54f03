import type { RequestListener } from 'node:http';
import Koa from 'koa';
import type { Engine } from '../engine/engine.js';
import type { Exchange, Observer } from '../model/events.js';
import { problemsOf, type Problem } from '../model/problem.js';
import { NO_BODY, type Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import { sourceOf } from '../model/stub.js';
import { allowingOrigin, preflightReply } from './cors.js';
import { failurePage, missPage } from './pages.js';
import { pause } from './pause.js';
import { hasBody, readBody, requestHead } from './read-request.js';
import { send } from './send.js';

/** A stage decides, by setting `context.state.reply`. Only `deliver` writes. */
export type Stage = Koa.Middleware<Exchange>;

export interface PipelineOptions {
  engine: Engine;
  /** Takes the requests for control routes, and passes on the rest. */
  control: Stage;
  /** May answer a request that no stub wants. */
  fallback: (request: MockRequest) => Promise<{ reply: Reply; file: string } | undefined>;
  problems: () => readonly Problem[];
  observer: Observer;
  stubCors: boolean;
  gzip: boolean;
}

const UNANSWERED: Reply = { status: 404, headers: [], body: NO_BODY };

function deliver({ engine, observer, gzip, stubCors }: PipelineOptions): Stage {
  const sendOptions = { gzip, random: engine.random };
  return async (context, next) => {
    const started = performance.now();
    const { req, res } = context;
    const exchange: Exchange = { request: requestHead(req), reply: UNANSWERED };
    context.state = exchange;
    // Koa would invent a Content-Type and a body, and change some statuses.
    context.respond = false;
    try {
      await next();
    } catch (error) {
      exchange.problems = problemsOf(error);
      exchange.reply = failurePage(exchange.request, exchange.problems, exchange.stub && sourceOf(exchange.stub));
    }
    if (stubCors && !exchange.isControl) exchange.reply = allowingOrigin(exchange.reply, exchange.request);
    let isComplete = !req.socket.destroyed;
    try {
      if (isComplete) await send(req, res, exchange.reply, sendOptions);
    } catch {
      isComplete = false;
      res.destroy();
    }
    observer.exchanged(exchange, performance.now() - started, isComplete);
  };
}

const read: Stage = async ({ req, state }, next) => {
  if (hasBody(req)) {
    const body = await readBody(req);
    if (!body) return;
    state.request = requestHead(req, body);
  }
  await next();
};

const answerPreflight: Stage = async ({ state }, next) => {
  const reply = preflightReply(state.request);
  if (reply) state.reply = reply;
  else await next();
};

function answerFromStub({ engine }: PipelineOptions): Stage {
  return async ({ state, res }, next) => {
    const stub = await engine.claim(state.request);
    if (!stub) return void (await next());
    state.stub = stub;
    const delay = engine.delayOf(stub);
    state.reply = await stub.responder.respond(state.request, engine.random);
    if (delay > 0) await pause(delay, res);
  };
}

function answerMiss({ engine, fallback, problems }: PipelineOptions): Stage {
  return async ({ state }) => {
    const found = await fallback(state.request);
    if (found) return void Object.assign(state, found);
    state.nearMisses = engine.nearMisses(state.request);
    state.reply = missPage(state.request, state.nearMisses, problems());
  };
}

export function createPipeline(options: PipelineOptions): RequestListener {
  const app = new Koa<Exchange>();
  // All that reaches Koa's own handler is a client that hung up, which the observer hears of from `deliver`.
  app.silent = true;
  app.use(deliver(options)).use(read).use(options.control);
  if (options.stubCors) app.use(answerPreflight);
  const handle = app.use(answerFromStub(options)).use(answerMiss(options)).callback();
  return (request, response) => void handle(request, response);
}
