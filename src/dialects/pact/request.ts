// The request of an interaction as a native pattern.
import { isUtf8 } from 'node:buffer';
import { textOrJson } from '../../base/json-print.js';
import {
  jsonObject,
  membersOf,
  objectOf,
  scalarText,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { quoteRegex } from '../../matchers/regex/java-regex.js';
import { headerParameter, mediaTypeOf } from '../../model/content.js';
import { formFields, percentDecode, type Fields } from '../../model/fields.js';
import { headerLists } from '../../model/headers.js';
import { splitMultipart } from '../../model/multipart.js';
import { MockRequest } from '../../model/request.js';
import type { Matcher } from '../../model/stub.js';
import { json } from '../translation.js';
import { jsonMatchers } from './json-body.js';
import { bodyIn, headersIn, type Body } from './message.js';
import { readRules, regexOf, textMatcher, type Rules } from './rules.js';
import * as xml from './xml-body.js' with { load: 'deferred' };

export interface PactRequest {
  /** The native request pattern, which lets extra query parameters pass. */
  pattern: JsonObject;
  /**
   * Refuses extra query parameters, as Pact does. The matcher explains a miss more clearly than the
   * native form would.
   */
  noOtherQuery: { matcher: Matcher; native: JsonObject };
  example: MockRequest;
}

/**
 * Makes a regex for a text with or without percent-encoding. Pact stores paths decoded, and clients
 * differ in what they encode.
 */
function anyEncoding(text: string): string {
  return text
    .replace(/[^\w/.~-]/gu, (char) => {
      const escape = Buffer.from(char).toString('hex').replace(/../g, '%$&');
      return `(?:${quoteRegex(char)}|(?i:${escape}))`;
    })
    .replace(/(?<!\\)\./g, '\\.');
}

function pathPattern(path: string, rules: Rules): object {
  const [rule] = rules.at([])?.rules ?? [];
  if (rule && rule.kind !== 'equality') return { urlPathPattern: regexOf(rule, path) };
  return /^[\w/.~-]*$/.test(path)
    ? { urlPath: path }
    : { urlPathPattern: anyEncoding(percentDecode(path)) };
}

function queryIn(query: JsonValue | undefined): Fields {
  if (typeof query === 'string') return formFields(query, undefined);
  return new Map(
    membersOf(query).map(([name, values]) => [
      name,
      [values].flat().map((each) => (each === null ? '' : textOrJson(each))),
    ]),
  );
}

function fieldMatchers(fields: Fields, rules: Rules): JsonObject | undefined {
  const matchers = Array.from(fields, ([name, values]) => {
    const all = values.map((value, index) => textMatcher(value, rules.at([name, index])));
    // With a rule, there may be any number of values.
    return [
      name,
      rules.at([name]) || (all.length === 1 && rules.at([name, 0]))
        ? all[0]
        : objectOf({ hasExactly: all }),
    ] as const;
  });
  return fields.size ? jsonObject(matchers) : undefined;
}

/**
 * Matches a header as Pact does. Blanks after commas are ignored. A media type's parameters may
 * come in any order and case, and there may be more of them.
 */
function headerMatcher(name: string, value: string): JsonObject {
  if (!/^(content-type|accept)$/i.test(name)) {
    const items = value.split(/\s*,\s*/);
    return objectOf(
      items.length > 1 ? { matches: items.map(quoteRegex).join('\\s*,\\s*') } : { equalTo: value },
    );
  }
  const isAccept = /^accept$/i.test(name);
  const regexFor = (item: string): string => {
    const [type = '', ...parameters] = item.split(/\s*;\s*/);
    const wanted = parameters
      .filter((each) => each && !/^boundary=/i.test(each))
      .map((each) => `(?=[^,]*;\\s*${quoteRegex(each)})`);
    return `(?${isAccept ? '' : 'i'}:${quoteRegex(type.trim())})(?i:${wanted.join('')})\\s*(;[^,]*)?`;
  };
  const itemRegexes = value.split(/\s*,\s*/).map(regexFor);
  return objectOf({ matches: itemRegexes.join(',\\s*') });
}

function bodyPattern({ type, bytes, json: value }: Body, rules: Rules): object {
  const text = bytes.toString();
  const wholeBodyRules = rules.at([]);
  if (!bytes.length) return { bodyPatterns: [{ or: [{ absent: true }, { equalTo: 'null' }] }] };
  if (value !== undefined) return { bodyPatterns: jsonMatchers(value, rules) };
  if (mediaTypeOf(type) === 'application/x-www-form-urlencoded' && !wholeBodyRules) {
    return { formParameters: fieldMatchers(formFields(text, undefined), rules) };
  }
  const boundary =
    /^multipart\//i.test(type) && (headerParameter(type, 'boundary') ?? /^--(\S+)/.exec(text)?.[1]);
  if (boundary) {
    const multipartPatterns = splitMultipart(bytes, boundary).map(({ name = '', body }) => ({
      headers: { 'Content-Disposition': { contains: `name="${name}"` } },
      bodyPatterns: rules.at([name])
        ? undefined
        : [{ binaryEqualTo: body.bytes.toString('base64') }],
    }));
    return { multipartPatterns };
  }
  const xmlPatterns = /^[^;]*xml/i.test(type) ? xml.xmlMatchers(text, rules) : undefined;
  return {
    bodyPatterns: xmlPatterns ?? [
      isUtf8(bytes) || wholeBodyRules
        ? textMatcher(text, wholeBodyRules)
        : { binaryEqualTo: bytes.toString('base64') },
    ],
  };
}

/**
 * A lookahead for a query that lacks these values in this order. A value with a rule may be any.
 */
function outOfOrder(name: string, values: readonly string[], rules: Rules): string {
  const spelt = (text: string): string => text.split(' ').map(anyEncoding).join('(?:%20|\\+)');
  const fields = values.map(
    (value, at) => `${spelt(name)}=?${rules.at([name, at]) ? '[^&]*' : spelt(value)}`,
  );
  return `(?!(?:.*&)?${fields.join('&(?:.*&)?')}(?:&|$))`;
}

function noOtherQuery(expected: Fields, rules: Rules): PactRequest['noOtherQuery'] {
  const names = [...expected.keys()];
  const isInOrder = (name: string, values: readonly string[], wanted: readonly string[]): boolean =>
    wanted.length !== values.length ||
    wanted.length < 2 ||
    wanted.every((each, at) => each === values[at] || rules.at([name, at]));
  const othersIn = ({ query }: MockRequest): string[] =>
    [...query]
      .filter(
        ([name, values]) =>
          !expected.has(name) || !isInOrder(name, values, expected.get(name) ?? []),
      )
      .map(([name]) => name);
  const known = names.length ? `(?!(?:${names.map(anyEncoding).join('|')})(?:[=&]|$))` : '';
  const wrongOrders = [...expected]
    .filter(([name, values]) => values.length > 1 && !rules.at([name]))
    .map(([name, values]) => outOfOrder(name, values, rules));
  const refused = [`(?:.*&)?${known}[^&]`, ...wrongOrders].join('|');
  return {
    native: json({ not: { urlPattern: `[^?]*\\?(?:${refused}).*` } }),
    matcher: {
      matches: (request) => !othersIn(request).length,
      explain(request) {
        const [name = ''] = othersIn(request);
        const hint =
          'Pact allows only the parameters that an interaction names, with their values in order.';
        return {
          field: `query ${name}`,
          expected: expected.get(name)?.join(', ') ?? '(absent)',
          actual: request.query.get(name)?.join(', '),
          hint,
          distance: 1,
        };
      },
    },
  };
}

export function readRequest(request: JsonObject, isVersion4: boolean, site: Site): PactRequest {
  const rules = readRules(
    request.matchingRules ?? request.requestMatchingRules,
    site.at('matchingRules'),
  );
  const method = scalarText(request.method)?.toUpperCase() ?? 'GET';
  const path = (scalarText(request.path) ?? '').replace(/^\/?/, '/');
  const query = queryIn(request.query);
  const body = bodyIn(request, isVersion4);
  const lines = headersIn(request);
  const headers = Array.from(headerLists(lines), ([name, values]) => {
    const set = rules.header.at([name, 0], true);
    const value = values.join(', ');
    return [name, set ? textMatcher(value, set) : headerMatcher(name, value)] as const;
  });
  const search = new URLSearchParams(
    [...query].flatMap(([name, values]) => values.map((value): [string, string] => [name, value])),
  );
  return {
    pattern: json({
      method,
      ...pathPattern(path, rules.path),
      queryParameters: fieldMatchers(query, rules.query),
      headers: headers.length ? jsonObject(headers) : undefined,
      ...(body && bodyPattern(body, rules.body)),
    }),
    noOtherQuery: noOtherQuery(query, rules.query),
    example: new MockRequest({
      method,
      url: `${path}?${search.toString()}`,
      rawHeaders: lines.flat(),
      ...(body && { body: body.bytes }),
    }),
  };
}
