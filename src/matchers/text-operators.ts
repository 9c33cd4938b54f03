import type { Site } from '../base/site.js';
import { textDistance } from '../base/text.js';
import { flagOption, textOperand, type Operator } from './operator.js';
import { PathTemplate } from './path-template.js';
import { JavaRegex } from './regex/java-regex.js';

const quoted = (text: string): string => JSON.stringify(text);

/** Folds case letter by letter, as Java does: "ß" does not equal "SS". */
function foldCase(text: string): string {
  return text.replace(/[^]/gu, (char) => {
    const upper = char.toUpperCase();
    return (upper.length === char.length ? upper : char).toLowerCase();
  });
}

/** A stub's regex covers the whole value, and its dot crosses lines. */
export function compileRegex(pattern: string, site: Site): JavaRegex {
  return site.parse('bad-regex', 'as a regex', () => new JavaRegex(pattern, 's'));
}

/** An operator that tests text, and fails on a missing value. */
function textTest(
  describe: (operand: string) => string,
  compile: (operand: string, site: Site) => (text: string) => boolean,
): Operator {
  return {
    compile(input) {
      const operand = textOperand(input);
      const test = compile(operand, input.site);
      return {
        describe: () => describe(operand),
        matches: (value) => value !== undefined && test(value.text),
      };
    },
  };
}

function opposite(operator: Operator): Operator {
  return {
    compile(input) {
      const positive = operator.compile(input);
      return {
        describe: () => `no ${positive.describe()}`,
        matches: (value) => !positive.matches(value),
      };
    },
  };
}

export const equalTo: Operator = {
  options: ['caseInsensitive'],
  compile(input) {
    const operand = textOperand(input);
    const ignoresCase = flagOption(input, 'caseInsensitive');
    const fold = ignoresCase ? foldCase : (text: string): string => text;
    const expected = fold(operand);
    return {
      describe: () => quoted(operand) + (ignoresCase ? ' in any case' : ''),
      matches: (value) => value !== undefined && fold(value.text) === expected,
      differ: (value) => ({ distance: textDistance(expected, fold(value.text)) }),
      indexKeys: () => [
        {
          field: ignoresCase ? 'folded' : 'text',
          read: (value) => [fold(value.text)],
          value: expected,
        },
      ],
    };
  },
};

export const contains = textTest(
  (part) => `text that contains ${quoted(part)}`,
  (part) => (text) => text.includes(part),
);
export const doesNotContain = opposite(contains);

export const startsWith = textTest(
  (start) => `text that starts with ${quoted(start)}`,
  (start) => (text) => text.startsWith(start),
);
export const endsWith = textTest(
  (end) => `text that ends with ${quoted(end)}`,
  (end) => (text) => text.endsWith(end),
);

export const matches = textTest(
  (pattern) => `match for ${pattern}`,
  (pattern, site) => {
    const regex = compileRegex(pattern, site);
    return (text) => regex.matches(text);
  },
);
export const doesNotMatch = opposite(matches);

export const matchesPathTemplate = textTest(
  (pattern) => `a path like ${pattern}`,
  (pattern) => {
    const template = new PathTemplate(pattern);
    return (text) => template.matches(text);
  },
);

export const binaryEqualTo: Operator = {
  compile(input) {
    const base64 = textOperand(input);
    const expected = decodeBase64(base64, input.site);
    return {
      describe: () => `the bytes ${base64} (base64)`,
      matches: (value) => value !== undefined && expected.equals(value.bytes),
      differ: (value) => ({
        distance: 1,
        actual: `the bytes ${value.bytes.toString('base64')} (base64)`,
      }),
    };
  },
};

/** Decodes base64, and reports a wrong character, which Buffer.from would silently skip. */
export function decodeBase64(text: string, site: Site): Buffer {
  const wrong = /[^\w\s+/=-]/u.exec(text)?.[0];
  if (wrong) {
    site.fail(
      'bad-value',
      `is not base64: it holds ${quoted(wrong)}.`,
      'Encode the bytes as base64.',
    );
  }
  return Buffer.from(text, 'base64');
}
