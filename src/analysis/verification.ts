// The verifications that a test makes after it has run. A failed verdict says why, as a miss does.
import { printJson } from '../base/json-print.js';
import type { JsonValue } from '../base/json.js';
import { count, printable, shorten } from '../base/text.js';
import { isEnabled } from '../engine/availability.js';
import { helpfulAmong } from '../engine/near-misses.js';
import { describeDifferences, describeMiss } from '../engine/pages.js';
import { matchingAll, type ExchangeTest, type Requests } from '../instance/requests.js';
import type { Scope } from '../instance/scope.js';
import { isMiss, type Exchange } from '../model/events.js';
import { replyHeader } from '../model/reply.js';
import { requestLineOf, sourceOf, type Matcher, type Stub } from '../model/stub.js';

export interface Verdict {
  passed: boolean;
  message: string;
}

export interface Pattern {
  /** The pattern as the caller wrote it. */
  document: JsonValue;
  matchers: readonly Matcher[];
  /** If set, only the requests that this stub answered count. */
  stubId?: string;
}

export interface Bounds {
  atLeast: number;
  atMost: number;
}

const MAX_LISTED = 10;

const passed = (message: string): Verdict => ({ passed: true, message });
const failed = (...sections: string[]): Verdict => ({
  passed: false,
  message: sections.filter(Boolean).join('\n\n'),
});

const lineOf = ({ request: { method, url } }: Exchange): string =>
  printable(`${method} ${shorten(url, 200)}`);
const nameOf = ({ document }: Pattern): string => printable(shorten(printJson(document), 300));

const testOf = ({ matchers, stubId }: Pattern): ExchangeTest =>
  stubId === undefined ? matchingAll(matchers) : ({ stub }) => stub?.id === stubId;

function listFirstFew<T>(
  items: readonly T[],
  describe: (item: T) => string,
  separator: string,
): string {
  const rest = items.length > MAX_LISTED ? [`… and ${items.length - MAX_LISTED} more`] : [];
  return [...items.slice(0, MAX_LISTED).map(describe), ...rest].join(separator);
}

function closestRequests(requests: Requests, { matchers }: Pattern, among: Exchange[]): string {
  const blocks = helpfulAmong(requests.requestsNear(matchers, among)).map(
    ({ exchange, mismatches }) => describeDifferences(lineOf(exchange), mismatches),
  );
  return blocks.length
    ? [blocks.length > 1 ? 'Closest requests:' : 'Closest request:', ...blocks].join('\n\n')
    : '';
}

function droppedNote(dropped: number): string {
  const fix =
    'Reset between tests, or raise --max-request-journal-entries and --max-request-journal-bytes.';
  return dropped ? `The journal has dropped its oldest ${count(dropped, 'request')}. ${fix}` : '';
}

function describeBounds({ atLeast, atMost }: Bounds): string {
  if (atLeast === atMost) return atMost ? `exactly ${count(atMost, 'request')}` : 'no request';
  if (atMost === Infinity) return `at least ${count(atLeast, 'request')}`;
  return atLeast ? `${atLeast} to ${atMost} requests` : `at most ${count(atMost, 'request')}`;
}

/**
 * Verifies how many requests match. An upper bound fails if the journal has dropped entries, since
 * it cannot be known to hold. Throws a ProblemError.
 */
export function verifyCount(requests: Requests, pattern: Pattern, bounds: Bounds): Verdict {
  const { all, dropped } = requests;
  const isMatch = testOf(pattern);
  const matching = new Set(all.filter(isMatch));
  const headline = `Expected ${describeBounds(bounds)} like ${nameOf(pattern)}, and found ${matching.size || 'none'}.`;
  if (matching.size > bounds.atMost) {
    return failed(headline, listFirstFew([...matching], lineOf, '\n'));
  }
  if (matching.size < bounds.atLeast) {
    const others = all.filter((exchange) => !matching.has(exchange));
    const closest = all.length
      ? closestRequests(requests, pattern, others)
      : 'No request has come.';
    return failed(headline, closest, droppedNote(dropped));
  }
  if (dropped && bounds.atMost < Infinity) {
    return failed(`${headline} There may have been more.`, droppedNote(dropped));
  }
  return passed(headline);
}

