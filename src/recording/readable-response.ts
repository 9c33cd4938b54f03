// Turns a reply into the `response` that a person would write: JSON as JSON, events as events, and
// no headers that change each time.
import { isUtf8 } from 'node:buffer';
import {
  isJsonObject,
  jsonObject,
  listOf,
  objectOf,
  scalarText,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import { INLINE, recordedResponse } from '../dialects/wiremock/recorded-response.js';
import { isJsonType, isTextType, mediaTypeOf } from '../model/content.js';
import type { Piece } from '../model/events.js';
import { groupedHeaders, headersFrom } from '../model/headers.js';
import { replyHeader, type Header, type Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import { eventsIn, linesIn, messageBody } from './messages.js';
import { stableHeaders } from './noisy-headers.js';
import type { Redactor } from './redactor.js';

/** The bytes as text, or `undefined` if no editor could show them. */
export function textOf(bytes: Buffer): string | undefined {
  const text = isUtf8(bytes) ? bytes.toString() : undefined;
  return text === undefined || /[^\P{Cc}\t\n\r]/u.test(text) ? undefined : text;
}

export const headersMember = (lines: readonly Header[]): JsonObject | undefined =>
  lines.length ? jsonObject(groupedHeaders(lines)) : undefined;

export function typeOf({ headers }: JsonObject): string | undefined {
  return headersFrom(headers).find(([name]) => /^content-type$/i.test(name))?.[1];
}

/** The body as `jsonBody`, `body` or `base64Body`, whichever reads best. */
export function bodyMembers(bytes: Buffer, type: string | undefined): Record<string, JsonValue> {
  if (!bytes.length) return {};
  const text = isTextType(type ?? '') && isUtf8(bytes) ? bytes.toString() : textOf(bytes);
  if (text === undefined) return { base64Body: bytes.toString('base64') };
  return isJsonType(type) ? messageBody(text) : { body: text };
}

export const isEventStream = (reply: Reply): boolean =>
  mediaTypeOf(replyHeader(reply, 'content-type')) === 'text/event-stream';

export const isJsonLines = (reply: Reply): boolean =>
  /(ndjson|jsonl|jsonlines)$/.test(mediaTypeOf(replyHeader(reply, 'content-type')));

/** The bytes of a response's `body` or `base64Body`. */
export function inlineBodyOf({ body, base64Body }: JsonObject): Buffer {
  if (typeof body === 'string') return Buffer.from(body);
  return Buffer.from(scalarText(base64Body) ?? '', 'base64');
}

export interface ReceivedReply {
  request: MockRequest;
  reply: Reply & { body: Buffer };
  /** How the body arrived. */
  tape: readonly Piece[];
  /** The reply is an event stream that had not ended. */
  isOpenEnded: boolean;
  /** Milliseconds since 1970. */
  time: number;
}

function contentOf(
  { reply, tape, isOpenEnded }: ReceivedReply,
  bytes: Buffer,
): Record<string, JsonValue | undefined> {
  const type = replyHeader(reply, 'content-type');
  // A body that came compressed has lost its timing.
  const pieces = bytes.equals(reply.body) && tape.length ? tape : [{ bytes, time: 0 }];
  if (isEventStream(reply) && (bytes.length || isOpenEnded)) {
    const sse = eventsIn(pieces);
    // Clients of language models leave at this mark, a moment before the stream would end.
    return {
      sse,
      streamEnd: isOpenEnded && sse.at(-1)?.body !== '[DONE]' ? 'stayOpen' : undefined,
    };
  }
  const chunks = isJsonLines(reply) ? linesIn(pieces) : undefined;
  return chunks ? { chunks } : bodyMembers(bytes, type);
}

export function readableResponse(received: ReceivedReply, { names }: Redactor): JsonObject {
  const { request, reply, time } = received;
  const { inline } = recordedResponse(request, reply, INLINE, true);
  const { status, headers, transformerParameters } = inline;
  return objectOf({
    status,
    headers: headersMember(stableHeaders(headersFrom(headers), names, time)),
    ...contentOf(received, inlineBodyOf(inline)),
    transformerParameters,
  });
}

/** Takes the secrets out of a response, or out of one message of its stream. */
export function redactedResponse(response: JsonObject, redactor: Redactor): JsonObject {
  const redacted = (key: string, value: JsonValue): JsonValue | undefined => {
    if (key === 'headers') {
      return headersMember(
        headersFrom(value).map(([name, text]) => [name, redactor.header(name, text)]),
      );
    }
    if (key === 'jsonBody') return redactor.json(value);
    if (key === 'sse' || key === 'chunks') {
      return listOf(value)
        .filter(isJsonObject)
        .map((each) => redactedResponse(each, redactor));
    }
    if (typeof value !== 'string') return value;
    if (key === 'base64Body') {
      return redactor.bytes(Buffer.from(value, 'base64')).toString('base64');
    }
    const isForm = mediaTypeOf(typeOf(response)) === 'application/x-www-form-urlencoded';
    return isForm ? redactor.pairs(value) : redactor.document(value);
  };
  const members = Object.entries(response).map(
    ([key, value]) => [key, redacted(key, value)] as const,
  );
  return withMembers(response, Object.fromEntries(members));
}
