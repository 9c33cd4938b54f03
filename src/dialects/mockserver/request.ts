// Compiles an expectation's `httpRequest` into matchers.
import { METHODS } from 'node:http';
import { isJsonObject, jsonObject, withMembers, type JsonValue } from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { exactMatcher } from '../../matchers/field-matchers.js';
import type { PathVariables } from '../../matchers/path-template.js';
import { sharedStart } from '../../matchers/request-logic.js';
import { pathMatcher } from '../../matchers/route-matchers.js';
import type { Fields } from '../../model/fields.js';
import type { MockRequest } from '../../model/request.js';
import type { Route } from '../../model/stub.js';
import { Reader, words, type Shape } from '../reader.js';
import { allOf, json, methodCriteria, type Criteria } from '../translation.js';
import { bodyCriteria, negated } from './body-matcher.js';
import type { Context } from './context.js';
import { keyMatcher, nativeKeyRule, readKeyRules } from './key-values.js';
import * as openApi from './open-api.js' with { load: 'deferred' };
import {
  describe,
  passes,
  readTextRule,
  regexOrNothing,
  textRule,
  type TextRule,
} from './text-rule.js';

export interface RequestPattern extends Criteria {
  route: Route;
  pathVariables?: PathVariables | undefined;
}

export const REQUEST: Shape = {
  // The last keys describe a recorded request, and MockServer does not match on them either.
  keys: words(`method path pathParameters queryStringParameters headers cookies body not secure keepAlive protocol
    socketAddress localAddress remoteAddress originalBody clientCertificateChain`),
  refused: {
    jwt: 'Match the Authorization header with a regex.',
    clientCertificate: 'Use --https-require-client-cert.',
    respondBeforeBody: 'Remove it.',
  },
};

const ANYWHERE: Route = { methods: undefined, kind: 'prefix', text: '' };

function readMethod(request: Reader): ReturnType<typeof methodCriteria> {
  const rule = readTextRule(request.value('method') ?? '', request.at('method'));
  return methodCriteria(
    rule.isLiteral && !rule.isNegated
      ? [rule.text.toUpperCase()]
      : METHODS.filter((method) => passes(rule, method)),
    describe(rule),
  );
}

function routeOf({ text, isLiteral, isNegated }: TextRule): Omit<Route, 'methods'> {
  if (isLiteral && !isNegated) return { kind: 'path', text, ignoresCase: true };
  const prefix = isNegated ? '' : sharedStart(regexOrNothing(text, 's')?.prefix ?? '', text);
  const pattern = isNegated ? `!${text}` : text;
  return { kind: 'prefix', text: prefix, pattern: text ? pattern : undefined, ignoresCase: true };
}

const VARIABLE = /\{(?![\d,]+\})[^{}/]+\}/g;

function pathCriteria(
  request: Reader,
  context: Context,
): Omit<RequestPattern, 'route'> & { route: Omit<Route, 'methods'> } {
  const site = request.at('path');
  const written = readTextRule(request.value('path') ?? '', site);
  if (!written.text && !isJsonObject(request.value('path'))) {
    return { ...allOf([]), route: ANYWHERE };
  }
  const parameters = readKeyRules(request.value('pathParameters'), request.at('pathParameters'));
  const hasVariables = written.text.search(VARIABLE) >= 0;
  if (hasVariables && !parameters.length && written.isLiteral) {
    site.warn(
      'never-matches',
      'has a variable, which counts only beside pathParameters.',
      'Add "pathParameters", as in {"id": [".*"]}.',
    );
  }
  if (/\?\w+=/.test(written.text)) {
    site.warn(
      'never-matches',
      'holds a query, which is no part of a path.',
      'Move it to queryStringParameters.',
    );
  }
  const isTemplate = hasVariables && parameters.length > 0;
  const rule = isTemplate
    ? textRule(written.text.replace(VARIABLE, '[^/]+').replace(/\/?$/, '/?'), written.isNegated)
    : written;
  const matcher = pathMatcher(
    written.isLiteral && !written.isNegated ? written.text : describe(written),
    written.text,
    (path) => passes(rule, path),
  );
  const spec = rule.native();
  if (!rule.text) context.translation.lose(site, 'a schema for a path');
  const nativePath = json({
    urlPathPattern: spec.matches ?? `(?i)${rule.text.replace(/[^\w/-]/g, '\\$&')}`,
  });
  const passesAllUnder = rule.isNegated ? undefined : /^([\w/-]*)\.\*$/.exec(rule.text)?.[1];
  const path: Criteria = {
    matchers: [{ ...matcher, criterion: ['mockserver path', describe(rule)], passesAllUnder }],
    native: rule.isNegated ? json({ not: nativePath }) : nativePath,
  };
  const route = { ...routeOf(rule), ...(isTemplate && { pattern: written.text }) };
  if (!isTemplate) return { ...path, route };

  // Variables are found by position, since the text around a variable may be a regex, or in another
  // case.
  const places = written.text
    .split('/')
    .flatMap((segment, index) =>
      /^\{.+\}$/.test(segment) ? [[segment.slice(1, -1), index] as const] : [],
    );
  const variables = (requestPath: string): Map<string, string> =>
    new Map(places.map(([name, index]) => [name, requestPath.split('/')[index] ?? '']));
  const fieldsOf = (incoming: MockRequest): Fields =>
    new Map(Array.from(variables(incoming.path), ([name, value]) => [name, value.split(',')]));
  if (
    rule.isNegated ||
    !textRule(written.text.replace(VARIABLE, '').replaceAll('.', '')).isLiteral
  ) {
    context.translation.lose(site, 'a regex with variables');
  }
  return {
    ...allOf([
      { ...path, native: json({ urlPathTemplate: written.text }) },
      ...parameters.map((each) => ({
        matchers: [
          {
            ...keyMatcher(each, 'path parameter', fieldsOf),
            criterion: undefined,
            indexKeys: undefined,
          },
        ],
        native: nativeKeyRule(each, 'pathParameters', context),
      })),
    ]),
    route,
    pathVariables: { variables },
  };
}

