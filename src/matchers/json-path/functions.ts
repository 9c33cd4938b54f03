import { printJson } from '../../base/json-print.js';
import { isJsonNumber, isJsonObject, listOf, type JsonValue } from '../../base/json.js';
import { sum } from '../../base/sum.js';
import { javaDouble } from '../java-json.js';

/** A JSONPath function such as `sum()`. Gives `undefined` if it cannot be applied to the value. */
export type PathFunction = (value: JsonValue, args: JsonValue[]) => JsonValue | undefined;

function aggregate(compute: (numbers: number[]) => number): PathFunction {
  return (value, args) => {
    const numbers = [...listOf(value), ...args.flat()]
      .filter(isJsonNumber)
      .map((item) => Number(String(item)));
    return numbers.length ? javaDouble(compute(numbers)) : undefined;
  };
}

const mean = (numbers: number[]): number => sum(numbers) / numbers.length;

const length: PathFunction = (value) => {
  if (Array.isArray(value)) return value.length;
  return isJsonObject(value) ? Object.keys(value).length : null;
};

export const FUNCTIONS = new Map<string, PathFunction>([
  ['length', length],
  ['size', length],
  ['sum', aggregate(sum)],
  ['avg', aggregate(mean)],
  ['min', aggregate((numbers) => numbers.reduce((least, next) => Math.min(least, next)))],
  ['max', aggregate((numbers) => numbers.reduce((most, next) => Math.max(most, next)))],
  [
    'stddev',
    aggregate((numbers) => Math.sqrt(mean(numbers.map((x) => x * x)) - mean(numbers) ** 2)),
  ],
  ['first', (value) => listOf(value)[0]],
  ['last', (value) => listOf(value).at(-1)],
  ['index', (value, [index]) => (typeof index === 'number' ? listOf(value).at(index) : undefined)],
  ['keys', (value) => (isJsonObject(value) ? Object.keys(value) : null)],
  ['append', (value, args) => (Array.isArray(value) ? [...value, ...args] : value)],
  [
    'concat',
    (value, args) =>
      [...listOf(value).filter((item) => typeof item === 'string'), ...args.flat()]
        .map((item) => (typeof item === 'string' ? item : printJson(item)))
        .join(''),
  ],
]);
