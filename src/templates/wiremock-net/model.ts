// The values that WireMock.Net's templates can read.
import { jsonOrUndefined } from '../../base/json-parse.js';
import { printJson } from '../../base/json-print.js';
import { isJsonObject, type JsonValue } from '../../base/json.js';
import { formDecode, lastValues, type Fields } from '../../model/fields.js';
import { headerLists, headerPairs } from '../../model/headers.js';
import type { Header } from '../../model/reply.js';
import type { TemplateInput } from '../request-model.js';
import { Decorated, type Value } from '../value.js';
import { dotNetQuery } from './query.js';

const inAnyCase = (members: ReadonlyMap<string, Value>, name: string): Value =>
  members.get(name) ?? [...members].find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];

function record(entries: Iterable<readonly [string, Value]>, text?: () => string): Value {
  const members = new Map(entries);
  return new Decorated(members, text, (name) => inAnyCase(members, name));
}

/** Wraps JSON for a template, so that objects and lists print as indented JSON. */
export function token(value: JsonValue | undefined): Value {
  const text = (): string => printJson(value, '  ');
  if (Array.isArray(value)) return new Decorated(value.map(token), text);
  return isJsonObject(value)
    ? record(
        Object.entries(value).map(([key, member]) => [key, token(member)]),
        text,
      )
    : value;
}

const lists = (fields: Fields): Value =>
  record(
    Array.from(fields, ([name, values]) => [
      name,
      new Decorated([...values], () => values.join(', ')),
    ]),
  );
const headersOf = (pairs: readonly Header[]): Value => lists(headerLists(pairs));

const REQUEST = new Map<string, (input: TemplateInput) => Value>([
  ['url', ({ request }) => request.baseUrl + request.url],
  ['path', ({ request }) => formDecode(request.path)],
  [
    'pathsegments',
    ({ request }) =>
      request.path
        .split('/')
        .slice(1)
        .map((segment) => formDecode(segment)),
  ],
  ['method', ({ request }) => request.method],
  ['query', ({ request }) => lists(dotNetQuery(request))],
  ['rawquery', ({ request }) => request.url.slice(request.path.length)],
  ['headers', ({ request }) => headersOf(headerPairs(request.rawHeaders))],
  ['cookies', ({ request }) => record(lastValues(request.cookies))],
  ['body', ({ request }) => request.body?.text],
  ['bodyasjson', ({ request }) => token(request.body?.read(jsonOrUndefined))],
  ['host', ({ request }) => request.host],
  ['port', ({ request }) => request.port],
  ['protocol', ({ request }) => request.scheme],
  ['origin', ({ request }) => `${request.scheme}://${request.host}:${request.port}`],
  ['clientip', ({ request }) => request.clientIp],
  ['httpversion', ({ request }) => request.httpVersion],
]);

function responseOf({ reply }: TemplateInput): Value {
  if (!reply) return undefined;
  const text = Buffer.isBuffer(reply.body) ? reply.body.toString() : '';
  const data = record([
    ['BodyAsString', text],
    ['BodyAsJson', token(jsonOrUndefined(text))],
  ]);
  return record([
    ['StatusCode', reply.status],
    ['Headers', headersOf(reply.headers)],
    ['BodyData', data],
  ]);
}

export function rootOf(input: TemplateInput): Value {
  const member = (name: string): Value =>
    REQUEST.get(name.toLowerCase().replace(/^absolute/, ''))?.(input);
  return record([
    ['request', new Decorated(`${input.request.method} ${input.request.url}`, undefined, member)],
    ['response', responseOf(input)],
    ['data', token(input.parameters?.data)],
    ['mapping', token(input.parameters?.mapping)],
  ]);
}
