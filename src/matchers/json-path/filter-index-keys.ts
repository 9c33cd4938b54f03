// Index keys for a path with a filter such as `[?(@.id == 7)]`: the values that a document must
// hold for the path to find anything.
import { listOf, type JsonValue } from '../../base/json.js';
import type { IndexKey } from '../../model/index-key.js';
import { scalarKeys } from '../json-index-keys.js';
import { COMPARISONS } from './comparisons.js';
import { evaluate } from './evaluate.js';
import type { Filter, Path, Step } from './syntax.js';

const EQUALITIES = ['==', '==='].map((name) => COMPARISONS.get(name));

const ANY_ITEM: Step = {
  kind: 'filter',
  test: { kind: 'exists', path: { kind: 'path', isRelative: true, steps: [], calls: [] } },
};

const isPlain = (step: Step): boolean => step.kind !== 'filter' && step.kind !== 'scan';

/** Splits a filter at `&&` into the tests that must all hold. */
const termsOf = (test: Filter): Filter[] =>
  test.kind === 'and' ? [...termsOf(test.left), ...termsOf(test.right)] : [test];

export function filterKeys(path: Path): IndexKey<JsonValue>[] {
  const before = path.steps.slice(0, -1);
  const last = path.steps.at(-1);
  if (last?.kind !== 'filter' || path.calls.length || !before.every(isPlain)) return [];
  const items: Path = { ...path, steps: [...before, ANY_ITEM] };
  return termsOf(last.test).flatMap((term) => {
    if (term.kind !== 'compare' || !EQUALITIES.includes(term.compare)) return [];
    const { left, right } = term;
    if (
      left.kind !== 'path' ||
      right.kind !== 'value' ||
      left.calls.length ||
      !left.steps.every(isPlain)
    ) {
      return [];
    }
    function read(root: JsonValue): string[] {
      const scope = { root, missingIsNull: false };
      const keys: string[] = [];
      for (const item of listOf(evaluate(items, scope))) {
        keys.push(...scalarKeys(evaluate(left as Path, scope, item)));
      }
      return keys;
    }
    return scalarKeys(right.value).map((value) => ({
      field: JSON.stringify([before, left]),
      read,
      value,
    }));
  });
}
