import { compareNumbers } from '../../base/decimal.js';
import { isJsonNumber, sameJson } from '../../base/json.js';
import { Misuse } from '../../base/misuse.js';
import { compareText } from '../../base/text.js';
import { JavaRegex } from '../../matchers/regex/java-regex.js';
import type { Helper, Helpers } from '../helper.js';
import { PathValue } from '../request-model.js';
import {
  isMissing,
  isTruthy,
  itemsOf,
  jsonOf,
  plainOf,
  textOf,
  type Plain,
  type Value,
} from '../value.js';

/**
 * Makes a helper from a test. Used inline, the helper gives a boolean, or its option `yes` or `no`.
 * Used as a block, it picks a branch.
 */
function condition(holds: (args: readonly Value[]) => boolean): Helper {
  return ({ args, block, options }) => {
    const result = holds(args);
    if (block) return result ? block.content() : block.otherwise();
    return options.get(result ? 'yes' : 'no') ?? result;
  };
}

function comparable(value: Value): Plain {
  return value instanceof PathValue ? textOf(value) : plainOf(value);
}

/** Compares without coercion: "7" is not 7, and a query parameter's list is not its first item. */
function equal(first: Value, second: Value): boolean {
  const a = comparable(first);
  const b = comparable(second);
  return isJsonNumber(a) && isJsonNumber(b)
    ? compareNumbers(a, b) === 0
    : sameJson(jsonOf(a), jsonOf(b));
}

function orderCondition(holds: (order: number) => boolean): Helper {
  return condition((args) => {
    const [a, b] = args.map(comparable);
    if (isJsonNumber(a) && isJsonNumber(b)) return holds(compareNumbers(a, b));
    if (typeof a === 'string' && typeof b === 'string') return holds(compareText(a, b));
    const fix =
      "Compare two numbers or two texts. (math value '+' 0) makes a number of a request's value.";
    throw new Misuse(
      `${JSON.stringify(textOf(a))} and ${JSON.stringify(textOf(b))} cannot be ordered`,
      fix,
    );
  });
}

export const logicHelpers: Helpers = {
  eq: condition(([a, b]) => equal(a, b)),
  neq: condition(([a, b]) => !equal(a, b)),
  gt: orderCondition((order) => order > 0),
  gte: orderCondition((order) => order >= 0),
  lt: orderCondition((order) => order < 0),
  lte: orderCondition((order) => order <= 0),
  and: condition((args) => args.every(isTruthy)),
  or: condition((args) => args.some(isTruthy)),
  not: condition(([value]) => !isTruthy(value)),
  contains: condition(([whole, part]) => {
    if (isMissing(whole) || isMissing(part)) return false;
    return (
      itemsOf(whole)?.some((item) => textOf(item) === textOf(part)) ??
      textOf(whole).includes(textOf(part))
    );
  }),
  matches: condition(
    ([text, pattern]) => !isMissing(text) && new JavaRegex(textOf(pattern)).matches(textOf(text)),
  ),
};
