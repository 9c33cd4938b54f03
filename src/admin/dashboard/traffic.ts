// The dashboard's list rows and detail views for the journal.
import { searchFilter } from '../../analysis/stub-summary.js';
import { tryRequest } from '../../analysis/trial.js';
import { printable, printableLines, shorten } from '../../base/text.js';
import { answeredBy } from '../../engine/pages.js';
import type { Scope } from '../../instance/scope.js';
import { isMiss, type Exchange, type SideCall } from '../../model/events.js';
import { headerPairs } from '../../model/headers.js';
import { UNANSWERED } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import { faultIn } from '../../model/stream.js';
import { sourceOf, type NearMiss } from '../../model/stub.js';
import type { Note } from '../../model/transcript.js';
import { countParameter } from '../shared/route.js';
import { curlOf, sampleOf } from './curl.js';
import { messageOf, replyMessageOf } from './message.js';
import { parameterOf, sliceOf } from './slice.js';
import { linkTo } from './stubs.js';
import type { ExchangeDetail, NearStub, Traffic, TrafficRow } from './views.js';

const SHOWN_CHARACTERS = 4000;
const SHOWN_EVENTS = 200;

// Rows have serial numbers, because the journal's own ids come from the seeded generator, and
// viewing the dashboard must not shift its sequence.
const serials = new WeakMap<Exchange, number>();
let lastSerial = Date.now() * 1000;

const serialOf = (exchange: Exchange | undefined): number =>
  (exchange && serials.get(exchange)) ?? 0;

/** Gives new exchanges a serial number, and returns all exchanges, the oldest first. */
function numberedExchanges({ engine }: Scope): Exchange[] {
  const all = engine.journal.exchanges;
  const lastNumbered = all.findLastIndex((each) => serials.has(each));
  for (const exchange of all.slice(lastNumbered + 1)) {
    serials.set(exchange, exchange.serial ?? ++lastSerial);
  }
  return all;
}

export const findExchange = (serial: string, scope: Scope): Exchange | undefined =>
  numberedExchanges(scope).find((exchange) => serialOf(exchange) === Number(serial));

export const millisecondsOf = ({ delay, processTime, sendTime }: Exchange): number =>
  delay + processTime + sendTime;

const urlOf = (request: MockRequest): string =>
  (request.isForwarded ? request.baseUrl : '') + request.url;

const statusOf = ({ reply, grpcStatus }: Exchange): string =>
  reply === UNANSWERED ? '' : String(faultIn(reply) ?? grpcStatus ?? reply.status);

function markOf(exchange: Exchange): string {
  if (isMiss(exchange)) return 'miss';
  if (faultIn(exchange.reply)) return 'fault';
  if (exchange.grpcStatus) return 'gRPC';
  return statusOf(exchange) || '…';
}

function toneOf(exchange: Exchange): TrafficRow['tone'] {
  const { reply, problems, violations, grpcStatus = 'OK' } = exchange;
  if (isMiss(exchange)) return 'miss';
  if (reply === UNANSWERED) return 'fine';
  if (problems ?? faultIn(reply) ?? reply.status >= 500) return 'error';
  return reply.status >= 400 || grpcStatus !== 'OK' || violations?.length ? 'warning' : 'fine';
}

const missSummaries = new WeakMap<Exchange, string>();

/** Says what answered. The summary of a miss is computed once, when its row is first shown. */
function summaryOf(exchange: Exchange, { requests }: Scope): string {
  if (!isMiss(exchange)) return answeredBy(exchange);
  const summary =
    missSummaries.get(exchange) ??
    answeredBy({ ...exchange, nearMisses: requests.stubsNear(exchange.request) });
  missSummaries.set(exchange, summary);
  return summary;
}

function rowOf(exchange: Exchange, scope: Scope): TrafficRow {
  const { request, receivedAt: time } = exchange;
  return {
    serial: serialOf(exchange),
    time,
    method: request.method,
    url: printable(shorten(urlOf(request), 300)),
    status: statusOf(exchange),
    mark: markOf(exchange),
    tone: toneOf(exchange),
    milliseconds: millisecondsOf(exchange),
    summary: printable(summaryOf(exchange, scope)),
  };
}

function searchTextOf(exchange: Exchange): string {
  const { request, stub, file = '' } = exchange;
  const source = stub ? `${sourceOf(stub)} ${stub.name ?? ''}` : file;
  return `${request.method} ${urlOf(request)} ${statusOf(exchange)} ${source}`.toLowerCase();
}

