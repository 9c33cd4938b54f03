import { isJsonObject, jsonObject, type JsonValue } from '../../base/json.js';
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
  // The positions are wanted, not the values, so an index or a slice selects from the list of keys.
  if (step.kind !== 'filter') return select(step, keys, scope) as string[];
  return keys.filter((_, index) => select(step, container.slice(index, index + 1), scope).length);
}

/**
 * Copies `root`, with `replacement` in place of what the path finds. Without a replacement, what
 * the path finds is removed. Gives `root` itself if the path leads nowhere, and `undefined` if the
 * path names no member or item.
 */
export function replaceFound(
  path: Path,
  root: JsonValue,
  replacement?: JsonValue,
): JsonValue | undefined {
  const last = path.steps.at(-1);
  if (!last || path.calls.length) return undefined;
  const steps = path.steps.slice(0, -1);
  const parents = evaluate({ ...path, steps }, { root, missingIsNull: false }, root, true);
  if (!Array.isArray(parents)) return root;
  const foundKeys = new Map(parents.map((parent) => [parent, new Set(keysOf(last, parent, root))]));
  // A filter on an object tests the object itself.
  const selectedObjects = (parent: JsonValue): JsonValue[] =>
    last.kind === 'filter' && isJsonObject(parent)
      ? select(last, parent, { root, missingIsNull: false })
      : [];
  const foundObjects = new Set(parents.flatMap(selectedObjects));
  const copy = (value: JsonValue): JsonValue => {
    if (!Array.isArray(value) && !isJsonObject(value)) return value;
    const members = Object.entries(value).map(([key, member]) => {
      const isFound = foundKeys.get(value)?.has(key) || foundObjects.has(member);
      return [key, isFound ? replacement : copy(member)] as const;
    });
    return Array.isArray(value)
      ? members.map(([, item]) => item).filter((item) => item !== undefined)
      : jsonObject(members);
  };
  return copy(root);
}
