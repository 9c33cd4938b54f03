// Requests, replies and expectations in the shapes that MockServer's clients expect.
import { wholeJsonOrUndefined } from '../../base/json-parse.js';
import {
  isJsonObject,
  jsonObject,
  withFirstMember,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import { Site } from '../../base/site.js';
import { normalisedMap } from '../../dialects/mockserver/key-values.js';
import { keepsAlive, protocolOf } from '../../dialects/mockserver/request.js';
import { json } from '../../dialects/translation.js';
import type { State } from '../../engine/state.js';
import { Content, headerParameter, isTextType } from '../../model/content.js';
import type { Exchange } from '../../model/events.js';
import { cookieFields, lastValues, type Fields } from '../../model/fields.js';
import { headerLists, headerPairs } from '../../model/headers.js';
import { replyHeader, type Header, type Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import type { Stub } from '../../model/stub.js';

const unlessEmpty = (
  entries: (readonly [string, JsonValue | undefined])[],
): JsonObject | undefined => (entries.length ? jsonObject(entries) : undefined);

const headersOf = (headers: readonly Header[]): JsonObject | undefined =>
  unlessEmpty([...headerLists(headers)]);
const cookiesOf = (cookies: Fields): JsonObject | undefined =>
  unlessEmpty([...lastValues(cookies)]);

function bodyOf(body: Content | undefined, contentType: string | undefined): JsonValue | undefined {
  if (!body?.bytes.length) return undefined;
  const rawBytes = body.bytes.toString('base64');
  if (body.text.includes('\ufffd') || (contentType !== undefined && !isTextType(contentType))) {
    return json({ contentType, type: 'BINARY', base64Bytes: rawBytes });
  }
  if (contentType === undefined) return body.text;
  const value = /json/i.test(contentType) ? wholeJsonOrUndefined(body.text) : undefined;
  if (isJsonObject(value) || Array.isArray(value)) {
    return json({ contentType, type: 'JSON', json: value, rawBytes });
  }
  return json({
    contentType,
    ...(/xml/i.test(contentType)
      ? { type: 'XML', xml: body.text }
      : { type: 'STRING', string: body.text }),
    rawBytes,
  });
}

export function requestOf(request: MockRequest, moreHeaders: readonly Header[] = []): JsonObject {
  const shape = json({
    method: request.method,
    path: request.path,
    queryStringParameters: unlessEmpty(
      Array.from(request.query, ([name, values]) => [name, [...values]]),
    ),
    // Content-Encoding is dropped, because the body is shown decompressed.
    headers: headersOf([
      ...headerPairs(request.rawHeaders).filter(([name]) => !/^content-encoding$/i.test(name)),
      ...moreHeaders,
    ]),
    cookies: cookiesOf(request.cookies),
    keepAlive: keepsAlive(request),
    secure: request.scheme === 'https',
    protocol: protocolOf(request),
    remoteAddress: request.clientIp,
    body: bodyOf(request.body, request.header('content-type')),
  });
  request.forgetParsed();
  return shape;
}

export function responseOf(reply: Reply): JsonObject {
  const contentType = replyHeader(reply, 'content-type');
  const body = Buffer.isBuffer(reply.body)
    ? new Content(reply.body, headerParameter(contentType, 'charset'))
    : undefined;
  const headers = reply.headers.filter(([name]) => !/^matched-stub-/i.test(name));
  const cookies = headers.flatMap(([name, value]) =>
    /^set-cookie$/i.test(name) ? value.replace(/;.*/, '') : [],
  );
  const typed = bodyOf(body, contentType);
  const isBare =
    contentType === 'application/json; charset=utf-8' &&
    isJsonObject(typed) &&
    typed.type === 'JSON';
  const decoded = isBare ? typed.json : typed;
  return json({
    statusCode: reply.status,
    reasonPhrase: reply.statusMessage,
    headers: headersOf(headers),
    cookies: cookiesOf(cookieFields(cookies)),
    body:
      replyHeader(reply, 'content-encoding') && body
        ? { type: 'BINARY', base64Bytes: body.bytes.toString('base64') }
        : decoded,
  });
}

export const timestampOf = ({ receivedAt }: Exchange): string =>
  new Date(receivedAt).toISOString().replace('T', ' ').slice(0, -1);

/** An expectation that answers a forwarded request once, as the real server did. */
export function recordedExpectation({ request, reply }: Exchange): JsonObject {
  const httpRequest = withMembers(requestOf(request), {
    keepAlive: undefined,
    protocol: undefined,
    remoteAddress: undefined,
  });
  return json({
    priority: 0,
    httpRequest,
    httpResponse: responseOf(reply),
    times: { remainingTimes: 1 },
    timeToLive: { unlimited: true },
  });
}

const MAP_KEYS = ['pathParameters', 'queryStringParameters', 'headers', 'cookies'];

function withNormalisedMaps(message: JsonValue | undefined): JsonValue | undefined {
  if (!isJsonObject(message)) return message;
  return withMembers(
    message,
    Object.fromEntries(
      MAP_KEYS.map((key) => [key, normalisedMap(message[key], Site.detached(), key === 'cookies')]),
    ),
  );
}

export function expectationOf(
  { id, document, counter, lifetime, isDisabled }: Stub,
  state: State,
): JsonObject {
  const isLimited = counter !== undefined && counter.limit < Infinity;
  return withMembers(withFirstMember(document, 'id', id), {
    priority: document.priority ?? 0,
    httpRequest: withNormalisedMaps(document.httpRequest),
    httpResponse: withNormalisedMaps(document.httpResponse),
    times: json(
      isLimited
        ? { remainingTimes: isDisabled ? 0 : counter.limit - state.usesOf(counter.key) }
        : { unlimited: true },
    ),
    timeToLive:
      lifetime && isJsonObject(document.timeToLive)
        ? withMembers(document.timeToLive, { unlimited: undefined })
        : json({ unlimited: true }),
    timestamp: undefined,
  });
}
