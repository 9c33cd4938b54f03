import fc from 'fast-check';
import { expect, test } from 'vitest';
import { JsonPath } from '../../src/matchers/json-path/json-path.js';
import { parseJson } from '../../src/base/json-parse.js';
import { printJson } from '../../src/base/json-print.js';
import { SyntaxFault } from '../../src/base/span.js';
import { holds, soup, unless } from '../support/fuzz.js';

const STEPS =
  String.raw`.a .b .a .. .* [*] [0] [-1] [1:] [0,1] ['a','b'] ['a'] .length() .sum() .min() .keys() .first() .index(1) .concat('x') .append(1) .__proto__ .constructor`.split(
    ' ',
  );
const TERMS =
  String.raw`@ @.a @.b $.a @..a @[0] 1 1.0 -1 1e999 'a' "a" true null [1,'a'] {"a":1} /a+/i @.a.length()`.split(
    ' ',
  );
const SIGNS = [
  '==',
  '!=',
  '===',
  '<',
  '>=',
  '=~',
  ' in ',
  ' nin ',
  ' size ',
  ' empty ',
  ' contains ',
  ' subsetof ',
  '&&',
  '||',
];
const NOISE = [...'$@.[]()?!\'"\\,: /', '[?(', ')]'];

const term = fc.constantFrom(...TERMS);
const filter = fc
  .tuple(fc.constantFrom('', '!'), term, fc.constantFrom(...SIGNS), term)
  .map((parts) => `[?(${parts.join('')})]`);
const piece = fc.oneof(
  { weight: 6, arbitrary: fc.constantFrom(...STEPS) },
  { weight: 3, arbitrary: filter },
  soup([...NOISE, ...TERMS], 3),
);
const path = fc.array(piece, { maxLength: 4 }).map((pieces) => `$${pieces.join('')}`);

const { document } = fc.letrec((tie) => ({
  document: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(1, 0, -2.5, 'a', '', true, null),
    fc.array(tie('document'), { maxLength: 3 }),
    fc.record({ a: tie('document'), b: tie('document') }, { requiredKeys: ['a'] }),
  ),
}));

test('any text is a path that reads and edits without touching its document, or a fault with a place', async () => {
  let finds = 0;
  await holds(8000, path, document, (text, plain) => {
    const compiled = unless([SyntaxFault], () => new JsonPath(text));
    const root = parseJson(JSON.stringify(plain));
    const results = compiled
      ? [compiled.read(root), compiled.without(root), compiled.replaced(root, 'new')]
      : [];
    for (const result of results) expect(() => JSON.parse(printJson(result))).not.toThrow();
    expect(printJson(root)).toBe(JSON.stringify(plain));
    finds += results[0] !== undefined;
  });
  expect(finds).toBeGreaterThan(1000);
});

test('a path in brackets leads to its value, whatever the keys are', () => {
  const key = fc.oneof(
    fc.string({ unit: 'grapheme', minLength: 1 }),
    fc.constantFrom('__proto__', '*', '..', '@', "it's", 'a,b', '?(1)', '0'),
    fc.nat(2),
  );
  return holds(2000, fc.array(key, { minLength: 1, maxLength: 4 }), (keys) => {
    const inside = (inner, each) =>
      typeof each === 'number'
        ? `[${'0,'.repeat(each)}${inner}]`
        : `{${JSON.stringify(each)}:${inner}}`;
    const step = (each) =>
      typeof each === 'number' ? `[${each}]` : `['${each.replace(/['\\]/g, '\\$&')}']`;
    expect(
      printJson(
        new JsonPath(`$${keys.map(step).join('')}`).read(
          parseJson(keys.reduceRight(inside, '1.50')),
        ),
      ),
    ).toBe('1.50');
  });
});