/**
 * Verifies that the requests came in this order, with any others in between. Throws a ProblemError.
 */
export function verifySequence(requests: Requests, patterns: readonly Pattern[]): Verdict {
  let rest = requests.all;
  for (const [index, pattern] of patterns.entries()) {
    const found = rest.findIndex(testOf(pattern));
    if (found < 0) {
      const headline = `Step ${index + 1} of ${patterns.length} wants ${nameOf(pattern)}, and no such request came${index ? ' after the step before' : ''}.`;
      const received = requests.all.length
        ? `These came:\n${listFirstFew(requests.all, lineOf, '\n')}`
        : '';
      return failed(
        headline,
        closestRequests(requests, pattern, rest),
        received,
        droppedNote(requests.dropped),
      );
    }
    rest = rest.slice(found + 1);
  }
  return passed('The requests came in that order.');
}

export function describeNothingTaken(
  requests: Requests,
  pattern: Pattern,
  milliseconds: number,
): Verdict {
  const { untaken, all } = requests;
  const anyRequest = all.length ? 'new request' : 'request';
  const what = pattern.matchers.length ? `new request like ${nameOf(pattern)}` : anyRequest;
  return failed(
    `No ${what} came within ${milliseconds} ms.`,
    closestRequests(requests, pattern, untaken),
  );
}

/**
 * Explains a miss. The 404 page that was sent is preferred, since it reflects the stubs and states
 * of that moment.
 */
export function explanationOf({ request, reply, cutBody }: Exchange, requests: Requests): string {
  const isWholeText = !cutBody && replyHeader(reply, 'content-type')?.startsWith('text/');
  if (isWholeText && Buffer.isBuffer(reply.body)) return reply.body.toString().trimEnd();
  return describeMiss(request, helpfulAmong(requests.stubsNear(request)));
}

/** Verifies that every request was answered. Throws a ProblemError. */
export function verifyNoMisses({ requests, engine }: Scope): Verdict {
  const misses = requests.all.filter(isMiss);
  const { droppedMisses } = engine.journal;
  const total = misses.length + droppedMisses;
  if (!total) return passed('Every request was answered.');
  const explanations = listFirstFew(misses, (miss) => explanationOf(miss, requests), '\n\n');
  return failed(
    `${count(total, 'request')} matched no stub.`,
    explanations,
    droppedMisses ? droppedNote(requests.dropped) : '',
  );
}

function describeUnused(stub: Stub, requests: Requests, misses: Exchange[]): string {
  const { method, url } = requestLineOf(stub);
  const title = [sourceOf(stub), `${method} ${url}`, stub.name].filter(Boolean).join('  ');
  const [closest] = requests.requestsNear(stub.matchers, misses);
  if (!closest?.mismatches.length) return printable(title);
  const differences = describeDifferences(
    `Closest unmatched request: ${lineOf(closest.exchange)}`,
    closest.mismatches,
  );
  return `${printable(title)}\n${differences.replace(/^/gm, '  ')}`;
}

/**
 * Verifies that every stub has answered, except disabled stubs and those that an option made.
 * Throws a ProblemError.
 */
export function verifyAllUsed(
  { requests, stubs, catalog, engine }: Scope,
  isAddedOnly: boolean,
): Verdict {
  const used = requests.hits;
  const unused = stubs.filter((stub) => {
    const { id, location } = stub;
    if (used.has(id) || !isEnabled(stub, engine.state) || location?.line === 0) return false;
    return !isAddedOnly || catalog.holders(id).transient !== undefined;
  });
  if (!unused.length) return passed('Every stub has answered a request.');
  const misses = requests.find(isMiss);
  const list = listFirstFew(unused, (stub) => describeUnused(stub, requests, misses), '\n');
  return failed(`${count(unused.length, 'stub')} answered no request.`, list);
}
