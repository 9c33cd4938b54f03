// Compares the shapes of two JSON values: which fields there are, and of what type.
import {
  isJsonNumber,
  isJsonObject,
  jsonObject,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import type { FieldPath } from '../../base/span.js';

/** Stands for each item of a list, and for each member of an object that is keyed by ids. */
export const EACH = 0;

export interface ShapeChange {
  path: FieldPath;
  /** The field's types. `before` is missing if it was added, and `after` if it was removed. */
  before: string | undefined;
  after: string | undefined;
}

/** Matches a key that is a number, a date or an id, and so is data rather than a field name. */
const DATA_KEY = /^(\d[\d.:TZ+-]*|[\da-f-]{16,}|\w{2,8}_(?=.*\d)[A-Za-z\d]{12,})$/i;

function typeOf(value: JsonValue): string {
  if (Array.isArray(value)) return 'a list';
  if (isJsonObject(value)) return 'an object';
  return isJsonNumber(value) ? 'a number' : `a ${typeof value}`;
}

/**
 * The distinct types of the values. `null` is left out, since it says nothing of a field's type.
 */
const typesOf = (values: readonly JsonValue[]): string[] => [
  ...new Set(values.filter((each) => each !== null).map(typeOf)),
];

const describe = (values: readonly JsonValue[]): string => typesOf(values).join(' or ') || 'null';

const valuesAt = (objects: readonly JsonObject[], key: string): JsonValue[] =>
  objects.map((object) => object[key]).filter((value) => value !== undefined);

const itemsOf = (values: readonly JsonValue[]): JsonValue[] =>
  values.flatMap((value) => {
    if (Array.isArray(value)) return value;
    if (!isJsonObject(value)) return [];
    return Object.entries(value)
      .filter(([key]) => DATA_KEY.test(key))
      .map(([, item]) => item);
  });

/**
 * Lists the changes of shape. `before` and `after` each hold all the values seen at one place, such
 * as the items of a list. A field that only some of them have is optional, so adding or removing it
 * is no change. `isIgnored` selects the fields that are never compared.
 */
export function shapeChanges(
  before: readonly JsonValue[],
  after: readonly JsonValue[],
  isIgnored: (name: string) => boolean,
  path: FieldPath = [],
): ShapeChange[] {
  const typesBefore = typesOf(before);
  const typesAfter = typesOf(after);
  if (!typesBefore.length || !typesAfter.length) return [];
  if (!typesAfter.some((type) => typesBefore.includes(type))) {
    return [{ path, before: describe(before), after: describe(after) }];
  }
  const old = before.filter(isJsonObject);
  const fresh = after.filter(isJsonObject);
  const keys =
    old.length && fresh.length
      ? new Set([...old, ...fresh].flatMap((object) => Object.keys(object)))
      : [];
  const fieldChanges = [...keys]
    .filter((key) => !DATA_KEY.test(key) && !isIgnored(key))
    .flatMap((key): ShapeChange[] => {
      const oldValues = valuesAt(old, key);
      const newValues = valuesAt(fresh, key);
      const at = [...path, key];
      if (!oldValues.length) {
        return newValues.length === fresh.length
          ? [{ path: at, before: undefined, after: describe(newValues) }]
          : [];
      }
      if (!newValues.length) {
        return oldValues.length === old.length
          ? [{ path: at, before: describe(oldValues), after: undefined }]
          : [];
      }
      return shapeChanges(oldValues, newValues, isIgnored, at);
    });
  return [
    ...fieldChanges,
    ...shapeChanges(itemsOf(before), itemsOf(after), isIgnored, [...path, EACH]),
  ];
}

/**
 * Returns `old` with one change applied. Its other values stay, since tests and other stubs rely on
 * them.
 */
export function withChange(
  old: JsonValue,
  fresh: readonly JsonValue[],
  { path, before, after }: ShapeChange,
): JsonValue {
  const [step, ...rest] = path;
  if (step === undefined) return fresh.find((value) => value !== null) ?? null;
  const inner = { path: rest, before, after };
  if (step === EACH) {
    const items = itemsOf(fresh);
    // An item takes its new values from its counterpart, if that has them.
    const changed = (item: JsonValue, index: number): JsonValue =>
      withChange(item, [...items.slice(index, index + 1), ...items], inner);
    if (Array.isArray(old)) return old.map(changed);
    return isJsonObject(old)
      ? jsonObject(
          Object.entries(old).map(([key, item], at) => [
            key,
            DATA_KEY.test(key) ? changed(item, at) : item,
          ]),
        )
      : old;
  }
  if (!isJsonObject(old)) return old;
  const key = String(step);
  const members = new Map<string, JsonValue | undefined>(Object.entries(old));
  const value = old[key];
  const isRemoved = !rest.length && after === undefined;
  if (isRemoved) members.delete(key);
  else if (value !== undefined || (!rest.length && before === undefined)) {
    members.set(key, withChange(value ?? null, valuesAt(fresh.filter(isJsonObject), key), inner));
  }
  return jsonObject(members);
}

export function pathText(path: FieldPath): string {
  const stepText = (step: string | number): string => {
    if (step === EACH) return '[*]';
    return /^[A-Za-z_@][\w-]*$/.test(String(step)) ? `.${step}` : `[${JSON.stringify(step)}]`;
  };
  return `$${path.map(stepText).join('')}`;
}
