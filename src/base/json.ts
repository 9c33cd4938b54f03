import type { FieldPath } from './span.js';

/** JSON values that keep what JSON.parse loses: the spelling of numbers and the order of keys. */
export type JsonValue = null | boolean | number | string | JsonNumber | JsonValue[] | JsonObject;

export interface JsonObject {
  [key: string]: JsonValue;
}

/** A number that a double would respell, such as `1.50` or `12345678901234567890`. */
export class JsonNumber {
  // Private, so that code which walks object keys sees a leaf.
  readonly #spelling: string;

  constructor(spelling: string) {
    this.#spelling = spelling;
  }

  toString(): string {
    return this.#spelling;
  }
}

export const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;

export function jsonNumber(spelling: string): number | JsonNumber {
  const value = Number(spelling);
  return String(value) === spelling ? value : new JsonNumber(spelling);
}

export function isJsonNumber(value: unknown): value is number | JsonNumber {
  return typeof value === 'number' || value instanceof JsonNumber;
}

// Inherits nothing, so `__proto__` and `constructor` are keys like any other.
const JSON_OBJECT = Object.create(null) as object;

export function isJsonObject(value: unknown): value is JsonObject {
  return (
    typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === JSON_OBJECT
  );
}

/**
 * Collects members into an object that lists its keys in the order they came. A repeated key keeps
 * its place.
 */
export class JsonObjectBuilder {
  private readonly members = Object.create(JSON_OBJECT) as JsonObject;
  private order: string[] | undefined;

  has(key: string): boolean {
    return this.members[key] !== undefined;
  }

  set(key: string, value: JsonValue): void {
    // JavaScript lists integer-like keys first, so only objects that have one need their order
    // recorded.
    const first = key.charCodeAt(0);
    if (first >= 48 && first <= 57) this.order ??= Object.keys(this.members);
    if (this.order && !this.has(key)) this.order.push(key);
    this.members[key] = value;
  }

  build(): JsonObject {
    const { members, order } = this;
    return order ? new Proxy(members, { ownKeys: () => order }) : members;
  }
}

/** Builds an object from entries, and leaves out those whose value is `undefined`. */
export function jsonObject(
  entries: Iterable<readonly [string, JsonValue | undefined]> = [],
): JsonObject {
  const builder = new JsonObjectBuilder();
  for (const [key, value] of entries) if (value !== undefined) builder.set(key, value);
  return builder.build();
}

/**
 * Builds an object from keys that are written in the code. Use `jsonObject` for other keys, since a
 * plain object puts integer-like keys first.
 */
export function objectOf(members: Record<string, JsonValue | undefined>): JsonObject {
  return jsonObject(Object.entries(members));
}

/** A copy with some members replaced or added at the end. `undefined` removes one. */
export function withMembers(
  object: JsonObject,
  changes: Record<string, JsonValue | undefined>,
): JsonObject {
  return jsonObject(
    new Map<string, JsonValue | undefined>([...Object.entries(object), ...Object.entries(changes)]),
  );
}

export function withFirstMember(
  object: JsonObject,
  key: string,
  value: JsonValue | undefined,
): JsonObject {
  return jsonObject([[key, value], ...Object.entries(object).filter(([other]) => other !== key)]);
}

export function valueAt(root: JsonValue | undefined, path: FieldPath): JsonValue | undefined {
  let value = root;
  for (const key of path) {
    if (Array.isArray(value)) value = value[Number(key)];
    else value = isJsonObject(value) ? value[key] : undefined;
  }
  return value;
}

/** The text of a string, number or boolean. People leave the quotes off, above all in YAML. */
export function scalarText(value: JsonValue | undefined): string | undefined {
  return typeof value === 'string' || typeof value === 'boolean' || isJsonNumber(value)
    ? String(value)
    : undefined;
}

/** The value if it is a list, and else an empty list. */
export const listOf = (value: JsonValue | undefined): JsonValue[] =>
  Array.isArray(value) ? value : [];

/** The members of the value if it is an object, and else none. */
export const membersOf = (value: JsonValue | undefined): [string, JsonValue][] =>
  isJsonObject(value) ? Object.entries(value) : [];

/** The scalars of a list, as text. */
export const textsIn = (list: JsonValue | undefined): string[] =>
  listOf(list).flatMap((item) => scalarText(item) ?? []);

/**
 * A copy with each scalar changed. `name` is the key of the nearest member that holds the scalar,
 * even if lists lie in between.
 */
export function mapScalars(
  value: JsonValue,
  change: (scalar: JsonValue, name: string) => JsonValue,
  name = '',
): JsonValue {
  if (Array.isArray(value)) return value.map((item) => mapScalars(item, change, name));
  if (!isJsonObject(value)) return change(value, name);
  return jsonObject(
    Object.entries(value).map(([key, member]) => [key, mapScalars(member, change, key)]),
  );
}

export type NumberTest = (a: number | JsonNumber, b: number | JsonNumber) => boolean;

const sameSpelling: NumberTest = (a, b) => String(a) === String(b);

/**
 * Whether two values are equal in structure, whatever the order of keys. By default numbers must be
 * spelt the same.
 */
export function sameJson(
  a: JsonValue | undefined,
  b: JsonValue | undefined,
  sameNumber = sameSpelling,
): boolean {
  if (Array.isArray(a)) {
    return (
      Array.isArray(b) &&
      a.length === b.length &&
      a.every((item, index) => sameJson(item, b[index], sameNumber))
    );
  }
  if (isJsonObject(a)) {
    const keys = Object.keys(a);
    return (
      isJsonObject(b) &&
      keys.length === Object.keys(b).length &&
      keys.every((key) => sameJson(a[key], b[key], sameNumber))
    );
  }
  return isJsonNumber(a) && isJsonNumber(b) ? sameNumber(a, b) : a === b;
}

/** What a value is, for messages. */
export function describeJson(value: JsonValue | undefined): string {
  if (Array.isArray(value)) return 'a list';
  if (isJsonObject(value)) return 'an object';
  return typeof value === 'string' ? JSON.stringify(value) : String(value ?? 'empty');
}
