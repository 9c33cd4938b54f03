// JsonMatcher, JsonPartialMatcher and JsonPartialWildcardMatcher.
import { jsonOrUndefined } from '../../base/json-parse.js';
import { printJson } from '../../base/json-print.js';
import { isJsonNumber, isJsonObject, scalarText, type JsonValue } from '../../base/json.js';
import { fieldName } from '../../base/site.js';
import { SyntaxFault, type FieldPath } from '../../base/span.js';
import { sameTypeAndValue } from '../../matchers/equal-to-json.js';
import { differenceAt, type CompiledOperator } from '../../matchers/operator.js';
import { dotNetRegex, wildcardPattern } from '../../matchers/regex/dot-net.js';
import { JavaRegex } from '../../matchers/regex/java-regex.js';
import { memoize } from '../../templates/helper.js';

export interface JsonRules {
  isPartial: boolean;
  hasWildcards: boolean;
  hasRegexes: boolean;
  ignoresCase: boolean;
}

type Difference = {
  path: FieldPath;
  expected: JsonValue | undefined;
  actual: JsonValue | undefined;
};

export function jsonMatcher(
  pattern: JsonValue,
  { isPartial, hasWildcards, hasRegexes, ignoresCase }: JsonRules,
): CompiledOperator {
  const fold = (text: string): string => (ignoresCase ? text.toUpperCase() : text);
  const wildcard = memoize((text) => new JavaRegex(wildcardPattern(text), ignoresCase ? 'iu' : ''));
  const regex = memoize((text) => {
    try {
      return dotNetRegex(text, ignoresCase);
    } catch (error) {
      if (error instanceof SyntaxFault) return undefined;
      throw error;
    }
  });

  function memberOf(holder: JsonValue | undefined, key: string): JsonValue | undefined {
    if (Array.isArray(holder)) return holder[Number(key)];
    return isJsonObject(holder)
      ? holder[Object.keys(holder).find((each) => fold(each) === fold(key)) ?? key]
      : undefined;
  }

  function isSameScalar(expected: JsonValue, actual: JsonValue | undefined): boolean {
    if (isJsonNumber(expected)) return isJsonNumber(actual) && sameTypeAndValue(expected, actual);
    if (typeof expected !== 'string') return expected === actual;
    const test = hasRegexes ? regex(expected) : undefined;
    const text = scalarText(actual);
    if (test) return text !== undefined && test.test(text);
    return (
      typeof actual === 'string' &&
      (hasWildcards ? wildcard(expected).matches(actual) : fold(expected) === fold(actual))
    );
  }

  function firstDifference(
    expected: JsonValue,
    actual: JsonValue | undefined,
    path: FieldPath,
  ): Difference | undefined {
    const here = { path, expected, actual };
    if (Array.isArray(expected)) {
      if (!Array.isArray(actual) || (!isPartial && actual.length !== expected.length)) return here;
      if (isPartial) {
        return expected.every((item) => actual.some((other) => !firstDifference(item, other, path)))
          ? undefined
          : here;
      }
      return expected
        .map((item, index) => firstDifference(item, actual[index], [...path, index]))
        .find((difference) => difference);
    }
    if (!isJsonObject(expected)) return isSameScalar(expected, actual) ? undefined : here;
    if (!isJsonObject(actual)) return here;
    const extra = isPartial
      ? undefined
      : Object.keys(actual).find((key) => memberOf(expected, key) === undefined);
    if (extra !== undefined) {
      return { path: [...path, extra], expected: undefined, actual: actual[extra] };
    }
    for (const [key, member] of Object.entries(expected)) {
      const nested = isPartial
        ? key
            .replace(/^\$\./, '')
            .match(/[^.[\]']+/g)
            ?.reduce(memberOf, actual)
        : undefined;
      const difference = firstDifference(
        member,
        nested === undefined ? memberOf(actual, key) : nested,
        [...path, key],
      );
      if (difference) return difference;
    }
    return undefined;
  }

  return {
    describe: () => `JSON ${isPartial ? 'that holds' : 'equal to'} ${printJson(pattern)}`,
    matches: (value) => !firstDifference(pattern, value?.read(jsonOrUndefined), ['$']),
    differ(value) {
      const json = value.read(jsonOrUndefined);
      const difference = json === undefined ? undefined : firstDifference(pattern, json, ['$']);
      if (!difference) return { distance: 1, within: '(not JSON)' };
      const shown = (each: JsonValue | undefined): string | undefined =>
        each === undefined ? undefined : printJson(each);
      return differenceAt(
        fieldName(difference.path),
        0,
        shown(difference.expected) ?? 'no such key',
        shown(difference.actual),
      );
    },
  };
}
