// A database is its seed file and the changes to it. Changes are kept item by item, so that an edit
// of the seed still shows.
import pluralize from 'pluralize';
import {
  isJsonObject,
  jsonObject,
  listOf,
  membersOf,
  objectOf,
  scalarText,
  valueAt,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';

/** An item's id as text, which is how ids are compared. */
export const idOf = (item: JsonValue | undefined): string | undefined =>
  scalarText(valueAt(item, ['id']));

/** Caches merged collections by their change object, which is replaced and never mutated. */
const mergeCache = new WeakMap<JsonObject, { seed: JsonValue[]; items: JsonValue[] }>();

/**
 * Applies a change to a seed collection. A changed item keeps its place, and new items follow in
 * the order in which they were added.
 */
function merge(seed: JsonValue[], change: JsonObject): JsonValue[] {
  const known = mergeCache.get(change);
  if (known?.seed === seed) return known.items;
  const deleted = new Set(listOf(change.deleted).map(scalarText));
  const changedById = new Map(listOf(change.items).map((item) => [idOf(item), item]));
  const items = seed.flatMap((item) => {
    const id = idOf(item);
    if (id === undefined) return [item];
    if (deleted.has(id)) return [];
    const changed = changedById.get(id);
    changedById.delete(id);
    return [changed ?? item];
  });
  const all = [...items, ...changedById.values()];
  mergeCache.set(change, { seed, items: all });
  return all;
}

/** The database as one request sees and changes it. */
export class Database {
  isChanged = false;

  constructor(
    private readonly seed: JsonObject,
    /**
     * The changes by resource name: `{"value": …}` for a singular resource, and
     * `{"items": […], "deleted": [ids]}` for a collection.
     */
    public changes = jsonObject(),
  ) {}

  get whole(): JsonObject {
    return jsonObject(Object.keys(this.seed).map((name) => [name, this.resource(name)]));
  }

  resource(name: string): JsonValue | undefined {
    const seed = this.seed[name];
    const change = this.changes[name];
    if (!isJsonObject(change) || seed === undefined) return seed;
    return Array.isArray(seed) ? merge(seed, change) : (change.value ?? seed);
  }

  items(name: string): JsonValue[] {
    return listOf(this.resource(name));
  }

  find(name: string, id: string | undefined): JsonObject | undefined {
    return id === undefined
      ? undefined
      : (this.items(name).find((item) => idOf(item) === id) as JsonObject | undefined);
  }

  setSingular(name: string, value: JsonValue): void {
    this.change(name, objectOf({ value }));
  }

  /** Adds the item, or replaces the one with its id. */
  put(name: string, item: JsonObject): void {
    const { items, deleted } = this.changeOf(name);
    const index = items.findIndex((each) => idOf(each) === idOf(item));
    this.change(
      name,
      objectOf({ items: index < 0 ? [...items, item] : items.with(index, item), deleted }),
    );
  }

  /**
   * Removes an item and, as in json-server, every item that then refers to a missing one. This does
   * not cascade: items that refer to those orphans stay until the next removal.
   */
  remove(name: string, id: string): void {
    if (this.find(name, id)) this.drop(name, new Set([id]));
    const idsByKey = new Map<string, Set<string | undefined> | undefined>();
    const dangles = ([key, value]: [string, JsonValue]): boolean => {
      if (!key.endsWith('Id') || scalarText(value) === undefined) return false;
      if (!idsByKey.has(key)) {
        const parents = this.resource(pluralize.plural(key.slice(0, -2)));
        idsByKey.set(key, Array.isArray(parents) ? new Set(parents.map(idOf)) : undefined);
      }
      return idsByKey.get(key)?.has(scalarText(value)) === false;
    };
    const orphansIn = (other: string): string[] =>
      this.items(other).flatMap((item) =>
        membersOf(item).some(dangles) ? (idOf(item) ?? []) : [],
      );
    const orphans = Object.keys(this.seed).map((other) => [other, orphansIn(other)] as const);
    for (const [other, ids] of orphans) if (ids.length) this.drop(other, new Set(ids));
  }

  private drop(name: string, ids: ReadonlySet<string>): void {
    const { items, deleted } = this.changeOf(name);
    const isDropped = (item: JsonValue): boolean => ids.has(idOf(item) ?? '');
    const seeded = listOf(this.seed[name])
      .filter(isDropped)
      .flatMap((item) => idOf(item) ?? []);
    this.change(
      name,
      objectOf({
        items: items.filter((item) => !isDropped(item)),
        deleted: [...new Set([...deleted, ...seeded])],
      }),
    );
  }

  private changeOf(name: string): { items: JsonValue[]; deleted: JsonValue[] } {
    const change = this.changes[name];
    return {
      items: listOf(valueAt(change, ['items'])),
      deleted: listOf(valueAt(change, ['deleted'])),
    };
  }

  private change(name: string, change: JsonObject): void {
    this.changes = withMembers(this.changes, { [name]: change });
    this.isChanged = true;
  }
}
