// MockServer's `verify`, `verifySequence` and `retrieve` calls.
import { setTimeout as sleep } from 'node:timers/promises';
import {
  explanationOf,
  verifyCount,
  verifySequence,
  type Bounds,
  type Pattern,
  type Verdict,
} from '../../analysis/verification.js';
import { printJson } from '../../base/json-print.js';
import { jsonObject, type JsonValue } from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { printable } from '../../base/text.js';
import { Reader, words } from '../../dialects/reader.js';
import { json } from '../../dialects/translation.js';
import { isAvailable } from '../../engine/availability.js';
import { compileStrictly } from '../../instance/patterns.js';
import { matchingAll } from '../../instance/requests.js';
import type { Scope } from '../../instance/scope.js';
import { isMiss, type Exchange } from '../../model/events.js';
import { UNANSWERED } from '../../model/reply.js';
import { sourceOf } from '../../model/stub.js';
import { expectationAt, patternAt, selectedBy } from './call.js';
import {
  expectationOf,
  recordedExpectation,
  requestOf,
  responseOf,
  timestampOf,
} from './shapes.js';

const COMMON_KEYS = words('timeout maximumNumberOfRequestToReturnInVerificationFailure');
const ONLY_REQUESTS = 'Retrieve REQUEST_RESPONSES, and test those.';
const RETRY_MILLISECONDS = 20;

function servedBy(document: JsonValue, site: Site, scope: Scope): Pattern {
  const { id, matchers } = expectationAt(document, site, scope);
  return { document, matchers, stubId: id };
}

async function verdictWithin(
  headline: string,
  timeout: number,
  verify: () => Verdict,
): Promise<Verdict> {
  const deadline = Date.now() + timeout;
  for (;;) {
    const { passed, message } = verify();
    if (passed) return { passed, message };
    if (Date.now() >= deadline) return { passed, message: `${headline}\n\n${message}` };
    await sleep(RETRY_MILLISECONDS, undefined, { ref: false });
  }
}

/** Describes the bounds in MockServer's own words, because users' tests look for them. */
function describeBounds({ atLeast, atMost }: Bounds): string {
  const times = (amount: number): string => (amount === 1 ? 'once' : `${amount} times`);
  if (atLeast === atMost) return `exactly ${times(atMost)}`;
  if (atMost === Infinity) return `at least ${times(atLeast)}`;
  return atLeast ? `between ${atLeast} and ${atMost} times` : `at most ${times(atMost)}`;
}

export async function verify(verification: JsonValue, scope: Scope): Promise<Verdict> {
  const { pattern, bounds, timeout } = await compileStrictly(verification, (site) => {
    const refused = { httpResponse: ONLY_REQUESTS, disposition: ONLY_REQUESTS };
    const reader = new Reader(verification, site, {
      keys: ['httpRequest', 'expectationId', 'times', ...COMMON_KEYS],
      refused,
    });
    const id = reader.value('expectationId');
    const times = reader.child('times', { keys: ['atLeast', 'atMost'] });
    if (!id && !reader.has('httpRequest')) reader.lacks('httpRequest');
    const hasBounds = times?.has('atLeast') || times?.has('atMost');
    const atLeast = hasBounds ? (times?.number('atLeast') ?? -1) : 1;
    const atMost = hasBounds ? (times?.number('atMost') ?? -1) : 1;
    return {
      pattern: id
        ? servedBy(id, reader.at('expectationId'), scope)
        : patternAt(reader.value('httpRequest') ?? jsonObject(), reader.at('httpRequest'), scope),
      bounds: { atLeast: Math.max(0, atLeast), atMost: atMost < 0 ? Infinity : atMost },
      timeout: reader.number('timeout', 0) ?? 0,
    };
  });
  const headline = `Request not found ${describeBounds(bounds)}, expected:<${printJson(pattern.document, '  ')}>`;
  return verdictWithin(headline, timeout, () => verifyCount(scope.requests, pattern, bounds));
}

export async function sequence(verification: JsonValue, scope: Scope): Promise<Verdict> {
  const { patterns, timeout } = await compileStrictly(verification, (site) => {
    const reader = new Reader(verification, site, {
      keys: ['httpRequests', 'expectationIds', ...COMMON_KEYS],
      refused: { httpResponses: ONLY_REQUESTS },
    });
    const all = [
      ...reader.list('expectationIds', (id, at) => servedBy(id, at, scope)),
      ...reader.list('httpRequests', (each, at) => patternAt(each, at, scope)),
    ];
    return { patterns: all, timeout: reader.number('timeout', 0) ?? 0 };
  });
  const documents = patterns.map(({ document }) => document);
  const headline = `Request sequence not found, expected:<${printJson(documents, '  ')}>`;
  // As in MockServer, an empty sequence asks that nothing came.
  const verifyNone = (): Verdict =>
    verifyCount(
      scope.requests,
      { document: jsonObject(), matchers: [] },
      { atLeast: 0, atMost: 0 },
    );
  return verdictWithin(
    headline,
    timeout,
    patterns.length ? () => verifySequence(scope.requests, patterns) : verifyNone,
  );
}

/** Clients split the log at this line. */
export const LOG_SEPARATOR = '\n------------------------------------\n';

function logEntry(exchange: Exchange, { requests }: Scope): string {
  const { request, reply, stub, file } = exchange;
  const outcome = isMiss(exchange)
    ? explanationOf(exchange, requests)
    : printable(`returning ${reply.status} from ${stub ? sourceOf(stub) : file}`);
  return `${timestampOf(exchange)} - received request:\n\n${printJson(requestOf(request), '  ')}\n\n${outcome}\n`;
}

export const RETRIEVE_TYPES = [
  'REQUESTS',
  'REQUEST_RESPONSES',
  'ACTIVE_EXPECTATIONS',
  'RECORDED_EXPECTATIONS',
  'LOGS',
] as const;

export type RetrieveType = (typeof RETRIEVE_TYPES)[number];

function pairOf(exchange: Exchange): JsonValue {
  return json({
    httpRequest: requestOf(exchange.request),
    httpResponse: responseOf(
      isMiss(exchange) ? { ...UNANSWERED, statusMessage: 'Not Found' } : exchange.reply,
    ),
    timestamp: timestampOf(exchange),
  });
}

/**
 * Finds the items that fit the filter. Each item is a function that builds it, so that a caller
 * pays only for the page that it shows. Log entries are text.
 */
export async function retrieve(
  filter: JsonValue,
  type: RetrieveType,
  scope: Scope,
): Promise<(() => JsonValue)[]> {
  const { matchers } = await compileStrictly(filter, (site) => patternAt(filter, site, scope));
  if (type === 'ACTIVE_EXPECTATIONS') {
    const { state } = scope.engine;
    const active = selectedBy(filter, scope).filter((stub) =>
      isAvailable({ ...stub, scenario: undefined }, state),
    );
    return active.map((stub) => () => expectationOf(stub, state));
  }
  const exchanges = scope.requests.all.filter(matchingAll(matchers));
  if (type === 'REQUESTS') return exchanges.map((each) => () => requestOf(each.request));
  if (type === 'LOGS') return exchanges.map((each) => () => logEntry(each, scope));
  if (type === 'RECORDED_EXPECTATIONS') {
    return exchanges
      .filter(({ reply }) => reply.isRelayed)
      .map((each) => () => recordedExpectation(each));
  }
  return exchanges.filter(({ reply }) => reply !== UNANSWERED).map((each) => () => pairOf(each));
}
