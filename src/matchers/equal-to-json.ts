import { compareNumbers } from '../base/decimal.js';
import { jsonOrUndefined, parseJson } from '../base/json-parse.js';
import { printJson } from '../base/json-print.js';
import {
  isJsonNumber,
  isJsonObject,
  type JsonObject,
  type JsonValue,
  type NumberTest,
} from '../base/json.js';
import { fieldName, type Site } from '../base/site.js';
import type { FieldPath } from '../base/span.js';
import { equalityKeys } from './json-index-keys.js';
import {
  differenceAt,
  flagOption,
  type CompiledOperator,
  type Difference,
  type Operator,
} from './operator.js';
import { JavaRegex } from './regex/java-regex.js';

/** A JSON value, or `undefined` for a key or an item that is not there. */
type Found = JsonValue | undefined;

type JsonDifference = { path: FieldPath; expected: Found; actual: Found };

const PLACEHOLDER = /^[$#]\{json-unit\.([a-z-]+)\}/;

const PLACEHOLDERS = new Map<string, (actual: Found) => boolean>([
  ['any-string', (actual) => typeof actual === 'string'],
  ['any-number', isJsonNumber],
  ['any-boolean', (actual) => typeof actual === 'boolean'],
  ['ignore', (actual) => actual !== undefined],
  ['ignore-element', () => true],
]);

const sameValue: NumberTest = (a, b) => compareNumbers(a, b) === 0;

const isWhole = (number: unknown): boolean => /^-?\d+$/.test(String(number));

/** Compares numbers for the stub formats in which 1 does not equal 1.0. */
export const sameTypeAndValue: NumberTest = (a, b) => isWhole(a) === isWhole(b) && sameValue(a, b);

class JsonComparison {
  private readonly placeholders = new Map<string, (actual: Found) => boolean>();

  constructor(
    expected: JsonValue,
    private readonly anyOrder: boolean,
    private readonly allowsExtras: boolean,
    site: Site,
    private readonly sameNumber: NumberTest,
  ) {
    this.compilePlaceholders(expected, site);
  }

  private compilePlaceholders(expected: JsonValue, site: Site): void {
    if (Array.isArray(expected) || isJsonObject(expected)) {
      for (const child of Object.values(expected)) this.compilePlaceholders(child, site);
    }
    if (typeof expected !== 'string') return;
    const [mark, name = ''] = PLACEHOLDER.exec(expected) ?? [];
    if (mark === undefined) return;
    const test = mark === expected ? PLACEHOLDERS.get(name) : undefined;
    if (test) this.placeholders.set(expected, test);
    else if (name === 'regex') {
      const regex = site.parse(
        'bad-regex',
        `in ${expected}`,
        () => new JavaRegex(expected.slice(mark.length)),
      );
      this.placeholders.set(
        expected,
        (actual) => typeof actual === 'string' && regex.matches(actual),
      );
    } else {
      const fix = `A placeholder fills a whole string, and is one of ${[...PLACEHOLDERS.keys()].join(', ')} or regex.`;
      site.warn(
        'bad-value',
        `holds ${expected}, which is no placeholder and is compared as text.`,
        fix,
      );
    }
  }

  equal(expected: Found, actual: Found): boolean {
    if (expected === undefined) return actual === undefined || this.allowsExtras;
    if (typeof expected === 'string') {
      return this.placeholders.get(expected)?.(actual) ?? expected === actual;
    }
    if (isJsonNumber(expected)) return isJsonNumber(actual) && this.sameNumber(expected, actual);
    if (Array.isArray(expected)) return Array.isArray(actual) && this.equalLists(expected, actual);
    if (isJsonObject(expected)) return isJsonObject(actual) && this.equalObjects(expected, actual);
    return expected === actual;
  }

  private equalObjects(expected: JsonObject, actual: JsonObject): boolean {
    return (
      Object.keys(expected).every((key) => this.equal(expected[key], actual[key])) &&
      (this.allowsExtras || Object.keys(actual).every((key) => key in expected))
    );
  }

  private equalLists(expected: JsonValue[], actual: JsonValue[]): boolean {
    if (this.allowsExtras ? actual.length < expected.length : actual.length !== expected.length) {
      return false;
    }
    if (!this.anyOrder) return expected.every((item, index) => this.equal(item, actual[index]));
    // A placeholder fits several items, so a greedy choice can be wrong: pair them by augmenting
    // paths.
    const partnerOf = new Map<number, JsonValue>();
    const pair = (item: JsonValue, tried: Set<number>): boolean => {
      const free = actual.findIndex(
        (other, index) => !partnerOf.has(index) && this.equal(item, other),
      );
      const chosen =
        free >= 0 ? free : actual.findIndex((other, index) => displaces(item, other, index, tried));
      if (chosen >= 0) partnerOf.set(chosen, item);
      return chosen >= 0;
    };
    const displaces = (
      item: JsonValue,
      other: JsonValue,
      index: number,
      tried: Set<number>,
    ): boolean =>
      !tried.has(index) &&
      this.equal(item, other) &&
      pair(partnerOf.get(index) ?? null, tried.add(index));
    return expected.every((item) => pair(item, new Set()));
  }

  /** Lists the innermost places where `expected` and `actual` differ. */
  differences(expected: Found, actual: Found, path: FieldPath): JsonDifference[] {
    if (this.equal(expected, actual)) return [];
    if (isJsonObject(expected) && isJsonObject(actual)) {
      const keys = [...new Set([...Object.keys(expected), ...Object.keys(actual)])];
      return keys.flatMap((key) => this.differences(expected[key], actual[key], [...path, key]));
    }
    if (
      Array.isArray(expected) &&
      Array.isArray(actual) &&
      !this.anyOrder &&
      expected.length === actual.length
    ) {
      return expected.flatMap((item, index) =>
        this.differences(item, actual[index], [...path, index]),
      );
    }
    return [{ path, expected, actual }];
  }
}

function differenceOf(comparison: JsonComparison, expected: JsonValue, actual: Found): Difference {
  if (actual === undefined) return { distance: 1, within: '(not JSON)' };
  const [first, ...others] = comparison.differences(expected, actual, ['$']);
  if (!first) return { distance: 1 };
  const wanted = first.expected === undefined ? 'no such key' : printJson(first.expected);
  return differenceAt(
    fieldName(first.path),
    others.length,
    wanted,
    first.actual === undefined ? undefined : printJson(first.actual),
  );
}

export function jsonEquality(
  expected: JsonValue,
  {
    anyOrder,
    allowsExtras,
    sameNumber = sameValue,
  }: { anyOrder: boolean; allowsExtras: boolean; sameNumber?: NumberTest },
  site: Site,
): CompiledOperator {
  const comparison = new JsonComparison(expected, anyOrder, allowsExtras, site, sameNumber);
  return {
    describe: () => `JSON equal to ${printJson(expected)}`,
    matches(value) {
      const actual = value?.read(jsonOrUndefined);
      return actual !== undefined && comparison.equal(expected, actual);
    },
    differ: (value) => differenceOf(comparison, expected, value.read(jsonOrUndefined)),
    indexKeys: () => equalityKeys(expected, anyOrder, (text) => PLACEHOLDER.test(text)),
  };
}

export const equalToJson: Operator = {
  options: ['ignoreArrayOrder', 'ignoreExtraElements'],
  compile(input) {
    const { operand, site } = input;
    const expected =
      typeof operand === 'string'
        ? site.parse('bad-json', 'JSON', () => parseJson(operand))
        : operand;
    const anyOrder = flagOption(input, 'ignoreArrayOrder');
    const allowsExtras = flagOption(input, 'ignoreExtraElements');
    return jsonEquality(expected, { anyOrder, allowsExtras }, site);
  },
};
