// Says what would become of a request. It sends nothing, and changes nothing.
import { scalarText } from '../base/json.js';
import { formatProblem, ProblemError, problemsOf } from '../base/problem.js';
import { printable } from '../base/text.js';
import type { RequestContext } from '../engine/answer/context.js';
import { isAvailable } from '../engine/availability.js';
import type { Match } from '../engine/engine.js';
import { describeMiss, nearMissData, stubData } from '../engine/pages.js';
import { inOrder } from '../engine/stub-index.js';
import type { Scope } from '../instance/scope.js';
import type { Answer } from '../model/answers.js';
import { replyHeader } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import { titleOf, type NearMiss, type Stub } from '../model/stub.js';
import { shownReply } from './shown-reply.js';
import { tryRequest } from './trial.js';

export interface Outcome {
  isAnswered: boolean;
  text: string;
  data: object;
}

const lineOf = ({ method, url }: MockRequest): string => printable(`${method} ${url}`);

/** Describes the reply of the matched stub. A proxy or a handler is not called. */
async function describeReply(
  context: RequestContext,
  { responder, document }: Answer,
): Promise<Outcome> {
  const { problems } = context.exchange;
  if (problems) {
    const { status } = context.reply;
    const lines = problems.map((problem) => formatProblem(problem));
    return {
      isAnswered: false,
      text: [`It fails with a ${status}:`, ...lines].join('\n'),
      data: { status, problems },
    };
  }
  if (responder.relays) {
    const proxyBaseUrl = scalarText(document.proxyBaseUrl)?.replace(/\/\/[^/]*@/, '//') ?? '';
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
    const { text, data } = await shownReply(context.outgoingReply, context.request);
    return { isAnswered: true, text, data: { response: data } };
  } catch (error) {
    // The messages of a stream are rendered only as they are sent.
    const failures = problemsOf(error);
    const lines = failures.map((problem) => formatProblem(problem));
    return {
      isAnswered: false,
      text: ['Its messages break off:', ...lines].join('\n'),
      data: { problems: failures },
    };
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

/** The stubs that would answer if the winning one were not there. */
function otherMatchesOf({ request, mock }: RequestContext, match: Match): Stub[] {
  const winners = [match, ...(match.patches ?? [])].map(({ stub }) => stub);
  const isMatch = (stub: Stub): boolean =>
    isAvailable(stub, mock.engine.state) && stub.matchers.every((each) => each.matches(request));
  return inOrder(mock.engine.stubs).filter((stub) => !winners.includes(stub) && isMatch(stub));
}

async function describeMatch(
  context: RequestContext,
  match: Match,
  moreNotes: readonly string[],
): Promise<Outcome> {
  const { stub, patches = [] } = match;
  const { delay } = context.exchange;
  const notes = [
    ...notesOn(stub, delay),
    ...patches.map((each) => `${titleOf(each.stub)} patches its reply.`),
    ...moreNotes,
  ];
  const headline = `${lineOf(context.request)} is answered by ${printable(titleOf(stub))}`;
  const reply = await describeReply(context, match.answer);
  const sections = [[headline, ...notes.map(printable)].join('\n'), reply.text];
  const otherMatches = otherMatchesOf(context, match);
  if (otherMatches.length) {
    const titles = otherMatches.map((each) => printable(titleOf(each)));
    sections.push(['These match too, but come after it:', ...titles].join('\n  '));
  }
  return {
    isAnswered: reply.isAnswered,
    text: sections.filter((section) => section).join('\n\n'),
    data: {
      matched: true,
      stub: stubData(stub),
      delay,
      ...reply.data,
      alsoMatching: otherMatches.map(stubData),
    },
  };
}

function describeUnmatched(
  { request, reply }: RequestContext,
  nearMisses: readonly NearMiss[],
): Outcome {
  const sections = [describeMiss(request, nearMisses)];
  const allowed = replyHeader(reply, 'allow');
  if (allowed) sections.push(`It gets a ${reply.status}, since the path takes only ${allowed}.`);
  return {
    isAnswered: false,
    text: sections.join('\n\n'),
    data: { matched: false, status: reply.status, closest: nearMisses.map(nearMissData) },
  };
}

/** Describes a reply that no stub gave: a file in `__files`, or a CORS preflight. */
async function describeOwnReply({
  exchange: { file, isPreflight },
  request,
  outgoingReply,
}: RequestContext): Promise<Outcome> {
  const { text, data } = await shownReply(outgoingReply, request);
  const source =
    file === undefined ? 'mockctl, as a CORS preflight' : `the file ${printable(file)}`;
  return {
    isAnswered: true,
    text: `${lineOf(request)} is answered by ${source}\n\n${text}`,
    data: { matched: true, file, preflight: isPreflight, response: data },
  };
}

function asHandshake(request: MockRequest): MockRequest {
  const rawHeaders = [...request.rawHeaders, 'Connection', 'Upgrade', 'Upgrade', 'websocket'];
  return request.changed({ rawHeaders });
}

/**
 * Explains one request. `assumedStates` maps scenario names to the states to assume. Throws a
 * ProblemError.
 */
export async function explainRequest(
  request: MockRequest,
  scope: Scope,
  assumedStates: ReadonlyMap<string, string> = new Map(),
): Promise<Outcome> {
  for (const [name, state] of assumedStates) scope.scenarios.requireState(name, state);
  const notes: string[] = [];
  let context = await tryRequest(request, scope, assumedStates);
  // People name a WebSocket by its path alone, and want to see its messages.
  if (context.exchange.problems?.[0]?.code === 'upgrade-required' && request.method === 'GET') {
    notes.push(
      `This is for a WebSocket handshake. Any other request gets a ${context.reply.status}.`,
    );
    context = await tryRequest(asHandshake(request), scope, assumedStates);
  }
  const { errorRate, maxDelay } = scope.settings.chaos;
  if (errorRate || maxDelay) notes.push('Chaos is on, and may fail or delay it.');

  const { problems, nearMisses } = context.exchange;
  if (context.match) return describeMatch(context, context.match, notes);
  if (problems) throw new ProblemError(...problems);
  return nearMisses ? describeUnmatched(context, nearMisses) : describeOwnReply(context);
}
