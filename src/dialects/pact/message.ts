// The headers and the body of a request or a response, in any version of Pact.
import { wholeJsonOrUndefined } from '../../base/json-parse.js';
import { printJson } from '../../base/json-print.js';
import {
  isJsonObject,
  membersOf,
  scalarText,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import { isTextType } from '../../model/content.js';
import { headersFrom } from '../../model/headers.js';
import type { Header } from '../../model/reply.js';

export interface Body {
  /** The content type that is stated, or else the one that the content suggests. */
  type: string;
  bytes: Buffer;
  json?: JsonValue;
}

export const headersIn = ({ headers }: JsonObject): Header[] => headersFrom(headers);

export const contentTypeIn = (message: JsonObject): string | undefined =>
  headersIn(message).find(([name]) => /^content-type$/i.test(name))?.[1];

const BASE64 = /^(?:[A-Za-z\d+/]{4})*(?:[A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/;

/** Returns the body if it is the wrapper in which version 4 says how the content is encoded. */
function wrapperOf(body: JsonValue, isVersion4: boolean): JsonObject | undefined {
  const isKnown = ([key]: [string, JsonValue]): boolean =>
    /^(content|contentType|contentTypeHint|encoded)$/.test(key);
  return isVersion4 &&
    isJsonObject(body) &&
    body.content !== undefined &&
    membersOf(body).every(isKnown)
    ? body
    : undefined;
}

/** Reads a message's body, or returns `undefined` if the message has no `body`. */
export function bodyIn(message: JsonObject, isVersion4: boolean): Body | undefined {
  if (message.body === undefined) return undefined;
  const wrapper = wrapperOf(message.body, isVersion4);
  const content = wrapper ? (wrapper.content ?? null) : message.body;
  const stated = contentTypeIn(message) ?? scalarText(wrapper?.contentType);
  if (content === null || content === '') return { type: stated ?? '', bytes: Buffer.alloc(0) };
  if (typeof content !== 'string') {
    return {
      type: stated ?? 'application/json',
      bytes: Buffer.from(printJson(content)),
      json: content,
    };
  }
  const type = stated ?? (/^\s*</.test(content) ? 'application/xml' : 'text/plain');
  // Before version 4, nothing marks a body as base64.
  const isEncoded = wrapper
    ? /^(base64|true)$/i.test(scalarText(wrapper.encoded) ?? '')
    : !isTextType(type) && BASE64.test(content);
  const bytes = Buffer.from(content, isEncoded ? 'base64' : 'utf8');
  if (!/^[^;]*json/i.test(type)) return { type, bytes };
  const json = wholeJsonOrUndefined(bytes.toString());
  return json === undefined
    ? { type, bytes: Buffer.from(printJson(content)), json: content }
    : { type, bytes, json };
}
