// What becomes of a request that is no control call. Each message of a gRPC call is such a request.
import type { ServerResponse } from 'node:http';
import { problemsOf } from '../base/problem.js';
import { preflightReply } from '../engine/cors.js';
import type { Match } from '../engine/engine.js';
import type { FollowUps } from '../engine/follow-ups.js';
import type { Entry } from '../engine/journal.js';
import type { Mock } from '../engine/mock.js';
import { helpfulAmong } from '../engine/near-misses.js';
import { chaosPage, failurePage, missPage, refusingMethod } from '../engine/pages.js';
import { ownersOfPath } from '../engine/stub-index.js';
import { drawDelay } from '../model/delay.js';
import type { Exchange, Observer } from '../model/events.js';
import { bytesOf, UNANSWERED, type Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import { sourceOf, type Caller } from '../model/stub.js';
import type { Interception } from './interception.js';
import { pause } from './pause.js';
import { isGone } from './wire.js';

/** What is known of a request beyond its exchange, which outlives it in the journal. */
export interface RequestContext {
  state: Exchange;
  mock: Mock;
  res: ServerResponse;
  interception?: Interception | undefined;
  entry?: Entry | undefined;
}

export interface Listeners {
  followUps: FollowUps;
  observer: Observer;
}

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

async function answerMiss(context: RequestContext): Promise<void> {
  const { state, mock, interception } = context;
  const { request } = state;
  const owners = ownersOfPath(mock.engine.stubs, request);
  const preflight = owners.length > 0 && preflightReply(request);
  if (preflight) {
    state.reply = { ...preflight, status: 204 };
    return;
  }
  const found = await mock.fallback(request);
  // As in WireMock, a file that is asked for under /__files is no call to the mock. Nor is one that
  // may go elsewhere.
  const isCall = found ? !request.path.startsWith('/__files') : !interception?.mayPass;
  if (isCall) context.entry = mock.engine.journal.add(state);
  if (found) {
    Object.assign(state, found);
    return;
  }
  state.nearMisses = helpfulAmong(mock.engine.nearMisses(request));
  state.reply = missPage(
    request,
    state.nearMisses,
    mock.problems,
    interception ? 'text' : mock.options.missMembers,
  );
  if (owners.length) state.reply = refusingMethod(state.reply, request, owners);
}

/** Throws a ProblemError. */
export async function patched(
  given: Reply,
  request: MockRequest,
  match: Match,
): Promise<{ reply: Reply; unpatched: Reply }> {
  const all = [match, ...(match.patches ?? [])].flatMap(({ answer }) => answer.patch ?? []);
  const needsBody = all.some((patch) => patch.needsBody(given, request));
  const unpatched = needsBody ? { ...given, body: await bytesOf(given.body) } : given;
  return { reply: all.reduce((reply, patch) => patch.apply(reply, request), unpatched), unpatched };
}

/** Gives the delay that the stubs which only patch add. */
async function patchReply({ state, mock }: RequestContext, match: Match): Promise<number> {
  const { patches = [] } = match;
  state.patchedBy = patches.map(({ stub }) => stub);
  for (const { stub, isUsedUp } of patches) if (isUsedUp) await mock.retire(stub);
  Object.assign(state, await patched(state.reply, state.request, match));
  return patches.reduce(
    (sum, { answer }) => sum + drawDelay(answer.delay, {}, mock.engine.random),
    0,
  );
}

/** Sets the exchange's reply, and waits out its delay. Throws a ProblemError. */
export async function answer(
  context: RequestContext,
  callerOf: (entry: Entry) => Caller,
): Promise<void> {
  const { state, res, mock } = context;
  const { engine } = mock;
  const { request } = state;
  const { chaos } = engine;
  // Chaos strikes before the claim, so the retry of a failed request finds the stub as it was. It
  // hides no miss.
  const target = chaos && engine.select(request);
  const blow = target && chaos.draw();
  const match = chaos && blow?.fails ? undefined : await engine.claim(request);
  state.stub = blow?.fails ? target : match?.stub;
  if (!state.stub) return answerMiss(context);
  if (match) state.answer = match.answer;
  const entry = (context.entry = engine.journal.add(state));
  let delay = blow?.delay ?? 0;
  if (match) {
    const { responder } = match.answer;
    delay += engine.delayOf(match.answer);
    const caller = responder.relays && callerOf(entry);
    // Its file is gone by the time that the client has the reply.
    if (match.isUsedUp) await mock.retire(match.stub);
    state.reply = await responder.respond(request, engine.random, caller, engine.state);
    if (state.reply.violations) state.violations = state.reply.violations;
    if (match.patches ?? match.answer.patch) delay += await patchReply(context, match);
  } else if (chaos) {
    state.reply = chaosPage(request, chaos.settings.errorStatus, sourceOf(state.stub));
  }
  state.delay = delay;
  if (delay > 0) await pause(delay, res);
}

/** Makes the reply a page that explains the error. */
export function answerFailure({ state, res, mock }: RequestContext, error: unknown): void {
  // A call that was given up because its caller left is nobody's mistake.
  if (isGone(res) && state.answer?.responder.relays) return;
  state.problems = problemsOf(error);
  const culprit =
    state.stub && !mock.engine.lastResorts.includes(state.stub) ? sourceOf(state.stub) : undefined;
  state.reply = failurePage(state.request, state.problems, culprit);
}

/** Once the client has the reply, or the start of one that has no end. */
export function conclude(
  { state, entry, mock }: RequestContext,
  { observer, followUps }: Listeners,
  milliseconds: number,
  isComplete: boolean,
): void {
  state.sendTime = Math.max(0, milliseconds - state.delay - state.processTime);
  observer.exchanged(state, milliseconds, isComplete);
  if (entry && state.stub && state.answer) followUps.start(entry, state.stub, mock.engine);
  if (entry && state.patchedBy) {
    for (const stub of state.patchedBy) followUps.start(entry, stub, mock.engine);
  }
  if (state.nearMisses) state.nearMisses = undefined;
  state.request.forgetParsed();
}
