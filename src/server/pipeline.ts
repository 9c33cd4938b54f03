import type { RequestListener } from 'node:http';
import Koa from 'koa';
import type { Engine } from '../engine/engine.js';
import type { Entry } from '../engine/journal.js';
import { helpfulAmong } from '../engine/near-misses.js';
import type { Exchange, Observer } from '../model/events.js';
import { ProblemError, problemsOf, type Problem } from '../model/problem.js';
import { UNANSWERED, type Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import { sourceOf, type Stub } from '../model/stub.js';
import { allowingOrigin, preflightReply } from './cors.js';
import type { FollowUps } from './follow-ups.js';
import { interceptionOf, type Interception } from './interception.js';
import { chaosPage, failurePage, missPage } from './pages.js';
import { pause } from './pause.js';
import { readBody, requestHead } from './read-request.js';
import { callerOf, RelayedBody } from './relay.js';
import { send } from './send.js';
import { hasBody, isGone } from './wire.js';

/** A served folder, or one scope of it. */
export interface Mock {
  readonly engine: Engine;
  readonly scope?: string | undefined;
  readonly problems: readonly Problem[];
  readonly options: {
    stubCors: boolean;
    gzip: boolean;
    /** Makes every 404 JSON that starts with these. */
    missMembers?: object | undefined;
  };
  /** May answer a request that no stub wants. */
  fallback(request: MockRequest): Promise<{ reply: Reply; file: string } | undefined>;
  /** The stub has had its last use. */
  retire(stub: Stub): Promise<void>;
}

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

/** What the stages know of a request beyond its exchange, which outlives them in the journal. */
interface Passage<M> {
  mock: M;
  interception?: Interception;
  entry?: Entry;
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

export interface PipelineOptions<M> {
  route(arrival: Arrival): Destination<M>;
  control: Control<M>;
  followUps: FollowUps;
  observer: Observer;
}

function deliver<M extends Mock>(options: PipelineOptions<M>, mountPort: number | undefined): Stage<M> {
  const { followUps, observer } = options;
  return async (context, next) => {
    const started = performance.now();
    const { req, res } = context;
    const scopeHeader = req.headers['x-mock-scope']?.toString();
    const { mock, request: routed, refusal } = options.route({ request: requestHead(req), scopeHeader, mountPort });
    const interception = interceptionOf(req, routed);
    const [{ engine, scope }, request] = [mock, interception?.request ?? routed];
    const exchange: Exchange = {
      request,
      scope,
      receivedAt: Date.now(),
      reply: UNANSWERED,
      delay: 0,
      processTime: 0,
      sendTime: 0,
    };
    context.state = exchange;
    context.mock = mock;
    context.interception = interception;
    // Koa would invent a Content-Type and a body, and change some statuses.
    context.respond = false;
    try {
      if (refusal) throw new ProblemError(...refusal);
      await next();
    } catch (error) {
      // A call that was given up because its caller left is nobody's mistake.
      if (!isGone(res) || !exchange.answer?.responder.relays) {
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
    if (mock.options.stubCors && !exchange.isControl) reply = allowingOrigin(reply, request);

    let isComplete = !isGone(res);
    try {
      const sending = isComplete
        ? send(req, res, reply, { gzip: mock.options.gzip, random: engine.random })
        : undefined;
      if (sending) await sending;
    } catch (error) {
      isComplete = false;
      if (error instanceof ProblemError) exchange.problems = error.problems;
      res.destroy(error as Error);
    }
    if (relayed) relayed.settle(isComplete);
    exchange.sendTime = performance.now() - answered;

    observer.exchanged(exchange, answered - started + exchange.sendTime, isComplete);
    if (entry && exchange.stub && exchange.answer) followUps.start(entry, exchange.stub, engine);
    if (exchange.nearMisses) exchange.nearMisses = undefined;
    request.forgetParsed();
  };
}

function read<M extends Mock>({ control }: PipelineOptions<M>): Stage<M> {
  return async (context, next) => {
    const { req, state, mock } = context;
    if (!context.interception && control.takes(state.request)) state.isControl = true;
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

const answerFromStub: Stage = async (context, next) => {
  const { state, req, res, mock, isBodyUnread = false } = context;
  const [{ engine }, { request }] = [mock, state];
  const { chaos } = engine;
  // Chaos strikes before the claim, so the retry of a failed request finds the stub as it was. It hides no miss.
  const target = chaos && engine.select(request);
  const blow = target && chaos.draw();
  const match = chaos && blow?.fails ? undefined : await engine.claim(request);
  state.stub = blow?.fails ? target : match?.stub;
  if (!state.stub) return void (await next());
  const entry = (context.entry = engine.journal.add(state));
  let delay = blow?.delay ?? 0;
  if (match) {
    const { responder } = (state.answer = match.answer);
    delay += engine.delayOf(match.answer);
    const caller = responder.relays && callerOf(req, res, entry, engine.journal, isBodyUnread);
    // Its file is gone by the time that the client has the reply.
    if (match.isUsedUp) await mock.retire(match.stub);
    state.reply = await responder.respond(request, engine.random, caller);
  } else if (chaos) state.reply = chaosPage(request, chaos.settings.errorStatus, sourceOf(state.stub));
  state.delay = delay;
  if (delay > 0) await pause(delay, res);
};

const answerMiss: Stage = async (context) => {
  const { state, mock, interception } = context;
  const { request } = state;
  const found = await mock.fallback(request);
  // As in WireMock, a file that is asked for under /__files is no call to the mock. Nor is one that may go elsewhere.
  const isCall = found ? !request.path.startsWith('/__files') : !interception?.mayPass;
  if (isCall) context.entry = mock.engine.journal.add(state);
  if (found) return void Object.assign(state, found);
  state.nearMisses = helpfulAmong(mock.engine.nearMisses(request));
  state.reply = missPage(request, state.nearMisses, mock.problems, interception ? 'text' : mock.options.missMembers);
};

export function createPipeline<M extends Mock>(options: PipelineOptions<M>, mountPort?: number): RequestListener {
  const app = new Koa<Exchange, Passage<M>>();
  // All that reaches Koa's own handler is a client that hung up, which the observer hears of from `deliver`.
  app.silent = true;
  const handle = app.use(deliver(options, mountPort)).use(read(options)).use(answerFromStub).use(answerMiss).callback();
  return (request, response) => void handle(request, response);
}
