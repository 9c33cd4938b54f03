import { jsonObject, withMembers, type JsonValue } from '../../base/json.js';
import { isError } from '../../base/problem.js';
import type { Site } from '../../base/site.js';
import type { Answer, Answers } from '../../model/answers.js';
import type { StubFiles } from '../../model/body-files.js';
import { GROUPS, type Stub } from '../../model/stub.js';
import { DEFAULT_PRIORITY, identityHeaders, stampedTime, useCounter } from '../common.js';
import type { CompileContext } from '../dialect.js';
import { Reader, textAt, words, type Shape } from '../reader.js';
import { Translation } from '../translation.js';
import * as computed from './computed.js';
import type { ActionContext } from './context.js';
import { unitOf } from './delay.js';
import { compileForward, compileOverride, FORWARD, OVERRIDE } from './forward.js';
import { compilePattern } from './request.js';
import { compileError, compileResponse, ERROR, RESPONSE, type Action } from './response.js';
import { compileSse, compileWebSocket, SSE, WEB_SOCKET } from './streams.js';

const ACTIONS: Record<
  string,
  readonly [Shape, (action: Reader, context: ActionContext) => Action]
> = {
  httpResponse: [RESPONSE, compileResponse],
  httpResponseTemplate: [computed.TEMPLATE, computed.compileResponseTemplate],
  httpResponseObjectCallback: [computed.CALLBACK, computed.compileResponseCallback],
  httpForward: [FORWARD, compileForward],
  httpForwardTemplate: [computed.TEMPLATE, computed.compileForwardTemplate],
  httpForwardObjectCallback: [computed.CALLBACK, computed.compileForwardCallback],
  httpOverrideForwardedRequest: [OVERRIDE, compileOverride],
  httpError: [ERROR, compileError],
  httpSseResponse: [SSE, compileSse],
  httpWebSocketResponse: [WEB_SOCKET, compileWebSocket],
};

const withAdvice = (names: string, advice: string): [string, string][] =>
  words(names).map((name) => [name, advice]);

const EXPECTATION: Shape = {
  keys: [
    ...Object.keys(ACTIONS),
    ...words(`id priority httpRequest times timeToLive percentage timestamp httpResponses responseMode responseWeights
      switchAfter scenarioName scenarioState newScenarioState`),
  ],
  refused: Object.fromEntries([
    ...withAdvice(
      'httpResponseClassCallback httpForwardClassCallback',
      "It names a Java class. Use a template, or an object callback such as the client's mockWithCallback.",
    ),
    ...withAdvice(
      'httpLlmResponse binaryResponse dnsResponse',
      'Use httpResponse or httpSseResponse.',
    ),
    ...withAdvice(
      'grpcStreamResponse grpcBidiResponse',
      'Write a native stub with "chunks", and put the .proto file into grpc/.',
    ),
    ...withAdvice('httpForwardValidateAction httpForwardWithFallback', 'Use httpForward.'),
    ...withAdvice(
      'beforeActions afterActions steps',
      'For a call after the reply, write a native stub with a webhook.',
    ),
    ...withAdvice('chaos rateLimit', 'Use httpResponses, or --error-rate for the whole server.'),
    ...withAdvice(
      'namespace',
      'Use a scope: the header X-Mock-Scope, or the prefix /__scope/name.',
    ),
    ...withAdvice('capture crossProtocolScenarios', 'Use scenarioName and newScenarioState.'),
    ['request', 'Beside MockServer\'s keys, it is called "httpRequest".'],
  ]),
};

const RANKING = { group: GROUPS.mockServer, weight: 0, oldestWins: true };

/** The native order for each `responseMode`. */
const ORDERS = {
  SEQUENTIAL: 'cycle',
  RANDOM: 'random',
  WEIGHTED: 'random',
  SWITCH: 'sequence',
} as const;

function readResponses(expectation: Reader, context: ActionContext): Answers {
  const mode =
    expectation.choice('responseMode', ['SEQUENTIAL', 'RANDOM', 'WEIGHTED', 'SWITCH']) ??
    'SEQUENTIAL';
  const weights = expectation.list('responseWeights', (weight, site) =>
    Math.max(0, Number(textAt(weight, site)) || 0),
  );
  const shareAt = (index: number): number => {
    if (mode === 'WEIGHTED') return weights[index] ?? 1;
    if (mode === 'SWITCH') return expectation.number('switchAfter', 1) ?? 1;
    return 1;
  };
  const [first, ...others] = expectation
    .list('httpResponses', (response, site) =>
      compileResponse(new Reader(response, site, RESPONSE), context),
    )
    .map((action, index): Answer => ({ ...action, share: shareAt(index) }))
    .filter(({ share }) => share);
  if (!first) {
    return expectation
      .at('httpResponses')
      .fail('bad-value', 'has nothing to answer with.', 'List a response.');
  }
  return { answers: [first, ...others], order: ORDERS[mode] };
}