export function trafficOf(call: MockRequest, scope: Scope): Traffic {
  const search = parameterOf(call, 'search');
  const only = parameterOf(call, 'only');
  const stubId = parameterOf(call, 'stub');
  const matchesSearch = searchFilter(search);
  const until = countParameter(call, 'until') ?? Infinity;
  const passesFilters = (exchange: Exchange): boolean =>
    (only !== 'misses' || isMiss(exchange)) &&
    (only !== 'failures' || toneOf(exchange) !== 'fine') &&
    (!stubId || exchange.stub?.id === stubId) &&
    (!search || matchesSearch(searchTextOf(exchange)));
  const journal = numberedExchanges(scope);
  const all = journal.filter(passesFilters).reverse();
  const listed = all.filter((exchange) => serialOf(exchange) <= until);
  const notable = listed.find(isMiss) ?? listed[0];
  return {
    ...sliceOf(listed, call, (exchange) => rowOf(exchange, scope)),
    latest: serialOf(journal.at(-1)),
    notable: notable && serialOf(notable),
    newer: all.length - listed.length,
  };
}

function nearStubOf({ stub, mismatches }: NearMiss): NearStub {
  const shown = (text: string): string => printable(shorten(text, SHOWN_CHARACTERS));
  const differences = mismatches.map(({ field, expected, actual, hint }) => ({
    field: shown(field),
    expected: shown(expected),
    actual: actual === undefined ? actual : shown(actual),
    hint: hint && shown(hint),
  }));
  return { ...linkTo(stub), differences };
}

function noteText(note: Note): string {
  if (note.kind === 'closed') return [note.code, note.reason].join(' ').trim();
  const text = note.isBinary
    ? `${note.size} bytes`
    : Buffer.from(note.latin1, 'latin1').toString().trimEnd();
  return shorten(text, SHOWN_CHARACTERS) + (note.miss ? `\n${note.miss.message}` : '');
}

function callText({ request, reply, problems }: SideCall): string {
  const outcome = reply?.status ?? problems?.[0]?.message ?? 'under way';
  return `${request ? `${request.method} ${request.baseUrl}${request.url}: ` : ''}${outcome}`;
}

function eventsOf({ transcript, sideCalls = [], receivedAt }: Exchange): ExchangeDetail['events'] {
  const notes = transcript?.notes.slice(-SHOWN_EVENTS) ?? [];
  const earlier = transcript ? transcript.dropped + transcript.notes.length - notes.length : 0;
  return [
    ...(earlier ? [{ time: receivedAt, kind: 'earlier', text: `${earlier} more` }] : []),
    ...notes.map((note) => ({ time: note.time, kind: note.kind, text: noteText(note) })),
    ...sideCalls.map((call) => ({ time: call.startedAt, kind: 'webhook', text: callText(call) })),
  ].map(({ time, kind, text }) => ({ time: time - receivedAt, kind, text: printableLines(text) }));
}

export async function detailOf(
  exchange: Exchange,
  call: MockRequest,
  scope: Scope,
): Promise<ExchangeDetail> {
  const { request, reply, stub, problems = [], violations = [], cutBody } = exchange;
  const cutNote = (part: Exchange['cutBody']): string | undefined =>
    cutBody === part ? 'The journal does not have all of it.' : undefined;
  // A miss is tried again, since the stubs may have been fixed in the meantime.
  const retried = isMiss(exchange) ? (await tryRequest(request, scope)).exchange : undefined;
  const winner = retried?.stub;
  const closest = retried?.nearMisses ?? [];
  const detail = {
    ...rowOf(exchange, scope),
    url: printable(urlOf(request)),
    request: messageOf(headerPairs(request.rawHeaders), request.body?.bytes, cutNote('request')),
    reply: replyMessageOf(
      reply.headers,
      reply.body,
      reply.stream || reply.status === 101 ? 'Its messages are below.' : cutNote('response'),
    ),
    timing: { delay: exchange.delay, processing: exchange.processTime, sending: exchange.sendTime },
    stub: stub && linkTo(stub),
    closest: closest.map(nearStubOf),
    matchesNow: winner && linkTo(winner),
    problems: [...problems, ...violations],
    events: eventsOf(exchange),
    curl: curlOf(request, `${call.scheme}://${call.header('host')}`),
    sample: sampleOf(request),
  };
  request.forgetParsed();
  return detail;
}
