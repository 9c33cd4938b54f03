// The rules of routes.json, whose left sides are in the syntax of Express 4.
import { describeJson, isJsonObject, membersOf, type JsonValue } from '../../base/json.js';
import { messageOf } from '../../base/problem.js';
import type { Site } from '../../base/site.js';
import { GuardedRegex } from '../../matchers/regex/guarded-regex.js';
import { quoteRegex } from '../../matchers/regex/java-regex.js';

export type Rewrite = (url: string) => string;

const GROUP = String.raw`\((?<custom>(?:\\.|[^\\()])+)\)`;
const TOKEN = new RegExp(
  String.raw`\\(?<escaped>.)|(?<lead>[/.])?(?:(?=[:(])(?::(?<name>\w+)|(?=\())(?:${GROUP})?(?<amount>[+*?])?|(?<star>\*))|[^]`,
  'g',
);

function compilePattern(pattern: string): { regex: GuardedRegex; names: string[] } {
  const names: string[] = [];
  const pieces = Array.from(pattern.matchAll(TOKEN), ({ 0: token, groups = {} }) => {
    const { escaped, lead = '', name, custom, amount = '', star } = groups;
    if ((name ?? custom ?? star) === undefined) return quoteRegex(escaped ?? token);
    names.push(name ?? '');
    const before = quoteRegex(lead);
    const one = custom ?? (star ? '.*' : `[^${lead || '/'}]+?`);
    const value = /[+*]/.test(amount) ? `(?:${one})(?:${before}(?:${one}))*` : one;
    return `(?:${before}(${value}))${/[?*]/.test(amount) ? '?' : ''}`;
  });
  return {
    regex: GuardedRegex.whole(`${pieces.join('').replace(/\/$/, '')}/?`, 'i', pattern),
    names,
  };
}

function compileRule(from: string, to: JsonValue, site: Site): Rewrite {
  if (typeof to !== 'string') {
    return site.fail(
      'wrong-type',
      `must be a path, but is ${describeJson(to)}.`,
      'Write it as "/api/*": "/$1".',
    );
  }
  let pattern: ReturnType<typeof compilePattern>;
  try {
    pattern = compilePattern(from);
  } catch (error) {
    return site.fail(
      'bad-regex',
      `is not a valid route: ${messageOf(error)}.`,
      'Correct what is in parentheses.',
    );
  }
  const { regex, names } = pattern;
  const [, unknown] =
    [...to.matchAll(/:(\w+)/g)].find(([, name = '']) => !names.includes(name)) ?? [];
  if (unknown) {
    site.fail(
      'bad-value',
      `uses :${unknown}, which its route lacks.`,
      `Put :${unknown} into the route.`,
    );
  }
  return (url) => {
    const found = regex.exec(url);
    const fill = (_: string, group?: string, name?: string): string =>
      found?.[Number(group ?? names.indexOf(name ?? '') + 1)] ?? '';
    return found ? to.replace(/\$(\d+)|:(\w+)/g, fill) : url;
  };
}

/** Each rule sees the path and query that the one before it gave. An invalid rule is left out. */
export function compileRewrites(rules: JsonValue, site: Site): Rewrite {
  if (!isJsonObject(rules)) {
    site.reject('wrong-type', 'must be an object of routes.', 'Write it as {"/api/*": "/$1"}.');
  }
  const all = membersOf(rules).flatMap(
    ([from, to]) => site.attempt(() => compileRule(from, to, site.at(from))) ?? [],
  );
  return (url) => all.reduce((current, rewrite) => rewrite(current), url);
}