function readAnswers(expectation: Reader, context: ActionContext): Answers | undefined {
  const [name, ...others] = ['httpResponses', ...Object.keys(ACTIONS)].filter((key) =>
    expectation.has(key),
  );
  for (const other of others) {
    expectation
      .at(other)
      .reject('bad-value', `is a second action, beside "${name}".`, 'Keep one of them.');
  }
  if (name === undefined) {
    if (expectation.site.problems.some(isError)) return undefined;
    return expectation.site.fail('bad-value', 'has no action.', 'Add "httpResponse".');
  }
  const [shape, compile] = ACTIONS[name] ?? [];
  if (!shape || !compile) return readResponses(expectation, context);
  const action = new Reader(expectation.value(name), expectation.at(name), shape);
  return { answers: [{ ...compile(action, context), share: 1 }], order: 'sequence' };
}

function readLimits(expectation: Reader): {
  times: number | undefined;
  milliseconds: number | undefined;
} {
  const times = expectation.child('times', { keys: ['remainingTimes', 'unlimited'] });
  const timeToLive = expectation.child('timeToLive', {
    keys: ['timeUnit', 'timeToLive', 'unlimited', 'endDate'],
  });
  const span = timeToLive?.flag('unlimited') ? undefined : timeToLive?.number('timeToLive');
  return {
    times:
      times && !times.flag('unlimited')
        ? Math.max(0, Math.trunc(times.number('remainingTimes') ?? 0))
        : undefined,
    milliseconds:
      timeToLive && span !== undefined ? Math.max(0, span) * unitOf(timeToLive) : undefined,
  };
}

export function compileExpectation(
  entry: JsonValue,
  site: Site,
  context: CompileContext,
): Stub | undefined {
  const expectation = new Reader(entry, site, EXPECTATION);
  const id = expectation.text('id') || context.fallbackId();
  const document = expectation.object;
  const files: StubFiles = { folder: context.files, uses: [] };
  const parts = { files, translation: new Translation() };
  const pattern = site.attempt(() =>
    compilePattern(
      expectation.value('httpRequest') ?? jsonObject(),
      expectation.at('httpRequest'),
      parts,
    ),
  );
  const identity = identityHeaders(id, undefined, context);
  const answers = readAnswers(expectation, {
    ...parts,
    services: context.services,
    identity,
    pathVariables: pattern?.pathVariables,
  });
  const { times, milliseconds } = readLimits(expectation);
  const scenarioName = expectation.text('scenarioName');
  const percentage = expectation.number('percentage', 0, 100) ?? 100;
  if (percentage < 100) {
    parts.translation.lose(expectation.at('percentage'), 'a chance to be passed over');
  }
  if (!pattern || !answers) return undefined;
  const isCounted =
    times !== undefined || (answers.answers.length > 1 && answers.order !== 'random');
  const stub: Stub = {
    id,
    name: undefined,
    document,
    dialect: 'mockserver',
    location: context.location,
    ...answers,
    priority: DEFAULT_PRIORITY - (expectation.number('priority') ?? 0),
    ranking: RANKING,
    chance: percentage < 100 ? percentage / 100 : undefined,
    route: pattern.route,
    matchers: pattern.matchers,
    scenario: scenarioName
      ? {
          name: scenarioName,
          requiredState: expectation.text('scenarioState'),
          newState: expectation.text('newScenarioState'),
          site: expectation.at('scenarioState'),
        }
      : undefined,
    isDisabled: times === 0,
    counter: isCounted
      ? useCounter(id, withMembers(document, { id: undefined }), times)
      : undefined,
    lifetime: milliseconds === undefined ? undefined : { milliseconds, since: Date.now() },
    files: files.uses,
    ignoredProblems: [],
    followUps: [],
    persistent: answers.answers[0].responder.channel === undefined ? undefined : false,
    addedAt: stampedTime(expectation.text('timestamp')),
    asNative: () => parts.translation.copyOf(stub, pattern.native),
  };
  return stub;
}
