// Turns an HTTP archive, as browsers save it, into the stubs that recording the same traffic would
// give.
import { encodeText } from '../base/charset.js';
import { printJson } from '../base/json-print.js';
import { listOf, scalarText, valueAt, type JsonObject, type JsonValue } from '../base/json.js';
import type { Site } from '../base/site.js';
import type { FieldPath } from '../base/span.js';
import { headerParameter } from '../model/content.js';
import { parseTarget } from '../model/outbound.js';
import type { Header } from '../model/reply.js';
import { MockRequest } from '../model/request.js';
import type { Entry } from './dialect.js';
import { translatedStub } from './parts.js';
import { json } from './translation.js';
import { recordedRequest } from './wiremock/recorded-request.js';
import { INLINE, recordedResponse } from './wiremock/recorded-response.js';

/**
 * Response headers that are not replayed. Content-Encoding is among them because the archive holds
 * decoded bodies. The others describe the visit, or the site that was visited.
 */
const SKIPPED_HEADERS =
  /^(:.*|content-encoding|date|age|set-cookie|strict-transport-security|alt-svc|nel|report-to)$/i;

const textAt = (value: JsonValue | undefined, ...path: FieldPath): string | undefined =>
  scalarText(valueAt(value, path));

const pairsIn = (list: JsonValue | undefined): [string, string][] =>
  listOf(list).map((each) => [textAt(each, 'name') ?? '', textAt(each, 'value') ?? '']);

function requestOf(request: JsonValue | undefined, url: string): MockRequest {
  const type = textAt(request, 'postData', 'mimeType');
  const text = textAt(request, 'postData', 'text');
  const body =
    text ?? new URLSearchParams(pairsIn(valueAt(request, ['postData', 'params']))).toString();
  const rawHeaders = type ? ['Content-Type', type] : [];
  return new MockRequest({
    method: textAt(request, 'method')?.toUpperCase() ?? 'GET',
    url: url.replace(/^\/?/, '/'),
    rawHeaders,
    body: Buffer.from(body),
  });
}

function responseOf(
  response: JsonValue | undefined,
  status: number,
  request: MockRequest,
): JsonObject {
  const headers: Header[] = pairsIn(valueAt(response, ['headers'])).filter(
    ([name]) => name && !SKIPPED_HEADERS.test(name),
  );
  const type = textAt(response, 'content', 'mimeType');
  const text = textAt(response, 'content', 'text') ?? '';
  const encoding = textAt(response, 'content', 'encoding');
  const stated = headers.find(([name]) => /^content-type$/i.test(name))?.[1];
  if (!stated && type && text) headers.push(['Content-Type', type]);
  const body =
    encoding === 'base64'
      ? Buffer.from(text, 'base64')
      : encodeText(text, headerParameter(stated ?? type, 'charset'));
  // Firefox joins repeated headers by line breaks.
  const lines = headers.flatMap(([name, value]) =>
    value.split('\n').map((line): Header => [name, line]),
  );
  return recordedResponse(request, { status, headers: lines, body }, INLINE, true).inline;
}

/** Why an entry gives no stub. */
function skipReasonOf(entry: JsonValue, status: number): string | undefined {
  if (!/^https?:\/\/[^/]/i.test(textAt(entry, 'request', 'url') ?? '') || status === 101) {
    return 'is no HTTP exchange';
  }
  if (!(status >= 100)) return 'got no reply';
  return status === 304 ? "was answered from the browser's cache" : undefined;
}

export function entries(document: JsonValue, site: Site): Entry[] {
  const groups = new Map<
    string,
    { path: FieldPath; request: JsonObject; responses: JsonObject[] }
  >();
  const notes = new Map<string, { at: Site; fix: string; times: number }>();
  const note = (at: Site, predicate: string, fix: string): void => {
    const earlier = notes.get(predicate);
    if (earlier) earlier.times++;
    else notes.set(predicate, { at, fix, times: 1 });
  };
  let firstHost: string | undefined;
  for (const [index, entry] of listOf(valueAt(document, ['log', 'entries'])).entries()) {
    const path = ['log', 'entries', index];
    const response = valueAt(entry, ['response']);
    const at = site.at(...path);
    const status = Number(textAt(response, 'status'));
    const skipReason = skipReasonOf(entry, status);
    if (skipReason) {
      note(
        at,
        `${skipReason}, and gives no stub`,
        'Record with the cache turned off, and let each request finish.',
      );
      continue;
    }
    const url = textAt(entry, 'request', 'url') ?? '';
    const target = at.attempt(() => at.parse('bad-value', 'as a request', () => parseTarget(url)));
    if (!target) continue;
    firstHost ??= target.url.host;
    if (firstHost !== target.url.host) {
      note(
        at,
        `is for another host than ${firstHost}, but its stub answers for any`,
        'Filter the requests before you save them.',
      );
    }
    if (pairsIn(valueAt(response, ['headers'])).some(([name]) => /^set-cookie$/i.test(name))) {
      note(
        at,
        'sets a cookie, which may be a secret and is left out',
        'If a client needs it, add a stub that sets one.',
      );
    }
    if (
      textAt(response, 'content', 'text') === undefined &&
      Number(textAt(response, 'content', 'size')) > 0
    ) {
      note(
        at,
        'was saved without its body, so its stub sends none',
        'Save the archive with content.',
      );
    }
    const seen = requestOf(valueAt(entry, ['request']), target.path);
    const request = recordedRequest(seen, { spec: {}, isExact: true });
    const group = groups.get(printJson(request)) ?? { path, request, responses: [] };
    groups.set(printJson(request), group);
    group.responses.push(responseOf(response, status, seen));
  }
  for (const [predicate, { at, fix, times }] of notes) {
    at.warn(
      'not-converted',
      `${predicate}${times > 1 ? `. The same holds for ${times - 1} more` : ''}.`,
      fix,
    );
  }
  return Array.from(groups.values(), ({ path, request, responses }) => {
    const contentOf = ({ status, body, base64Body }: JsonObject): string =>
      printJson([status, body, base64Body]);
    const varies = new Set(responses.map(contentOf)).size > 1;
    const native = json({ request, ...(varies ? { responses } : { response: responses[0] }) });
    return { path, compile: (at, context) => translatedStub(native, at, context) };
  });
}
