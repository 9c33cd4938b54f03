// Compiles a mapping's `Request` into matchers.
import { METHODS } from 'node:http';
import { printJson } from '../../base/json-print.js';
import {
  isJsonObject,
  jsonObject,
  objectOf,
  scalarText,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import type { Site } from '../../base/site.js';
import {
  bodyMatcher,
  exactMatcher,
  fieldMatcher,
  quoteAll,
} from '../../matchers/field-matchers.js';
import { multipartMatcher } from '../../matchers/multipart-matcher.js';
import { quoteRegex } from '../../matchers/regex/java-regex.js';
import { anyOf, not } from '../../matchers/request-logic.js';
import { pathMatcher } from '../../matchers/route-matchers.js';
import { Content } from '../../model/content.js';
import { formDecode, type Fields } from '../../model/fields.js';
import { headerPairs } from '../../model/headers.js';
import type { Part } from '../../model/multipart.js';
import type { MockRequest } from '../../model/request.js';
import type { Matcher, Route } from '../../model/stub.js';
import { dotNetQuery } from '../../templates/wiremock-net/query.js';
import { Reader, textAt, words } from '../reader.js';
import { allOf, json, methodCriteria, type Criteria } from '../translation.js';
import { shape, type Context } from './context.js';
import { combined, MATCHER, needsAll, PART_KEYS, readRule, type Rule } from './matchers.js';

export interface RequestPattern extends Criteria {
  route: Route;
  /** The number of conditions. Among equal priorities, the mapping with more wins. */
  conditions: number;
}

const rulesIn = (holder: Reader, context: Context): Rule[] =>
  holder.list('Matchers', (matcher, site) => readRule(matcher, site, context));

/** Reads the rule for `Path`, `Url` or `ClientIP`. Plain text is a wildcard pattern. */
function readTarget(request: Reader, key: string, context: Context): Rule | undefined {
  const value = request.value(key);
  const site = request.at(key);
  if (value === undefined) return undefined;
  if (!isJsonObject(value)) {
    return readRule(
      objectOf({ Name: 'WildcardMatcher', Pattern: textAt(value, site) }),
      site,
      context,
    );
  }
  const holder = new Reader(value, site, shape('Matchers MatchOperator'));
  return holder.has('Matchers') ? combined(rulesIn(holder, context), needsAll(holder)) : undefined;
}

/** The start of a path that clients never encode. The rest of a path is compared decoded. */
const UNENCODED = /^[\w/.~-]*/;

function nativePath({ native, start }: Rule): JsonObject | undefined {
  const text = scalarText(native.equalTo);
  const pattern = scalarText(native.matches);
  if (text === undefined) {
    return pattern === undefined
      ? undefined
      : json({ urlPathPattern: pattern.replace(/[^\x21-\x7e]+/g, encodeURIComponent) });
  }
  return json(
    start?.ignoresCase
      ? { urlPathPattern: `(?i)${quoteRegex(encodeURI(text))}` }
      : { urlPath: encodeURI(text) },
  );
}

function pathCriteria(
  rule: Rule,
  site: Site,
  { translation }: Context,
): Criteria & { route: Omit<Route, 'methods'> } {
  const { text = '', isWhole = false, ignoresCase } = rule.start ?? {};
  const [start = ''] = UNENCODED.exec(text) ?? [];
  const native = nativePath(rule);
  const described = isWhole ? text : rule.describe().replace(/^text (like )?/, '');
  if (!native) translation.lose(site, 'a choice among paths');
  if (text && !text.startsWith('/')) {
    site.warn(
      'never-matches',
      'does not start with "/", so it can never match.',
      'Write only the path: /orders.',
    );
  }
  const matcher = pathMatcher(described, described, (path) =>
    rule.matches(new Content(formDecode(path))),
  );
  return {
    matchers: [{ ...matcher, criterion: native && ['wiremock-net path', rule.native] }],
    native: native ?? jsonObject(),
    route: {
      kind: isWhole && start === text ? 'path' : 'prefix',
      text: start,
      pattern: described,
      ignoresCase,
    },
  };
}

function urlCriteria(rule: Rule, site: Site, { translation }: Context): Criteria {
  translation.lose(site, 'a test of the absolute URL');
  return {
    matchers: [fieldMatcher('absolute URL', ({ baseUrl, url }) => [baseUrl + url], rule)],
    native: jsonObject(),
  };
}

// ASP.NET gives these headers their usual spelling, however they were sent.
const KNOWN_HEADERS =
  words(`Accept Accept-Charset Accept-Encoding Accept-Language Authorization Cache-Control Connection
  Content-Encoding Content-Length Content-Type Cookie Date Expect Host If-Match If-Modified-Since If-None-Match If-Range
  If-Unmodified-Since Origin Pragma Range Referer Transfer-Encoding Upgrade User-Agent Via`);

type Pairs = (request: MockRequest) => Iterable<readonly [string, string | readonly string[]]>;

interface Place {
  label: string;
  nativeKey: string;
  pairsOf: Pairs;
  /** How the native copy behaves differently. */
  caveat?: string;
  holds(rules: readonly Rule[], values: readonly Content[], isAll: boolean): boolean;
}

const SPELLINGS = new Map(KNOWN_HEADERS.map((name) => [name.toLowerCase(), name]));
const usualSpelling = (name: string): string => SPELLINGS.get(name.toLowerCase()) ?? name;

const PLACES: Record<string, Place> = {
  Params: {
    label: 'query',
    nativeKey: 'queryParameters',
    pairsOf: (request): Fields => dotNetQuery(request),
    caveat:
      'see a query that is not split on commas or semicolons, with names in the same letter case',
    holds: (rules, values) =>
      !rules.length ||
      (values.every((value) => rules.some((rule) => rule.matches(value))) &&
        rules.every((rule) => values.some((value) => rule.matches(value)))),
  },
  Headers: {
    label: 'header',
    nativeKey: 'headers',
    caveat: 'take its name in any letter case, and pass if one of several values does',
    pairsOf: ({ rawHeaders }) =>
      headerPairs(rawHeaders).map(([name, value]) => [usualSpelling(name), value]),
    holds: (rules, values, isAll) =>
      rules[isAll ? 'every' : 'some']((rule) => values.every((value) => rule.matches(value))),
  },
  Cookies: {
    label: 'cookie',
    nativeKey: 'cookies',
    pairsOf: ({ cookies }) => cookies,
    holds: (rules, values) => rules.some((rule) => values.some((value) => rule.matches(value))),
  },
};

function namedCriteria(value: JsonValue, site: Site, place: Place, context: Context): Criteria[] {
  const entry = new Reader(
    value,
    site,
    shape('Name Matchers IgnoreCase RejectOnMatch MatchOperator'),
  );
  if (!entry.has('Matchers')) {
    site.warn(
      'ignored-key',
      'is ignored without "Matchers".',
      'To require any value, add a WildcardMatcher with the pattern *.',
    );
    return [];
  }
  const name = entry.text('Name') ?? entry.lacks('Name');
  const rules = rulesIn(entry, context);
  const isAll = needsAll(entry);
  const isQuery = place === PLACES.Params;
  const ignoresCase = entry.flag('IgnoreCase');
  const mayLack = !isQuery && entry.flag('RejectOnMatch');
  const valuesOf = (request: MockRequest, isLoose = ignoresCase): string[] =>
    [...place.pairsOf(request)].flatMap(([key, values]) =>
      key === name || (isLoose && key.toLowerCase() === name.toLowerCase()) ? values : [],
    );
  const combinedRule = combined(rules, isQuery || isAll);
  const matcher: Matcher = {
    criterion: ['wiremock-net', place.label, printJson(value)],
    matches(request) {
      const values = valuesOf(request).map((text) => new Content(text));
      return values.length ? place.holds(rules, values, isAll) : !!mayLack;
    },
    explain(request) {
      const values = valuesOf(request);
      const hint =
        !values.length && valuesOf(request, true).length
          ? 'The name differs in letter case. Add "IgnoreCase": true.'
          : undefined;
      return {
        field: `${place.label} ${name}`,
        expected: rules.length ? combinedRule.describe() : 'any value',
        actual: values.length ? quoteAll(values) : undefined,
        hint,
        distance: 1,
      };
    },
  };
  if (place.caveat) context.translation.bend(site, place.caveat);
  const patternWith = (spec: JsonValue): JsonObject =>
    objectOf({ [place.nativeKey]: jsonObject([[name, spec]]) });
  // Natively, a negation passes a value that is missing.
  const needed = printJson(combinedRule.native).includes('"not"')
    ? json({ and: [{ matches: '.*' }, combinedRule.native] })
    : combinedRule.native;
  const present = patternWith(
    isQuery && rules.length !== 1 ? json({ includes: rules.map((rule) => rule.native) }) : needed,
  );
  return [
    {
      matchers: [matcher],
      native: mayLack ? json({ anyOf: [patternWith(json({ absent: true })), present] }) : present,
    },
  ];
}

function partMatcher(matcher: Reader, context: Context): Matcher {
  const tests = PART_KEYS.flatMap((key): Matcher<Part>[] => {
    const definition = matcher.value(key);
    if (definition === undefined) return [];
    const rule = readRule(definition, matcher.at(key), context);
    const header = key.replace(/Matcher$/, '').replace(/(?<=.)[A-Z]/g, '-$&');
    return [
      key === 'ContentMatcher'
        ? bodyMatcher(rule)
        : fieldMatcher<Part>(
            `header ${header}`,
            ({ headers }) => headers.get(header.toLowerCase()),
            rule,
          ),
    ];
  });
  context.translation.lose(matcher.site, 'a MimePartMatcher');
  const found = multipartMatcher(tests, 'ANY', undefined);
  return matcher.flag('RejectOnMatch') ? not([found], printJson(matcher.object)) : found;
}

function bodyCriteria(body: Reader, context: Context): Criteria[] {
  const key = body.has('Matcher') ? 'Matcher' : 'Matchers';
  const all = body.list(key, (value, site): Criteria => {
    const matcher = new Reader(value, site.apart(), MATCHER);
    if (matcher.text('Name') === 'MimePartMatcher') {
      return {
        matchers: [partMatcher(new Reader(value, site, MATCHER), context)],
        native: jsonObject(),
      };
    }
    const rule = readRule(value, site, context);
    return {
      matchers: [{ ...bodyMatcher(rule), criterion: ['wiremock-net body', value] }],
      native: json({ bodyPatterns: [rule.native] }),
    };
  });
  if (all.length < 2 || needsAll(body)) return all.length ? [allOf(all)] : [];
  return [
    {
      matchers: [anyOf(all.map(({ matchers }) => matchers))],
      native: json({ anyOf: all.map(({ native }) => native) }),
    },
  ];
}

function readMethods(request: Reader): ReturnType<typeof methodCriteria> | undefined {
  if (!request.has('Methods')) return undefined;
  const named = request.list('Methods', (method, site) => textAt(method, site).toUpperCase());
  const methods = request.flag('MethodsRejectOnMatch')
    ? METHODS.filter((method) => !named.includes(method))
    : named;
  return methodCriteria(methods, `anything but ${named.join(' or ')}`);
}

const REQUEST = shape(
  'Path Url ClientIP Methods MethodsRejectOnMatch MethodsMatchOperator HttpVersion Headers Cookies Params Body EarlyMatcherType',
);

/** Compiles a `Request`. Throws a ProblemError if it is invalid. */
export function compilePattern(value: JsonValue, site: Site, context: Context): RequestPattern {
  const request = new Reader(value, site, REQUEST);
  const methods = readMethods(request);
  const version = request.text('HttpVersion');
  const pathRule = readTarget(request, 'Path', context);
  const address = readTarget(request, 'ClientIP', context);
  const path = pathRule && pathCriteria(pathRule, request.at('Path'), context);
  const url = pathRule ? undefined : readTarget(request, 'Url', context);
  const body = request.child('Body', shape('Matcher Matchers MatchOperator MatcherName'));
  const bareVersion = (text: string): string => text.replace(/^2\.0$/, '2');
  if (version !== undefined && version !== '1.1') {
    context.translation.lose(request.at('HttpVersion'), 'a test of the connection');
  }
  const parts = [
    methods,
    path,
    url && urlCriteria(url, request.at('Url'), context),
    address && {
      matchers: [fieldMatcher('ClientIP', ({ clientIp }) => [clientIp], address)],
      native: json({ clientIp: address.native }),
    },
    version === undefined
      ? undefined
      : {
          matchers: [
            exactMatcher(
              'HttpVersion',
              ({ httpVersion }) => bareVersion(httpVersion),
              bareVersion(version),
            ),
          ],
          native: jsonObject(),
        },
    ...Object.entries(PLACES).flatMap(([key, place]) =>
      request.list(key, (entry, at) => namedCriteria(entry, at, place, context)).flat(),
    ),
    ...(body ? bodyCriteria(body, context) : []),
  ].filter((part) => part !== undefined);
  return {
    ...allOf(parts),
    conditions: parts.length,
    route: { kind: 'prefix', text: '', ...path?.route, methods: methods?.methods },
  };
}
