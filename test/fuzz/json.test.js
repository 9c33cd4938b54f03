import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { jsonOrUndefined, parseJson } from '../../src/base/json-parse.js';
import { printJson } from '../../src/base/json-print.js';
import { SyntaxFault } from '../../src/base/span.js';
import { holds, soup, unless } from '../support/fuzz.js';

test('reads and prints what JSON.parse and JSON.stringify do', () => {
  const property = (value) => {
    const text = JSON.stringify(value, null, 2);
    expect(printJson(parseJson(text), '  ')).toBe(text);
  };
  return holds(1000, fc.jsonValue({ stringUnit: 'binary' }), property);
});

const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
const blank = fc.constantFrom('', '', '', ' ', '\n', '\t', '\r\n');
const padded = (part) => joined(blank, part, blank);
const listOf = (opening, item, closing) =>
  fc.array(item, { maxLength: 3 }).map((items) => opening + items.join() + closing);

const numberText = joined(
  fc.constantFrom('', '-'),
  fc.constantFrom('0', '1', '10', '907'),
  fc.constantFrom('', '', '.0', '.25'),
  fc.constantFrom('', '', 'e1', 'E+2', 'e-01'),
);
const STRING_PIECES = String.raw`a é 😀 0 , : ] } \" \\ \/ \b \f \n \r \t \u00e9 \uD83D`.split(' ');
const stringText = soup([...STRING_PIECES, ' '], 3).map((content) => `"${content}"`);

/** JSON in all of its spellings, of which JSON.stringify writes only one. */
const { jsonText } = fc.letrec((tie) => ({
  jsonText: padded(
    fc.oneof(
      { maxDepth: 3 },
      fc.oneof(numberText, stringText, fc.constantFrom('true', 'false', 'null', '[ ]', '{ }')),
      listOf('[', tie('jsonText'), ']'),
      listOf('{', joined(padded(stringText), fc.constant(':'), tie('jsonText')), '}'),
    ),
  ),
}));

const PIECES = [...'[]{},:"\\ -+.eE01u\n', '"a"', 'true', 'null'];

/** Inserts, removes or replaces one piece. */
const slip = fc.record({
  place: fc.noBias(fc.nat()),
  removed: fc.nat(1),
  added: fc.oneof(fc.constant(''), fc.constantFrom(...PIECES, '\t', '\0', '\f', '\u00a0', 'x')),
});

function withSlip(text, { place, removed, added }) {
  const at = place % (text.length + 1);
  return text.slice(0, at) + added + text.slice(at + removed);
}

const REFUSED = Symbol('refused');

/** Gives whether the text is JSON. */
function expectSameAsJsonParse(text) {
  const theirs = unless([SyntaxError], () => [JSON.parse(text)]) ?? REFUSED;
  const ours = unless([SyntaxFault], () => [JSON.parse(printJson(parseJson(text)))]) ?? REFUSED;
  deepStrictEqual(ours, theirs);
  return theirs !== REFUSED;
}

describe('agrees with JSON.parse on what is JSON and on its value, apart from comments and single quotes', () => {
  test('for JSON with a few slips', async () => {
    const counts = { valid: 0, invalid: 0 };
    await holds(5000, jsonText, fc.array(slip, { maxLength: 2 }), (json, slips) => {
      const text = slips.reduce(withSlip, json);
      fc.pre(!text.includes('//'));
      counts[expectSameAsJsonParse(text) ? 'valid' : 'invalid']++;
    });
    // Texts that are nearly all refused, or all read, would test one side alone.
    expect(counts.valid).toBeGreaterThan(counts.invalid / 2);
    expect(counts.invalid).toBeGreaterThan(counts.valid / 2);
  });

  test('for every text of up to three pieces', () => {
    const choices = ['', ...PIECES];
    for (const first of choices) {
      for (const second of choices) {
        for (const third of choices) expectSameAsJsonParse(first + second + third);
      }
    }
  });

  test('for longer runs of pieces', () => holds(5000, soup(PIECES, 6), expectSameAsJsonParse));
});

test('keeps the spelling of any numbers and the order of any keys', () => {
  const number = fc.stringMatching(/^-?(0|[1-9]\d{0,25})(\.\d{1,25})?([eE][+-]?\d{1,3})?$/);
  const key = soup(['0', '1', '-', 'a', '__proto__', 'constructor', '4294967295'], 2);
  return holds(
    1000,
    fc.uniqueArray(fc.tuple(key, number), { selector: ([name]) => name }),
    (members) => {
      const text = `{${members.map(([name, value]) => `"${name}":[${value}]`).join()}}`;
      expect(printJson(parseJson(text))).toBe(text);
    },
  );
});

test('keeps the spelling of numbers and the order of keys', () => {
  const text = '{"b":-0,"2":1.50,"__proto__":1E+2,"1":[12345678901234567890,0.10,1e400]}';
  expect(printJson(parseJson(text))).toBe(text);
});

test('gives up on deep nesting without overflowing the stack', () => {
  expect(() => jsonOrUndefined('['.repeat(100_000))).toThrow('--max-nesting');
});
