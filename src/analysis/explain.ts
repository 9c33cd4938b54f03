// Says what would become of a request. It sends nothing, and changes nothing.
import { scalarText } from '../base/json.js';
import { formatProblem, problemsOf } from '../base/problem.js';
import { Random } from '../base/random.js';
import { printable } from '../base/text.js';
import { isAvailable } from '../engine/availability.js';
import type { Engine, Match } from '../engine/engine.js';
import { helpfulAmong } from '../engine/near-misses.js';
import { describeMiss, nearMissData, stubData } from '../engine/pages.js';
import type { Scope } from '../instance/scope.js';
import type { MockRequest } from '../model/request.js';
import { titleOf, type Stub } from '../model/stub.js';
import { patched } from '../server/answer.js';
import { shownReply } from './shown-reply.js';

export interface Outcome {
  isAnswered: boolean;
  text: string;
  data: object;
}

/** A proxy and a handler are described, not called. */
async function replyOf(match: Match, request: MockRequest, engine: Engine): Promise<Outcome> {
  const { responder, document } = match.answer;
  const proxyBaseUrl = scalarText(document.proxyBaseUrl)?.replace(/\/\/[^/]*@/, '//') ?? '';
  if (responder.relays) {
    return {
      isAnswered: true,
      text: `It passes the request to ${printable(proxyBaseUrl)}.`,
      data: { response: { proxyBaseUrl } },
    };
  }
  if (responder.channel !== undefined) {
    return { isAnswered: true, text: "It calls a function in its client's process.", data: {} };
  }
  try {
    const reply = await responder.respond(request, engine.random, undefined, engine.state);
    const { text, data } = await shownReply((await patched(reply, request, match)).reply, request);
    return { isAnswered: true, text, data: { response: data } };
  } catch (error) {
    const problems = problemsOf(error);
    const text = [
      'It fails with a 500:',
      ...problems.map((problem) => formatProblem(problem)),
    ].join('\n');
    return { isAnswered: false, text, data: { problems } };
  }
}

function notesOn({ scenario, answers, order, followUps }: Stub, delay: number): string[] {
  return [
    answers.length > 1 &&
      `This is ${order === 'random' ? 'a random one' : 'the first'} of its ${answers.length} responses.`,
    delay > 0 && `It first waits ${delay} ms.`,
    scenario?.newState !== undefined &&
      `It moves the scenario "${scenario.name}" to "${scenario.newState}".`,
    followUps.length > 0 && 'It then calls a webhook.',
  ].filter((note) => typeof note === 'string');
}

/** `assumedStates` are by the scenario's name. Throws a ProblemError. */
export async function explainRequest(
  request: MockRequest,
  scope: Scope,
  assumedStates: ReadonlyMap<string, string> = new Map(),
): Promise<Outcome> {
  for (const [name, state] of assumedStates) scope.scenarios.requireState(name, state);
  const engine = scope.engine.trial(new Random(scope.options.seed), assumedStates);
  const fits = (stub: Stub): boolean =>
    isAvailable(stub, engine.state) && stub.matchers.every((each) => each.matches(request));
  const line = printable(`${request.method} ${request.url}`);
  const match = await engine.claim(request);
  if (match) {
    const { stub, patches = [] } = match;
    const delay = engine.delayOf(match.answer);
    const losers = scope.stubs.filter(
      (other) => fits(other) && ![match, ...patches].some((each) => each.stub === other),
    );
    const notes = [
      ...notesOn(stub, delay),
      ...patches.map((each) => `${titleOf(each.stub)} patches its reply.`),
    ];
    const reply = await replyOf(match, request, engine);
    const sections = [
      [`${line} is answered by ${printable(titleOf(stub))}`, ...notes.map(printable)].join('\n'),
      reply.text,
      losers.length &&
        [
          'These match too, but come after it:',
          ...losers.map((each) => printable(titleOf(each))),
        ].join('\n  '),
    ];
    const data = {
      matched: true,
      stub: stubData(stub),
      delay,
      ...reply.data,
      alsoMatching: losers.map(stubData),
    };
    return {
      isAnswered: reply.isAnswered,
      text: sections.filter((section) => section).join('\n\n'),
      data,
    };
  }
  const found = await scope.fallback(request);
  if (found) {
    const { text, data } = await shownReply(found.reply, request);
    return {
      isAnswered: true,
      text: `${line} is answered by the file ${printable(found.file)}\n\n${text}`,
      data: { matched: true, file: found.file, response: data },
    };
  }
  const nearMisses = helpfulAmong(engine.nearMisses(request));
  return {
    isAnswered: false,
    text: describeMiss(request, nearMisses),
    data: { matched: false, closest: nearMisses.map(nearMissData) },
  };
}
