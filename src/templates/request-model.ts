import type { JsonObject } from '../base/json.js';
import type { Random } from '../base/random.js';
import type { PathVariables } from '../matchers/path-template.js';
import { isTextType } from '../model/content.js';
import { percentDecode, type Fields } from '../model/fields.js';
import type { Part } from '../model/multipart.js';
import type { Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import { Decorated, Repeated, type Value } from './value.js';

/** What all templates of one reply are rendered from. */
export interface TemplateInput {
  readonly request: MockRequest;
  readonly random: Random;
  readonly parameters: JsonObject | undefined;
  readonly pathTemplate: PathVariables | undefined;
  /** What templates call the request. The default is `request`. */
  readonly requestName?: string;
  /** The stub's reply, for the templates of an outgoing call that follows it. */
  readonly reply?: Reply;
  /** What a WebSocket's client sent. */
  readonly message?: Buffer;
}

/** The request's path, which prints as text and is also the list of its segments. */
export class PathValue extends Decorated {}

function pathValue({ request: { path }, pathTemplate }: TemplateInput): Value {
  // WireMock leaves the path encoded when the stub has a path template.
  const decode = pathTemplate ? (text: string): string => text : percentDecode;
  return new PathValue(
    () => (path === '/' ? [] : path.slice(1).split('/')).map((segment) => decode(segment)),
    () => decode(path),
    (name) => (/^\d+$/.test(name) ? undefined : pathTemplate?.variables(path).get(name)),
  );
}

function sortedFields(fields: Fields, spell = (name: string): string => name): Map<string, Value> {
  return new Map(
    [...fields.keys()].sort().map((name) => [spell(name), new Repeated(fields.get(name) ?? [])]),
  );
}

function repeatedIn(fields: Fields, name: string): Value {
  const values = fields.get(name);
  return values && new Repeated(values);
}

function fieldsValue(fields: Fields): Value {
  return new Decorated(
    () => sortedFields(fields),
    undefined,
    (name) => repeatedIn(fields, name),
  );
}

/**
 * Headers for a template. They are found by a name in any case, and listed under the names that the
 * client wrote in the raw header `lines`.
 */
function headersValue(headers: Fields, lines: readonly string[] = []): Value {
  const spell = (name: string): string =>
    lines.findLast((text, at) => at % 2 === 0 && text.toLowerCase() === name) ?? name;
  return new Decorated(
    () => sortedFields(headers, spell),
    undefined,
    (name) => repeatedIn(headers, name.toLowerCase()),
  );
}

function partValue({ name, headers, body }: Part): Value {
  return new Map<string, Value>([
    ['name', name],
    ['headers', headersValue(headers)],
    ['body', body.text],
    ['bodyAsBase64', body.bytes.toString('base64')],
    ['binary', !isTextType(headers.get('content-type')?.[0] ?? 'text')],
  ]);
}

export const REQUEST_MEMBERS = new Map<string, (input: TemplateInput) => Value>([
  ['id', ({ request, random }) => request.idFrom(random)],
  ['method', ({ request }) => request.method],
  ['url', ({ request }) => request.url],
  ['path', pathValue],
  ['pathSegments', pathValue],
  ['query', ({ request }) => fieldsValue(request.query)],
  ['headers', ({ request }) => headersValue(request.headers, request.rawHeaders)],
  ['cookies', ({ request }) => fieldsValue(request.cookies)],
  ['body', ({ request }) => request.body?.text ?? ''],
  ['bodyAsBase64', ({ request }) => request.body?.bytes.toString('base64') ?? ''],
  ['multipart', ({ request }) => request.isMultipart],
  [
    'parts',
    ({ request }) =>
      new Map(request.parts.map((part, at) => [part.name ?? `part-${at}`, partValue(part)])),
  ],
  ['scheme', ({ request }) => request.scheme],
  ['host', ({ request }) => request.host],
  ['port', ({ request }) => request.port],
  ['baseUrl', ({ request }) => request.baseUrl],
  ['clientIp', ({ request }) => request.clientIp],
  ['requestLine', requestValue],
]);

function requestValue(input: TemplateInput): Value {
  const { method, url } = input.request;
  return new Decorated(
    () => `${method} ${url}`,
    undefined,
    (name) => REQUEST_MEMBERS.get(name)?.(input),
  );
}

function messageValue(bytes: Buffer): Value {
  const members = new Map([
    ['body', (): string => bytes.toString()],
    ['bodyAsBase64', (): string => bytes.toString('base64')],
  ]);
  return new Decorated(bytes.toString(), undefined, (name) => members.get(name)?.());
}

export function rootValue(input: TemplateInput): Value {
  const root = new Map<string, Value>()
    .set(input.requestName ?? 'request', requestValue(input))
    .set('parameters', input.parameters);
  return input.message ? root.set('message', messageValue(input.message)) : root;
}
