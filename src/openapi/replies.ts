// The reply that a response of a description stands for.
import { wholeJsonOrUndefined } from '../base/json-parse.js';
import { printJson, textOrJson } from '../base/json-print.js';
import { isJsonObject, type JsonValue } from '../base/json.js';
import { mediaTypeOf } from '../model/content.js';
import { HEADER_NAME, HOP_BY_HOP } from '../model/headers.js';
import { NO_BODY, type Header, type Reply } from '../model/reply.js';
import type { Media, OpenApi, Operation, Response } from './document.js';
import { possibleFacets, typesIn } from './facets.js';
import { sampleOf, type Sampling } from './sample.js';
import { xmlOf } from './xml.js';

export interface ReplyOptions extends Sampling {
  example?: string | undefined;
}

/** The response with the lowest success status, or else the default response, or else the first. */
export function usualResponse({ responses }: Operation): Response {
  const successes = responses
    .filter(({ status }) => status.startsWith('2'))
    .sort((a, b) => (a.status < b.status ? -1 : 1));
  return (successes[0] ??
    responses.find(({ status }) => status === 'default') ??
    responses[0]) as Response;
}

export const statusOf = ({ status }: Response): number =>
  Number(status.replaceAll('X', '0')) || 200;

/** Picks the content for a client that sends no Accept header. */
export function usualMedia(content: readonly Media[]): Media | undefined {
  const firstMatching = (pattern: RegExp): Media | undefined =>
    content.find(({ type }) => pattern.test(mediaTypeOf(type)));
  return (
    firstMatching(/^\*\/\*$/) ??
    firstMatching(/^application\/json$/) ??
    firstMatching(/json/) ??
    content[0]
  );
}

/** An example of the content, or a sample of its schema. Returns `undefined` if it has neither. */
export function valueOf(
  { schema, examples }: Media,
  api: OpenApi,
  options: ReplyOptions,
): JsonValue | Buffer | undefined {
  const wantsExample = options.example !== undefined || !options.random || schema === undefined;
  const [first] = examples.values();
  const name = options.example ?? '';
  const example = examples.has(name) ? examples.get(name) : first;
  if (wantsExample && example !== undefined) {
    return Buffer.isBuffer(example) ? example : api.references.inlined(example);
  }
  return schema === undefined ? undefined : sampleOf(schema, api, options);
}

/** Whether a string example is really JSON, which many examples hold as text. */
function isJsonText(value: string, { schema }: Media, api: OpenApi): boolean {
  const types = possibleFacets([schema], api).flatMap(typesIn);
  return (
    !types.includes('string') && /^\s*[[{]/.test(value) && wholeJsonOrUndefined(value) !== undefined
  );
}

function textOf(value: JsonValue, type: string, media: Media, api: OpenApi): string {
  if (/json/.test(type)) {
    return typeof value === 'string' && isJsonText(value, media, api) ? value : printJson(value);
  }
  if (/[/+]xml$/.test(type) && typeof value === 'object') return xmlOf(value, media.schema, api);
  if (!type.endsWith('x-www-form-urlencoded') || !isJsonObject(value)) return textOrJson(value);
  const pairs = Object.entries(value).flatMap(([name, each]) =>
    [each].flat().map((item): [string, string] => [name, textOrJson(item)]),
  );
  return new URLSearchParams(pairs).toString();
}

/** Picks a media type for a range such as `image/*`, which a reply cannot have as its type. */
function concreteType(range: string, value: JsonValue | Buffer | undefined): string {
  if (!range.includes('*') && range.includes('/')) return range;
  if (range.startsWith('image/')) return 'image/png';
  if (Buffer.isBuffer(value)) return 'application/octet-stream';
  return (typeof value === 'string' && !range.includes('json')) || range.startsWith('text/')
    ? 'text/plain'
    : 'application/json';
}

export function headersOf({ headers }: Response, api: OpenApi, options: Sampling): Header[] {
  // Headers that the sender sets by what it really sends are left out.
  const isSendable = (name: string): boolean =>
    HEADER_NAME.test(name) &&
    !HOP_BY_HOP.test(name) &&
    !/^content-(type|length|encoding)$/i.test(name);
  return headers.flatMap((header): Header[] => {
    const value = isSendable(header.name)
      ? valueOf(header, api, { ...options, example: undefined })
      : undefined;
    if (value === undefined || value === null) return [];
    const text = Buffer.isBuffer(value)
      ? value.toString()
      : [value].flat().map(textOrJson).join(',');
    // The example of a CORS header names the origin of other people's pages.
    return /^access-control-/i.test(header.name) ? [] : [[header.name, text]];
  });
}

export function replyOf(
  response: Response,
  status: number,
  media: Media | undefined,
  api: OpenApi,
  options: ReplyOptions,
): Reply & { body: Buffer } {
  const headers = headersOf(response, api, options);
  if (!media || status === 204 || status === 304) return { status, headers, body: NO_BODY };
  const value = valueOf(media, api, options);
  const type = concreteType(media.type, value);
  let content: Buffer | string = NO_BODY;
  if (Buffer.isBuffer(value)) content = value;
  else if (value !== undefined) content = textOf(value, mediaTypeOf(type), media, api);
  return { status, headers: [['Content-Type', type], ...headers], body: Buffer.from(content) };
}
