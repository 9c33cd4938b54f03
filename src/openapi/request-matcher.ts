// Whether a request is one that an operation allows.
import { wholeJsonOrUndefined } from '../base/json-parse.js';
import { printJson } from '../base/json-print.js';
import { valueAt } from '../base/json.js';
import { anyOf } from '../matchers/request-logic.js';
import { methodMatcher } from '../matchers/route-matchers.js';
import type { MockRequest } from '../model/request.js';
import type { Matcher } from '../model/stub.js';
import type { OpenApi } from './document.js';
import type { OperationPaths } from './paths.js';
import { bodyViolations, fieldOf, headViolations, valuesAt, type Violation } from './violations.js';

function actualValueOf(request: MockRequest, { place, path }: Violation): string | undefined {
  if (place === 'path') return request.path;
  const json = place === 'body' ? request.body?.read(wholeJsonOrUndefined) : undefined;
  if (json !== undefined) {
    return valueAt(json, path) === undefined ? undefined : printJson(valueAt(json, path));
  }
  return place === 'body'
    ? request.body?.text
    : valuesAt(place, String(path[0]), request)?.join(', ');
}

function withoutViolations(find: (request: MockRequest) => Violation[]): Matcher {
  return {
    matches: (request) => !find(request).length,
    explain(request) {
      const [first, ...others] = find(request);
      const field =
        (first ? fieldOf(first).replace(' parameter', '') : '') +
        (others.length ? ` (and ${others.length} more)` : '');
      return {
        field,
        expected: `by the schema, it ${first?.predicate}`,
        actual: first && actualValueOf(request, first),
        distance: 1,
      };
    },
  };
}

/**
 * Matches any of the alternatives. A single one is not wrapped, so that a miss shows each of its
 * differences by itself.
 */
export const oneOf = (alternatives: readonly Matcher[][]): Matcher[] =>
  alternatives.length > 1 ? [anyOf(alternatives)] : (alternatives[0] ?? []);

export function validRequestMatchers(paths: OperationPaths, api: OpenApi): Matcher[] {
  return [
    methodMatcher([paths.operation.method]),
    paths.matcher,
    withoutViolations((request) => headViolations(request, paths, api)),
    {
      ...withoutViolations((request) => bodyViolations(request, paths.operation, api)),
      readsBody: true,
    },
  ];
}
