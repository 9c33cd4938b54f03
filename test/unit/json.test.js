import fc from 'fast-check';
import { expect, test } from 'vitest';
import { jsonOrUndefined, parseJson } from '../../src/model/json-parse.js';
import { printJson } from '../../src/model/json-print.js';

test('reads and prints what JSON.parse and JSON.stringify do', () => {
  const property = (value) => {
    const text = JSON.stringify(value, null, 2);
    expect(printJson(parseJson(text), '  ')).toBe(text);
  };
  fc.assert(fc.property(fc.jsonValue({ stringUnit: 'binary' }), property), { seed: 1, numRuns: 1000 });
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
  const property = (parts) => isRead(parseJson, parts.join('')) === isRead(JSON.parse, parts.join(''));
  fc.assert(fc.property(fc.array(pieces, { maxLength: 6 }), property), { seed: 1, numRuns: 30_000 });
});

test('keeps the spelling of numbers and the order of keys', () => {
  const text = '{"b":-0,"2":1.50,"__proto__":1E+2,"1":[12345678901234567890,0.10,1e400]}';
  expect(printJson(parseJson(text))).toBe(text);
});

test('gives up on deep nesting without overflowing the stack', () => {
  expect(jsonOrUndefined('['.repeat(100_000))).toBeUndefined();
});
