// What becomes of a request that is no control call. Each message of a gRPC call is such a request.
import type { ServerResponse } from 'node:http';
import type { Entry } from '../engine/journal.js';
import { helpfulAmong } from '../engine/near-misses.js';
import { ownersOfPath } from '../engine/stub-index.js';
import type { Exchange, Observer } from '../model/events.js';
import { problemsOf } from '../model/problem.js';
import { UNANSWERED } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import { sourceOf, type Caller } from '../model/stub.js';
import { preflightReply } from './cors.js';
import type { FollowUps } from './follow-ups.js';
import type { Interception } from './interception.js';
import type { Mock } from './mock.js';
import { chaosPage, failurePage, missPage, refusingMethod } from './pages.js';
import { pause } from './pause.js';
import { isGone } from './wire.js';

/** What is known of a request beyond its exchange, which outlives it in the journal. */
export interface Asking {
  state: Exchange;
  mock: Mock;
  res: ServerResponse;
  interception?: Interception | undefined;
  entry?: Entry;
}

export interface Listeners {
  followUps: FollowUps;
  observer: Observer;
}

export function beginExchange(request: MockRequest, { scope }: Mock): Exchange {
  return { request, scope, receivedAt: Date.now(), reply: UNANSWERED, delay: 0, processTime: 0, sendTime: 0 };
}

async function answerMiss(asking: Asking): Promise<void> {
  const { state, mock, interception } = asking;
  const { request } = state;
  const owners = ownersOfPath(mock.engine.stubs, request);
  const preflight = owners.length > 0 && preflightReply(request);
  if (preflight) return void (state.reply = { ...preflight, status: 204 });
  const found = await mock.fallback(request);
  // As in WireMock, a file that is asked for under /__files is no call to the mock. Nor is one that may go elsewhere.
  const isCall = found ? !request.path.startsWith('/__files') : !interception?.mayPass;
  if (isCall) asking.entry = mock.engine.journal.add(state);
  if (found) return void Object.assign(state, found);
  state.nearMisses = helpfulAmong(mock.engine.nearMisses(request));
  state.reply = missPage(request, state.nearMisses, mock.problems, interception ? 'text' : mock.options.missMembers);
  if (owners.length) state.reply = refusingMethod(state.reply, request, owners);
}

/** Sets the exchange's reply, and waits out its delay. Throws a ProblemError. */
export async function answer(asking: Asking, callerOf: (entry: Entry) => Caller): Promise<void> {
  const { state, res, mock } = asking;
  const [{ engine }, { request }] = [mock, state];
  const { chaos } = engine;
  // Chaos strikes before the claim, so the retry of a failed request finds the stub as it was. It hides no miss.
  const target = chaos && engine.select(request);
  const blow = target && chaos.draw();
  const match = chaos && blow?.fails ? undefined : await engine.claim(request);
  state.stub = blow?.fails ? target : match?.stub;
  if (!state.stub) return answerMiss(asking);
  const entry = (asking.entry = engine.journal.add(state));
  let delay = blow?.delay ?? 0;
  if (match) {
    const { responder } = (state.answer = match.answer);
    delay += engine.delayOf(match.answer);
    const caller = responder.relays && callerOf(entry);
    // Its file is gone by the time that the client has the reply.
    if (match.isUsedUp) await mock.retire(match.stub);
    state.reply = await responder.respond(request, engine.random, caller, engine.state);
    if (state.reply.violations) state.violations = state.reply.violations;
  } else if (chaos) state.reply = chaosPage(request, chaos.settings.errorStatus, sourceOf(state.stub));
  state.delay = delay;
  if (delay > 0) await pause(delay, res);
}

/** Makes the reply a page that explains the error. */
export function answerFailure({ state, res }: Asking, error: unknown): void {
  // A call that was given up because its caller left is nobody's mistake.
  if (isGone(res) && state.answer?.responder.relays) return;
  state.problems = problemsOf(error);
  state.reply = failurePage(state.request, state.problems, state.stub && sourceOf(state.stub));
}

/** Once the client has the reply, or the start of one that has no end. */
export function conclude(
  { state, entry, mock }: Asking,
  { observer, followUps }: Listeners,
  milliseconds: number,
  isComplete: boolean,
): void {
  state.sendTime = Math.max(0, milliseconds - state.delay - state.processTime);
  observer.exchanged(state, milliseconds, isComplete);
  if (entry && state.stub && state.answer) followUps.start(entry, state.stub, mock.engine);
  if (state.nearMisses) state.nearMisses = undefined;
  state.request.forgetParsed();
}
