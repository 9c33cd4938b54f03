import { compareNumbers, parseDecimal } from '../../base/decimal.js';
import { isJsonNumber, JsonNumber, sameJson, type JsonValue } from '../../base/json.js';
import { compareText } from '../../base/text.js';
import { javaNumberText } from '../java-json.js';

/** One side of a comparison. `undefined` stands for a path that leads nowhere. */
type Side = JsonValue | undefined;

export type Comparison = (left: Side, right: Side) => boolean;

function sameValue(a: Side, b: Side): boolean {
  return a !== undefined && sameJson(a, b, (x, y) => compareNumbers(x, y) === 0);
}

/** Between a number and a string, the left side decides which is converted. */
function looselyEqual(left: Side, right: Side): boolean {
  if (typeof left === 'string' && isJsonNumber(right)) return left === javaNumberText(right);
  if (isJsonNumber(left) && typeof right === 'string') {
    return parseDecimal(right) !== undefined && sameValue(left, new JsonNumber(right));
  }
  return sameValue(left, right);
}

function ordered(holds: (order: number) => boolean): Comparison {
  return (left, right) => {
    if (isJsonNumber(left) && isJsonNumber(right)) return holds(compareNumbers(left, right));
    return typeof left === 'string' && typeof right === 'string' && holds(compareText(left, right));
  };
}

const isIn: Comparison = (item, list) =>
  Array.isArray(list) && list.some((member) => looselyEqual(item, member));

function betweenLists(
  holds: (left: JsonValue[], isInRight: (item: JsonValue) => boolean) => boolean,
): Comparison {
  return (left, right) =>
    Array.isArray(left) && Array.isArray(right) && holds(left, (item) => isIn(item, right));
}

function lengthOf(value: Side): number | undefined {
  return typeof value === 'string' || Array.isArray(value) ? value.length : undefined;
}

/** The operators of a filter. Words may be written in any case. */
export const COMPARISONS = new Map<string, Comparison>([
  ['==', looselyEqual],
  ['!=', (left, right) => !looselyEqual(left, right)],
  ['===', sameValue],
  ['!==', (left, right) => !sameValue(left, right)],
  ['<', ordered((order) => order < 0)],
  ['<=', ordered((order) => order <= 0)],
  ['>', ordered((order) => order > 0)],
  ['>=', ordered((order) => order >= 0)],
  ['in', isIn],
  ['nin', (item, list) => !isIn(item, list)],
  ['subsetof', betweenLists((left, isInRight) => left.every(isInRight))],
  ['anyof', betweenLists((left, isInRight) => left.some(isInRight))],
  ['noneof', betweenLists((left, isInRight) => !left.some(isInRight))],
  [
    'all',
    (left, right) =>
      Array.isArray(left) && Array.isArray(right) && right.every((item) => isIn(item, left)),
  ],
  [
    'contains',
    (whole, part) =>
      typeof whole === 'string'
        ? typeof part === 'string' && whole.includes(part)
        : isIn(part, whole),
  ],
  ['size', (value, size) => sameValue(lengthOf(value), size)],
  ['empty', (value, wanted) => lengthOf(value) !== undefined && (lengthOf(value) === 0) === wanted],
]);
