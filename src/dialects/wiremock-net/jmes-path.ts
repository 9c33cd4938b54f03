import jmespath from 'jmespath';
import { messageOf } from '../../base/problem.js';
import type { Site } from '../../base/site.js';
import type { CompiledOperator } from '../../matchers/operator.js';

export function jmesPathMatcher(expression: string, site: Site): CompiledOperator {
  try {
    (jmespath as unknown as { compile(text: string): unknown }).compile(expression);
  } catch (error) {
    site.fail(
      'bad-json-path',
      `is not valid JMESPath: ${messageOf(error)}.`,
      'Put literals in backticks, and text in single quotes.',
    );
  }
  return {
    describe: () => `JSON for which ${expression} is true`,
    matches(value) {
      try {
        return jmespath.search(JSON.parse(value?.text ?? ''), expression) === true;
      } catch {
        // Not JSON, or a function was given a value of the wrong type.
        return false;
      }
    },
  };
}
