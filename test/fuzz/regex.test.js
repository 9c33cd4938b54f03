import fc from 'fast-check';
import { expect, test } from 'vitest';
import { quickLengthOf } from '../../src/matchers/regex/cost.js';
import { JavaRegex, quoteRegex } from '../../src/matchers/regex/java-regex.js';
import { SyntaxFault } from '../../src/base/span.js';
import { holds, soup, unless } from '../support/fuzz.js';

const SYNTAX =
  String.raw`a b / - é 😀 . ^ $ | * + ? {2} {1,} {0,2} { } ( ( ) ) (?: (?= (?<! (?> (?<n> (?i) (?x) (?s: [ [^ ] ] && a-b
  \ \d \W \b \R \h \1 \k<n> \Q \E \p{L} \P{Lu} \p{Alpha} \x41 \u0041 \uD83D \0101 \cA \Z \G #`.split(
    /\s+/,
  );
const texts = fc.array(soup(['a', 'b', 'A', '/', '1', ' ', '\n', '😀'], 5), {
  minLength: 5,
  maxLength: 5,
});

test('any text is a regex that runs, or a fault with a place, and each match has its prefix', async () => {
  let matches = 0;
  await holds(6000, soup([...SYNTAX, ' ']), texts, (pattern, samples) => {
    const regex = unless([SyntaxFault], () => new JavaRegex(pattern, 's'));
    for (const text of regex ? [...samples, regex.prefix] : []) {
      expect(regex.findAll(text).length > 0).toBe(regex.test(text));
      if (!regex.matches(text)) continue;
      expect(regex.isLiteral ? text : text.slice(0, regex.prefix.length)).toBe(regex.prefix);
      matches++;
    }
  });
  expect(matches).toBeGreaterThan(500);
});

const { common } = fc.letrec((tie) => ({
  atom: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom('a', 'b', 'ab', '.', '[ab]', '[^a]', '\\d', '\\/'),
    tie('common').map((inner) => `(${inner})`),
  ),
  term: fc
    .tuple(tie('atom'), fc.constantFrom('', '', '*', '+', '?', '{2}', '{1,3}', '*?'))
    .map((parts) => parts.join('')),
  branch: fc.array(tie('term'), { minLength: 1, maxLength: 3 }).map((terms) => terms.join('')),
  common: fc
    .array(tie('branch'), { minLength: 1, maxLength: 2 })
    .map((branches) => branches.join('|')),
}));

test('the syntax that Java and JavaScript share means the same, on either engine', async () => {
  const samples = fc.array(soup(['a', 'b', '1', '/', '😀'], 4), { minLength: 8, maxLength: 8 });
  const seen = { risky: 0, matches: 0 };
  await holds(1500, common, fc.constantFrom('', '$'), samples, (body, end, given) => {
    fc.pre(body.length < 40);
    const ours = new JavaRegex(body + end);
    const whole = new RegExp(`^(?:${body})$`, 'u');
    const part = new RegExp(body + end, 'u');
    for (const text of given) {
      expect([ours.matches(text), ours.test(text)]).toEqual([whole.test(text), part.test(text)]);
    }
    seen.risky += quickLengthOf(body, false) < 0;
    seen.matches += given.some((text) => whole.test(text));
  });
  expect(Math.min(seen.risky, seen.matches)).toBeGreaterThan(100);
});

test('a quoted text matches only itself', () =>
  holds(1000, fc.string({ unit: 'grapheme' }), (text) => {
    const regex = new JavaRegex(quoteRegex(text));
    expect([regex.matches(text), regex.matches(`${text}a`), regex.isLiteral, regex.prefix]).toEqual(
      [true, false, true, text],
    );
  }));

test.each([
  ['abc|[(*+]{3}', Infinity, Infinity],
  ['/items/[a-z]+', 1e6, 1e8],
  ['.*a.*b.*c.*', 50, 200],
  ['(a|a){30}', -1, -1],
  ['(a+)+b', -1, -1],
  ['(a|ab)*c', -1, -1],
  ['(a?)*', -1, -1],
])('%s is surely quick on a text of %d to %d characters', (source, least, most) => {
  expect(quickLengthOf(source, false)).toBeGreaterThanOrEqual(least);
  expect(quickLengthOf(source, false)).toBeLessThanOrEqual(most);
});
