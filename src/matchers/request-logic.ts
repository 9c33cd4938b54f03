// `anyOf` and `not` over whole requests. A list of matchers passes only if all of them pass.
import type { MockRequest } from '../model/request.js';
import { mismatchesOf, totalDistance, type Matcher, type Route } from '../model/stub.js';

const meets = (matchers: readonly Matcher[], request: MockRequest): boolean =>
  matchers.every((matcher) => matcher.matches(request));

const readsBody = (matchers: readonly Matcher[]): true | undefined =>
  matchers.some((matcher) => matcher.readsBody) || undefined;

/** A miss is explained by the alternative that came closest. */
export function anyOf(alternatives: readonly (readonly Matcher[])[]): Matcher {
  const readsUrl = alternatives
    .flat()
    .every(({ readsOnly }) => readsOnly === 'path' || readsOnly === 'url');
  return {
    ...(readsUrl && { readsOnly: 'url' }),
    readsBody: readsBody(alternatives.flat()),
    matches: (request) => alternatives.some((matchers) => meets(matchers, request)),
    explain(request) {
      const all = alternatives.map((matchers) => mismatchesOf(matchers, request));
      const closest = all.reduce((best, next) =>
        totalDistance(next) < totalDistance(best) ? next : best,
      );
      const [first = { field: '', expected: '' }, ...others] = closest;
      const more = others.length ? ` (and ${others.map(({ field }) => field).join(', ')})` : '';
      return {
        ...first,
        field: `anyOf[${all.indexOf(closest)}] ${first.field}${more}`,
        distance: totalDistance(closest),
      };
    },
  };
}

export function not(matchers: readonly Matcher[], written: string): Matcher {
  return {
    readsBody: readsBody(matchers),
    matches: (request) => !meets(matchers, request),
    explain: () => ({
      field: 'not',
      expected: `no match for ${written}`,
      actual: 'a match',
      distance: 1,
    }),
  };
}

export function sharedStart(a: string, b: string): string {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return a.slice(0, length);
}

/** A route that covers the requests that fit `a` or `b`. */
export function widerRoute(a: Route, b: Route): Route {
  const methods = a.methods && b.methods && [...new Set([...a.methods, ...b.methods])];
  const patterns = [a, b].map((route) => route.pattern ?? (route.text || '*'));
  const pattern = [...new Set(patterns)].join(' or ');
  if (a.kind === b.kind && a.text === b.text) {
    return { ...a, methods, pattern, branches: undefined };
  }
  return {
    methods,
    pattern,
    kind: 'prefix',
    text: sharedStart(a.text, b.text).replace(/\?.*/s, ''),
  };
}

/** A route that covers the requests that fit both `a` and `b`. */
export function narrowerRoute(a: Route, b: Route): Route {
  const saysMore = a.kind === 'prefix' && (b.kind !== 'prefix' || b.text.length > a.text.length);
  return { ...(saysMore ? b : a), methods: a.methods ?? b.methods };
}
