// The values that MockServer's templates can read, in both Mustache and Velocity.
import { isJsonNumber } from '../../base/json.js';
import type { Random } from '../../base/random.js';
import { formatMoment } from '../../matchers/dates/format.js';
import { UTC } from '../../matchers/dates/zone.js';
import type { PathVariables } from '../../matchers/path-template.js';
import { lastValues, type Fields } from '../../model/fields.js';
import { headerLists, headerPairs } from '../../model/headers.js';
import type { MockRequest } from '../../model/request.js';
import { Decorated, entriesOf, isMissing, itemsOf, textOf, type Value } from '../value.js';

export interface Input {
  request: MockRequest;
  random: Random;
  pathVariables: PathVariables | undefined;
}

/** Renders a compiled template. Throws a Misuse. */
export type Render = (input: Input) => string;

/** The text that Java prints for a value. */
export function javaText(value: Value): string {
  if (isMissing(value)) return 'null';
  if (isJsonNumber(value) || (value instanceof Decorated && value.text)) return textOf(value);
  const items = itemsOf(value);
  const entries = entriesOf(value);
  if (items) return `[${items.map(javaText).join(', ')}]`;
  return entries
    ? `{${entries.map(([key, member]) => `${key}=${javaText(member)}`).join(', ')}}`
    : textOf(value);
}

const listsOf = (fields: Fields): Map<string, Value> =>
  new Map(Array.from(fields, ([name, values]) => [name, [...values]]));

function requestValue({ request, pathVariables }: Input): Value {
  const headers = headerLists(headerPairs(request.rawHeaders));
  return new Map<string, Value>([
    ['method', request.method],
    ['path', request.path],
    ['body', request.body?.text ?? ''],
    [
      'headers',
      new Decorated(headers, undefined, (name) => request.headers.get(name.toLowerCase())?.slice()),
    ],
    ['cookies', lastValues(request.cookies)],
    ['queryStringParameters', listsOf(request.query)],
    [
      'pathParameters',
      new Map(
        Array.from(pathVariables?.variables(request.path) ?? [], ([name, value]) => [
          name,
          value.split(','),
        ]),
      ),
    ],
    ['secure', request.scheme === 'https'],
    ['remoteAddress', request.clientIp],
  ]);
}

const now = (pattern: string): string => formatMoment({ instant: Date.now(), zone: UTC }, pattern);

/** The value of a variable such as `uuid`, `now` or `rand_int`, generated anew on each use. */
function generatedValue(name: string, random: Random): Value {
  const [, kind, size] = /^rand_(int|bytes)(?:_(10|100|16|32|64|128))?$/.exec(name) ?? [];
  if (kind === 'int') return random.below(Number(size ?? 10));
  if (kind) {
    return Buffer.from(
      Array.from({ length: Number(size ?? 16) }, () => random.below(256)),
    ).toString('base64');
  }
  if (name === 'uuid') return random.uuid();
  if (name === 'now' || name === 'now_iso_8601') return new Date().toISOString();
  if (name === 'now_epoch') return Math.floor(Date.now() / 1000);
  return name === 'now_rfc_1123' ? now("EEE, d MMM yyyy HH:mm:ss 'GMT'") : undefined;
}

export function rootOf(input: Input): Value {
  return new Decorated(new Map([['request', requestValue(input)]]), undefined, (name) =>
    generatedValue(name, input.random),
  );
}
