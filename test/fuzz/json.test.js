import fc from 'fast-check';
import { expect, test } from 'vitest';
import { jsonOrUndefined, parseJson } from '../../src/base/json-parse.js';
import { printJson } from '../../src/base/json-print.js';
import { holds, soup } from '../support/fuzz.js';

test('reads and prints what JSON.parse and JSON.stringify do', () => {
  const property = (value) => {
    const text = JSON.stringify(value, null, 2);
    expect(printJson(parseJson(text), '  ')).toBe(text);
  };
  return holds(1000, fc.jsonValue({ stringUnit: 'binary' }), property);
});

test('agrees with JSON.parse on which texts are JSON, apart from comments and single quotes', () => {
  const pieces = fc.constantFrom(...'[]{},:"\\ -+.eE01u\n', '"a"', 'true', 'null');
  const isRead = (parse, text) => {
    try {
      return parse(text) !== undefined;
    } catch {
      return false;
    }
  };
  const property = (parts) =>
    isRead(parseJson, parts.join('')) === isRead(JSON.parse, parts.join(''));
  return holds(30_000, fc.array(pieces, { maxLength: 6 }), property);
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
