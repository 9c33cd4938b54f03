// Applies matchers of values to the parts of a request.
import { isJsonObject, type JsonValue } from '../base/json.js';
import type { Site } from '../base/site.js';
import { Content } from '../model/content.js';
import type { Fields } from '../model/fields.js';
import { throughParts } from '../model/index-key.js';
import type { MockRequest } from '../model/request.js';
import type { Matcher, Mismatch } from '../model/stub.js';
import { compileValueMatcher } from './operators.js';
import {
  listOperand,
  type CompiledOperator,
  type Difference,
  type ValueMatcher,
} from './operator.js';

type Values<T> = (subject: T) => readonly string[] | undefined;

export const quoteAll = (values: readonly string[]): string =>
  values.map((value) => JSON.stringify(value)).join(', ');

function mismatch(
  field: string,
  matcher: CompiledOperator,
  value: Content | undefined,
  actual?: string,
): Mismatch {
  const difference: Difference = (value && matcher.differ?.(value)) ?? { distance: 1 };
  const { within, ...details } = difference;
  return {
    field: within ? `${field} ${within}` : field,
    expected: matcher.describe(),
    actual,
    ...details,
  };
}

export function bodyMatcher(matcher: CompiledOperator): Matcher<{ body: Content | undefined }> {
  return {
    readsBody: true,
    matches: (request) => matcher.matches(request.body),
    explain: ({ body }) => mismatch('body', matcher, body, body?.text),
    indexKeys: throughParts('body', ({ body }) => (body ? [body] : []), matcher.indexKeys),
  };
}

const contentsOf =
  <T>(valuesOf: Values<T>) =>
  (subject: T): Content[] =>
    valuesOf(subject)?.map((value) => new Content(value)) ?? [];

/**
 * Matches a field that may be repeated: one of its values must pass the whole matcher. `place`
 * names the field in the value index, and must mean the same values for all stubs. Without `place`,
 * the field is not indexed.
 */
export function fieldMatcher<T = MockRequest>(
  field: string,
  valuesOf: Values<T>,
  matcher: CompiledOperator,
  place?: string,
): Matcher<T> {
  return {
    indexKeys:
      place === undefined
        ? undefined
        : throughParts(place, contentsOf(valuesOf), matcher.indexKeys),
    matches: (request) =>
      valuesOf(request)?.some((value) => matcher.matches(new Content(value))) ??
      matcher.matches(undefined),
    explain(request) {
      const values = valuesOf(request);
      if (!values) return mismatch(field, matcher, undefined);
      return values
        .map((value) => mismatch(field, matcher, new Content(value), quoteAll(values)))
        .reduce((closest, next) => (next.distance < closest.distance ? next : closest));
    },
  };
}

/** As in WireMock, a missing cookie fails every matcher but a bare `absent`. */
export function cookieMatcher(name: string, matcher: ValueMatcher): Matcher {
  const matches = (value: Content | undefined): boolean =>
    value ? matcher.matches(value) : matcher.operator === 'absent';
  return fieldMatcher(
    `cookie ${name}`,
    (request) => request.cookies.get(name),
    { ...matcher, matches },
    `cookie ${name}`,
  );
}

/**
 * Compiles the matcher of a header, a query parameter or a form field. These fields take
 * `hasExactly` and `includes` as well as the usual operators.
 */
export function compileRepeatableField<T = MockRequest>(
  field: string,
  valuesOf: Values<T>,
  spec: JsonValue,
  site: Site,
): Matcher<T> {
  const mode =
    isJsonObject(spec) &&
    (['hasExactly', 'includes'] as const).find((key) => spec[key] !== undefined);
  if (!mode) return fieldMatcher(field, valuesOf, compileValueMatcher(spec, site), field);
  for (const key of Object.keys(spec)) {
    if (key !== mode) {
      site.at(key).warn('ignored-key', `is ignored beside "${mode}".`, `Move it into the list.`);
    }
  }
  const nested = (inner: JsonValue, at: Site): ValueMatcher => compileValueMatcher(inner, at);
  const matchers = listOperand({ operand: spec[mode] ?? null, site: site.at(mode), nested }, 0);
  const unmet = (values: readonly string[]): ValueMatcher[] =>
    matchers.filter((matcher) => !values.some((value) => matcher.matches(new Content(value))));
  return {
    indexKeys: throughParts(field, contentsOf(valuesOf), () =>
      matchers.flatMap(({ indexKeys }) => indexKeys?.() ?? []),
    ),
    matches(request) {
      const values = valuesOf(request);
      return (
        !!values &&
        (mode === 'includes' || values.length === matchers.length) &&
        !unmet(values).length
      );
    },
    explain(request) {
      const values = valuesOf(request);
      const wanted = matchers.map((matcher) => matcher.describe()).join(', ');
      return {
        field,
        expected: `${mode === 'includes' ? 'at least' : 'exactly'} the values ${wanted}`,
        actual: values && quoteAll(values),
        distance: (unmet(values ?? []).length + 1) / (matchers.length + 1),
      };
    },
  };
}

/** Compiles the matcher of a header, either of a request or of one part of a multipart body. */
export function compileHeader(
  name: string,
  spec: JsonValue,
  site: Site,
): Matcher<{ headers: Fields }> {
  const key = name.toLowerCase();
  return compileRepeatableField<{ headers: Fields }>(
    `header ${name}`,
    ({ headers }) => headers.get(key),
    spec,
    site,
  );
}

export function basicAuthMatcher(username: string, password: string): Matcher {
  const credentials = Buffer.from(`${username}:${password}`).toString('base64');
  return fieldMatcher('header Authorization', (request) => request.headers.get('authorization'), {
    describe: () => `"Basic ${credentials}" (user ${JSON.stringify(username)})`,
    matches: (value) => value?.text.replace(/^basic /i, 'Basic ') === `Basic ${credentials}`,
  });
}

/** Matches a part of the request that has one plain value, such as the scheme. */
export function exactMatcher<T = MockRequest>(
  field: string,
  valueOf: (subject: T) => string | undefined,
  expected: string,
): Matcher<T> {
  return {
    matches: (request) => valueOf(request) === expected,
    explain: (request) => ({ field, expected, actual: valueOf(request), distance: 1 }),
  };
}