const MAPS = [
  ['queryStringParameters', 'queryParameters', 'query', ({ query }: MockRequest) => query],
  ['headers', 'headers', 'header', ({ headers }: MockRequest) => headers],
  ['cookies', 'cookies', 'cookie', ({ cookies }: MockRequest) => cookies],
] as const;

export const keepsAlive = (request: MockRequest): boolean =>
  request.httpVersion === '1.0'
    ? /keep-alive/i.test(request.header('connection') ?? '')
    : !/close/i.test(request.header('connection') ?? '');

export const protocolOf = ({ httpVersion }: MockRequest): string =>
  httpVersion.startsWith('2') ? 'HTTP_2' : 'HTTP_1_1';

function connectionCriteria(request: Reader, { translation }: Context): Criteria[] {
  const secure = request.flag('secure');
  const keepAlive = request.flag('keepAlive');
  const protocol = request.text('protocol');
  const scheme = secure ? 'https' : 'http';
  const untranslated = (
    key: string,
    valueOf: (incoming: MockRequest) => string,
    expected: string,
  ): Criteria => {
    translation.lose(request.at(key), 'a test of the connection');
    return { matchers: [exactMatcher(key, valueOf, expected)], native: jsonObject() };
  };
  return [
    secure !== undefined && {
      matchers: [exactMatcher('scheme', (incoming) => incoming.scheme, scheme)],
      native: json({ scheme }),
    },
    keepAlive !== undefined &&
      untranslated('keepAlive', (incoming) => String(keepsAlive(incoming)), String(keepAlive)),
    protocol !== undefined && untranslated('protocol', protocolOf, protocol),
  ].filter((criteria) => criteria !== false);
}

function positivePattern(
  value: JsonValue,
  site: Site,
  context: Context,
): RequestPattern & { isNegated?: boolean } {
  if (isJsonObject(value) && value.specUrlOrPayload !== undefined) {
    return openApi.specificationPattern(value, site, context);
  }
  const request = new Reader(value, site, REQUEST);
  const method = readMethod(request);
  const path = pathCriteria(request, context);
  const body = request.value('body');
  const maps = MAPS.flatMap(([key, nativeKey, label, fieldsOf]) =>
    readKeyRules(request.value(key), request.at(key)).map((rule) => ({
      matchers: [keyMatcher(rule, label, fieldsOf)],
      native: nativeKeyRule(rule, nativeKey, context),
    })),
  );
  return {
    ...allOf([
      method,
      path,
      ...connectionCriteria(request, context),
      ...maps,
      ...(body === undefined ? [] : [bodyCriteria(body, request.at('body'), context)]),
    ]),
    route: { ...path.route, methods: method.methods },
    pathVariables: path.pathVariables,
    isNegated: request.flag('not'),
  };
}

/** Compiles an `httpRequest`. Throws a ProblemError if it is invalid. */
export function compilePattern(value: JsonValue, site: Site, context: Context): RequestPattern {
  const pattern = positivePattern(value, site, context);
  if (!pattern.isNegated || !isJsonObject(value)) return pattern;
  return { ...negated(pattern, withMembers(value, { not: undefined })), route: ANYWHERE };
}
