import type { RequestListener } from 'node:http';
import Koa from 'koa';
import type { Engine } from '../engine/engine.js';
import type { Entry } from '../engine/journal.js';
import { helpfulAmong } from '../engine/near-misses.js';
import type { Exchange, Observer } from '../model/events.js';
import { ProblemError, problemsOf, type Problem } from '../model/problem.js';
import { UNANSWERED, type Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import { sourceOf } from '../model/stub.js';
import { allowingOrigin, preflightReply } from './cors.js';
import type { FollowUps } from './follow-ups.js';
import { failurePage, missPage } from './pages.js';
import { pause } from './pause.js';
import { readBody, requestHead } from './read-request.js';
import { callerOf, RelayedBody } from './relay.js';
import { send } from './send.js';
import { hasBody, isGone } from './wire.js';

/** What the stages know of a request beyond its exchange, which outlives them in the journal. */
interface Passage {
  entry?: Entry;
  /** The stub passes it on as it arrives. */
  isBodyUnread?: boolean;
}

/** A stage decides, by setting `context.state.reply`. Only `deliver` writes. */
export type Stage = Koa.Middleware<Exchange, Passage>;

export interface Control {
  takes(request: MockRequest): boolean;
  /** Answers every request that it takes. */
  answer: Stage;
}

export interface PipelineOptions {
  engine: Engine;
  control: Control;
  followUps: FollowUps;
  /** May answer a request that no stub wants. */
  fallback: (request: MockRequest) => Promise<{ reply: Reply; file: string } | undefined>;
  problems: () => readonly Problem[];
  observer: Observer;
  stubCors: boolean;
  gzip: boolean;
}

function deliver({ engine, followUps, observer, gzip, stubCors }: PipelineOptions): Stage {
  const sendOptions = { gzip, random: engine.random };
  return async (context, next) => {
    const started = performance.now();
    const { req, res } = context;
    const request = requestHead(req);
    const exchange: Exchange = {
      request,
      receivedAt: Date.now(),
      reply: UNANSWERED,
      delay: 0,
      processTime: 0,
      sendTime: 0,
    };
    context.state = exchange;
    // Koa would invent a Content-Type and a body, and change some statuses.
    context.respond = false;
    try {
      await next();
    } catch (error) {
      // A call that was given up because its caller left is nobody's mistake.
      if (!isGone(res) || !exchange.stub?.responder.relays) {
        exchange.problems = problemsOf(error);
        exchange.reply = failurePage(request, exchange.problems, exchange.stub && sourceOf(exchange.stub));
      }
    }
    const answered = performance.now();
    exchange.processTime = Math.max(0, answered - started - exchange.delay);

    const { entry } = context;
    let { reply } = exchange;
    const relayed =
      entry && reply.isRelayed && !Buffer.isBuffer(reply.body) && new RelayedBody(reply.body, entry, engine.journal);
    if (relayed) reply = { ...reply, body: relayed };
    else if (entry) engine.journal.settle(entry);
    if (stubCors && !exchange.isControl) reply = allowingOrigin(reply, request);

    let isComplete = !isGone(res);
    try {
      const sending = isComplete ? send(req, res, reply, sendOptions) : undefined;
      if (sending) await sending;
    } catch (error) {
      isComplete = false;
      if (error instanceof ProblemError) exchange.problems = error.problems;
      res.destroy(error as Error);
    }
    if (relayed) relayed.settle(isComplete);
    exchange.sendTime = performance.now() - answered;

    observer.exchanged(exchange, answered - started + exchange.sendTime, isComplete);
    if (entry && exchange.stub) followUps.start(entry, exchange.stub);
    if (exchange.nearMisses) exchange.nearMisses = undefined;
    request.forgetParsed();
  };
}

function read({ engine, control }: PipelineOptions): Stage {
  return async (context, next) => {
    const { req, state } = context;
    if (control.takes(state.request)) state.isControl = true;
    if (hasBody(req)) {
      if (!state.isControl && engine.relaysUnread(state.request)) context.isBodyUnread = true;
      else if (!(await readBody(req, state.request))) return;
    }
    await (state.isControl ? control.answer(context, next) : next());
  };
}

const answerPreflight: Stage = async ({ state }, next) => {
  const reply = preflightReply(state.request);
  if (reply) state.reply = reply;
  else await next();
};

function answerFromStub({ engine }: PipelineOptions): Stage {
  return async (context, next) => {
    const { state, req, res, isBodyUnread = false } = context;
    const stub = await engine.claim(state.request);
    if (!stub) return void (await next());
    state.stub = stub;
    const entry = (context.entry = engine.journal.add(state));
    const delay = engine.delayOf(stub);
    const caller = stub.responder.relays && callerOf(req, res, entry, engine.journal, isBodyUnread);
    state.reply = await stub.responder.respond(state.request, engine.random, caller);
    state.delay = delay;
    if (delay > 0) await pause(delay, res);
  };
}

function answerMiss({ engine, fallback, problems }: PipelineOptions): Stage {
  return async (context) => {
    const { state } = context;
    const found = await fallback(state.request);
    // As in WireMock, a file that is asked for under /__files is no call to the mock.
    if (!found || !state.request.path.startsWith('/__files')) context.entry = engine.journal.add(state);
    if (found) return void Object.assign(state, found);
    state.nearMisses = helpfulAmong(engine.nearMisses(state.request));
    state.reply = missPage(state.request, state.nearMisses, problems());
  };
}

export function createPipeline(options: PipelineOptions): RequestListener {
  const app = new Koa<Exchange, Passage>();
  // All that reaches Koa's own handler is a client that hung up, which the observer hears of from `deliver`.
  app.silent = true;
  app.use(deliver(options)).use(read(options));
  if (options.stubCors) app.use(answerPreflight);
  const handle = app.use(answerFromStub(options)).use(answerMiss(options)).callback();
  return (request, response) => void handle(request, response);
}
