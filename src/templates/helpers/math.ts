import { align, parseDecimal, printDecimal, type Decimal } from '../../base/decimal.js';
import { JsonNumber, jsonNumber } from '../../base/json.js';
import { javaNumberText } from '../../matchers/java-json.js';
import { unfit, type Helpers } from '../helper.js';
import { textOf, type Value } from '../value.js';

type Operation = (a: Decimal, b: Decimal) => Decimal;

function aligned(combine: (left: bigint, right: bigint) => bigint): Operation {
  return (a, b) => {
    const { left, right, scale } = align(a, b);
    return { units: combine(left, right), scale };
  };
}

const multiply: Operation = (a, b) => ({ units: a.units * b.units, scale: a.scale + b.scale });

/**
 * Keeps the scale of the left side and rounds half up, as WireMock does: 7 / 2 is 4, and 7.0 / 2 is
 * 3.5.
 */
const divide: Operation = (a, b) => {
  const { left, right } = align({ units: a.units, scale: 0 }, b);
  const doubled = (2n * left) / right;
  return { units: (doubled + (doubled < 0n ? -1n : 1n)) / 2n, scale: a.scale };
};

const OPERATIONS = new Map<string, Operation>([
  ['+', aligned((left, right) => left + right)],
  ['-', aligned((left, right) => left - right)],
  ['%', aligned((left, right) => left % right)],
  ['*', multiply],
  ['x', multiply],
  ['/', divide],
]);

function decimalOf(value: Value): Decimal {
  return parseDecimal(textOf(value).trim()) ?? { units: 0n, scale: 0 };
}

/** Whether the whole part of a number is even, or `undefined` if the value is not a number. */
function isEven(value: Value): boolean | undefined {
  const number = parseDecimal(textOf(value).trim());
  return number && BigInt(printDecimal(number).replace(/\..*/, '')) % 2n === 0n;
}

export const mathHelpers: Helpers = {
  isOdd: ({ args: [number, word = 'odd'] }) => (isEven(number) === false ? word : undefined),
  isEven: ({ args: [number, word = 'even'] }) => (isEven(number) ? word : undefined),
  stripes({ args: [number, even = 'even', odd = 'odd'] }) {
    const isEvenNumber = isEven(number);
    if (isEvenNumber === undefined) return undefined;
    return isEvenNumber ? even : odd;
  },
  math({ args }) {
    const [left, symbol, right] = args;
    const operation = OPERATIONS.get(textOf(symbol));
    if (!operation || args.length !== 3) {
      return unfit('math needs a number, one of + - * x / %, and another number');
    }
    const result = operation(decimalOf(left), decimalOf(right));
    return jsonNumber(javaNumberText(new JsonNumber(printDecimal(result))));
  },
};
