import { listOperand, type Operator, type ValueMatcher } from './operator.js';

function describeAll(matchers: readonly ValueMatcher[], conjunction: string): string {
  return `(${matchers.map((matcher) => matcher.describe()).join(` ${conjunction} `)})`;
}

export const absent: Operator = {
  compile({ operand, site }) {
    if (operand === false) {
      const fix = 'To require a value, write {"not": {"absent": true}}.';
      site.warn('ignored-key', 'is false, which WireMock and mockctl read as true.', fix);
    }
    return { describe: () => 'no value', matches: (value) => value === undefined };
  },
};

export const anything: Operator = {
  compile: () => ({ describe: () => 'anything', matches: () => true }),
};

export const and: Operator = {
  compile(input) {
    const all = listOperand(input, 2);
    return {
      describe: () => describeAll(all, 'and'),
      matches: (value) => all.every((matcher) => matcher.matches(value)),
      differ: (value) => ({
        distance: all.filter((matcher) => !matcher.matches(value)).length / all.length,
      }),
    };
  },
};

export const or: Operator = {
  compile(input) {
    const any = listOperand(input, 2);
    return {
      describe: () => describeAll(any, 'or'),
      matches: (value) => any.some((matcher) => matcher.matches(value)),
      differ: (value) => ({
        distance: Math.min(...any.map((matcher) => matcher.differ?.(value).distance ?? 1)),
      }),
    };
  },
};

export const not: Operator = {
  compile({ operand, site, nested }) {
    const inner = nested(operand, site);
    return {
      describe: () =>
        inner.operator === 'absent' ? 'any value' : `anything but ${inner.describe()}`,
      matches: (value) => !inner.matches(value),
    };
  },
};
