// Matchers for the method and the URL, each with the literal text that the index can file it under.
import type { Site } from '../base/site.js';
import { textDistance } from '../base/text.js';
import { pathOf, percentDecode } from '../model/fields.js';
import type { Matcher, Route } from '../model/stub.js';
import type { PathTemplate } from './path-template.js';
import { compileRegex } from './text-operators.js';

export interface UrlMatcher extends Pick<Route, 'kind' | 'text' | 'pattern'> {
  matcher: Matcher;
  template?: PathTemplate;
}

type UrlPart = 'url' | 'path';

// The URL says most about which stub was meant, and the method comes next. For comparison, any
// other field adds at most 1 to the distance.
const DISTANCES = { nearUrl: 3, otherMethod: 4, otherUrl: 5, whollyOtherUrl: 35 };

export function methodMatcher(methods: readonly string[]): Matcher {
  return {
    readsOnly: 'method',
    matches: (request) => methods.includes(request.method),
    explain: ({ method }) => ({
      field: 'method',
      expected: methods.join(' or '),
      actual: method,
      distance: DISTANCES.otherMethod,
    }),
  };
}

/** Gives a hint if the URL would match but for a common mistake, such as a final slash. */
function hintFor(actual: string, test: (text: string) => boolean): string | undefined {
  const path = pathOf(actual);
  if (path !== actual && test(path)) {
    return 'The stub covers the query too. Use urlPath or urlPathPattern.';
  }
  const toggled = (path.endsWith('/') ? path.slice(0, -1) : `${path}/`) + actual.slice(path.length);
  if (test(toggled)) return 'Only the final slash differs.';
  if (test(actual.toLowerCase())) return 'Only the case of letters differs.';
  if (test(percentDecode(actual))) {
    return 'URLs are compared as sent. Percent-encode the URL in the stub.';
  }
  return undefined;
}

function urlMatcher(
  part: UrlPart,
  expected: string,
  test: (text: string) => boolean,
  distanceFrom: (actual: string) => number,
  traits?: Pick<Matcher, 'criterion' | 'passesAllUnder'>,
): Matcher {
  return {
    readsOnly: part,
    criterion: traits?.criterion,
    passesAllUnder: traits?.passesAllUnder,
    matches: (request) => test(request[part]),
    explain(request) {
      const actual = request[part];
      const hint = hintFor(actual, test);
      const { nearUrl, otherUrl, whollyOtherUrl } = DISTANCES;
      const distance = hint
        ? nearUrl
        : otherUrl + (whollyOtherUrl - otherUrl) * distanceFrom(actual);
      return { field: part, expected, actual, hint, distance };
    },
  };
}

/**
 * How far a URL is from a pattern. Where it can, it compares segment by segment, so that the value
 * of a variable does not count as a difference.
 */
function patternDistance(pattern: string, actual: string, isVariable: RegExp): number {
  const actualSegments = actual.split('/');
  const filled = pattern
    .split('/')
    .map((segment, index) => (isVariable.test(segment) && actualSegments[index]) || segment);
  return textDistance(filled.join('/'), actual);
}

export function exactUrl(part: UrlPart, expected: string): UrlMatcher {
  const distanceFrom = (actual: string): number => {
    const whole = textDistance(expected, actual);
    const hasQuery = expected.includes('?') || actual.includes('?');
    // A long query must not hide that the path is right.
    return hasQuery ? 0.9 * textDistance(pathOf(expected), pathOf(actual)) + 0.1 * whole : whole;
  };
  return {
    kind: part,
    text: expected,
    matcher: urlMatcher(part, expected, (text) => text === expected, distanceFrom),
  };
}

export function regexUrl(part: UrlPart, pattern: string, site: Site): UrlMatcher {
  const regex = compileRegex(pattern, site);
  const distanceFrom = (actual: string): number =>
    patternDistance(pattern.replace(/^\^|\$$/g, '').replaceAll('[^/]', '.'), actual, /[[(*+\\]/);
  const passesAllUnder = /^\^?([\w/-]*)(?:\.\*|\(\.\*\))\$?$/.exec(pattern)?.[1];
  const traits = { criterion: [part, pattern], passesAllUnder };
  const matcher = urlMatcher(
    part,
    `match for ${pattern}`,
    (text) => regex.matches(text),
    distanceFrom,
    traits,
  );
  if (regex.isLiteral) return { kind: part, text: regex.prefix, matcher };
  const path = pathOf(regex.prefix);
  return { kind: path === regex.prefix ? 'prefix' : 'path', text: path, pattern, matcher };
}

/**
 * Matches the path for a stub format that has its own kind of pattern. `pattern` is the text that
 * the stub's author wrote.
 */
export function pathMatcher(
  expected: string,
  pattern: string,
  test: (path: string) => boolean,
): Matcher {
  return urlMatcher('path', expected, test, (actual) =>
    patternDistance(pattern, actual, /[\\[({.*+?|]/),
  );
}

export function templateUrl(pattern: string, template: PathTemplate): UrlMatcher {
  const distanceFrom = (actual: string): number => patternDistance(pattern, actual, /\{|\*\*/);
  const passesAllUnder = pattern === `${template.prefix}**` ? template.prefix : undefined;
  const traits = { criterion: ['template', pattern.replace(/\{[^{}/]+\}/g, '{}')], passesAllUnder };
  const matcher = urlMatcher(
    'path',
    pattern,
    (text) => template.matches(text),
    distanceFrom,
    traits,
  );
  return {
    kind: template.names.length ? 'prefix' : 'path',
    text: template.prefix,
    pattern,
    matcher,
    template,
  };
}
