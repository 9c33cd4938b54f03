import { isJsonObject, jsonObject, type JsonValue } from '../../model/json.js';
import { evaluate, select } from './evaluate.js';
import type { Path, Step } from './syntax.js';

/** The keys or indexes of `container` that the last step of a path selects. */
function keysOf(step: Step, container: JsonValue, root: JsonValue): string[] {
  if (typeof container !== 'object' || container === null) return [];
  if (step.kind === 'names') return isJsonObject(container) ? step.names : [];
  const keys = Object.keys(container);
  if (step.kind === 'wildcard') return keys;
  if (!Array.isArray(container)) return [];
  const scope = { root, missingIsNull: false };
  // Places count here, not values, so an index or a slice is applied to the list of the keys.
  if (step.kind !== 'filter') return select(step, keys, scope) as string[];
  return keys.filter((_, index) => select(step, container.slice(index, index + 1), scope).length);
}

/** A copy without what the path finds, or `root` if it leads nowhere. `undefined` if it names no member or item. */
export function removeFound(path: Path, root: JsonValue): JsonValue | undefined {
  const last = path.steps.at(-1);
  if (!last || path.calls.length) return undefined;
  const steps = path.steps.slice(0, -1);
  const parents = evaluate({ ...path, steps }, { root, missingIsNull: false }, root, true);
  if (!Array.isArray(parents)) return root;
  const doomed = new Map(parents.map((parent) => [parent, new Set(keysOf(last, parent, root))]));
  // A filter on an object tests the object itself.
  const passing = (parent: JsonValue): JsonValue[] =>
    last.kind === 'filter' && isJsonObject(parent) ? select(last, parent, { root, missingIsNull: false }) : [];
  const doomedObjects = new Set(parents.flatMap(passing));
  const copy = (value: JsonValue): JsonValue => {
    if (!Array.isArray(value) && !isJsonObject(value)) return value;
    const kept = Object.entries(value).filter(
      ([key, member]) => !doomed.get(value)?.has(key) && !doomedObjects.has(member),
    );
    return Array.isArray(value)
      ? kept.map(([, item]) => copy(item))
      : jsonObject(kept.map(([key, member]) => [key, copy(member)]));
  };
  return copy(root);
}
