import {
  isJsonObject,
  JSON_NUMBER,
  jsonObject,
  scalarText,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { suggestName } from '../../base/text.js';
import stubSchema from './stub.schema.json' with { type: 'json' };

export interface Schema {
  $ref?: string;
  description?: string;
  /** Marks the keys that WireMock lacks. */
  $comment?: string;
  type?: string | string[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema;
  items?: Schema;
  /** The schema of a single item that stands in place of a list. */
  then?: Schema;
  definitions?: Record<string, Schema>;
  enum?: string[];
}

export const STUB_SCHEMA: Schema = stubSchema;

export function definitionOf(name: string): Schema {
  return STUB_SCHEMA.definitions?.[name] ?? {};
}

const BY_REFERENCE = new Map(
  Object.entries(STUB_SCHEMA.definitions ?? {}).map(([name, schema]) => [
    `#/definitions/${name}`,
    schema,
  ]),
);

const resolved = (schema: Schema): Schema =>
  schema.$ref ? (BY_REFERENCE.get(schema.$ref) ?? {}) : schema;

function schemaOfMember(
  { properties = {}, additionalProperties }: Schema,
  key: string,
): Schema | undefined {
  return Object.hasOwn(properties, key) ? properties[key] : additionalProperties;
}

/** Copies an object without the keys that WireMock does not know. */
export function withWiremockKeys(object: JsonObject, schema = STUB_SCHEMA): JsonObject {
  const known = (value: JsonValue, inner: Schema): JsonValue => {
    if (Array.isArray(value)) return value.map((item) => known(item, resolved(inner.items ?? {})));
    return isJsonObject(value) && inner.properties ? withWiremockKeys(value, inner) : value;
  };
  return jsonObject(
    Object.entries(object).map(([key, member]) => {
      const inner = schemaOfMember(schema, key);
      return [key, inner && !inner.$comment ? known(member, resolved(inner)) : undefined];
    }),
  );
}

/**
 * Reads a document as its author meant it, guided by the schema: `"200"` is a status, `5` is the
 * text of a header, and a key set to null is absent. Warns of unknown keys. Whatever needs no
 * change is shared with the original.
 */
export function normalize(value: JsonValue, schema: Schema, site: Site): JsonValue {
  if (schema.$ref) return normalize(value, resolved(schema), site);
  const { items, type } = schema;
  if (Array.isArray(value)) {
    return items ? value.map((item, index) => normalize(item, items, site.at(index))) : value;
  }
  if (isJsonObject(value)) {
    if (schema.then) return normalize(value, schema.then, site);
    return schema.properties || schema.additionalProperties
      ? normalizeMembers(value, schema, site)
      : value;
  }
  const text = scalarText(value);
  if (text === undefined) return value;
  if (type === 'number' || type?.includes('integer')) {
    return typeof value !== 'number' && JSON_NUMBER.test(text) ? +text : value;
  }
  if (type === 'boolean') return text === 'true' || text === 'false' ? text === 'true' : value;
  return type?.includes('string') ? text : value;
}

function normalizeMembers(object: JsonObject, parent: Schema, site: Site): JsonObject {
  let changed: Map<string, JsonValue | undefined> | undefined;
  for (const key in object) {
    const member = object[key] ?? null;
    const schema = schemaOfMember(parent, key);
    if (!schema) warnOfUnknown(key, Object.keys(parent.properties ?? {}), site);
    const normal =
      schema && member !== null ? normalize(member, schema, site.at(key)) : (member ?? undefined);
    if (normal === member) continue;
    changed ??= new Map(Object.entries(object));
    changed.set(key, normal);
  }
  return changed ? jsonObject(changed) : object;
}

/** What other tools call the keys of a message. */
const MESSAGE_KEY_ALIASES = new Map([
  ['data', 'body'],
  ['text', 'body'],
  ['delay', 'delayMilliseconds'],
  ['fixedDelayMilliseconds', 'delayMilliseconds'],
]);

function fixForUnknown(key: string, known: readonly string[]): string {
  const levels = {
    'the top of the stub': STUB_SCHEMA,
    request: definitionOf('request'),
    response: definitionOf('response'),
  };
  const homes = Object.entries(levels).filter(([, { properties = {} }]) =>
    Object.hasOwn(properties, key),
  );
  const meant = known.includes('delayMilliseconds') ? MESSAGE_KEY_ALIASES.get(key) : undefined;
  if (meant) return `Did you mean "${meant}"?`;
  if (homes.length) return `Move it to ${homes.map(([name]) => name).join(' or ')}.`;
  return suggestName(
    key,
    known,
    'Remove it. Notes of your own can go in "metadata", or in a key that starts with "x-".',
  );
}

function warnOfUnknown(key: string, known: readonly string[], site: Site): void {
  if (key.startsWith('x-')) return;
  site
    .at(key)
    .warn('unknown-key', 'is not a known key, and is ignored.', fixForUnknown(key, known));
}
