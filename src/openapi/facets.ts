// Flattens a schema into its facets: the plain schemas that a value must all meet.
import { wholeJsonOrUndefined } from '../base/json-parse.js';
import {
  isJsonNumber,
  isJsonObject,
  listOf,
  membersOf,
  objectOf,
  scalarText,
  valueAt,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import type { OpenApi } from './document.js';
import { TYPES } from './flaws.js';
import { regexOf } from './patterns.js';

export type Schemas = readonly (JsonValue | undefined)[];

const NOTHING = objectOf({ enum: [], not: objectOf({}) });

/**
 * Lists the facets of schemas. A facet comes before those that it includes by `$ref` or `allOf`.
 */
export function facetsOf(
  schemas: Schemas,
  api: OpenApi,
  found = new Set<JsonObject>(),
): JsonObject[] {
  const visit = (schema: JsonValue | undefined): void => {
    if (schema === false) found.add(NOTHING);
    if (!isJsonObject(schema) || found.has(schema)) return;
    found.add(schema);
    visit(api.references.targetOf(schema)?.value);
    listOf(schema.allOf).forEach(visit);
  };
  schemas.forEach(visit);
  return [...found];
}

export const allowsNothing = (facets: readonly JsonObject[]): boolean => facets.includes(NOTHING);

/** Lists the facets of schemas, including those of every `oneOf` and `anyOf` alternative. */
export function possibleFacets(schemas: Schemas, api: OpenApi): JsonObject[] {
  const found = new Set(facetsOf(schemas, api));
  for (const { oneOf, anyOf } of found) facetsOf([...listOf(oneOf), ...listOf(anyOf)], api, found);
  return [...found];
}

/** The known types that a schema names, which may be none. */
export function typesIn({ type }: JsonObject): string[] {
  const named = [type].flat().map((each) => {
    if (each === 'file') return 'string';
    return each === null ? 'null' : each;
  });
  return named.filter((each): each is string => typeof each === 'string' && TYPES.includes(each));
}

export function hasType(value: JsonValue, types: readonly string[]): boolean {
  if (isJsonNumber(value)) {
    return (
      types.includes('number') || (types.includes('integer') && Number.isInteger(Number(value)))
    );
  }
  if (value === null) return types.includes('null');
  return types.includes(Array.isArray(value) ? 'array' : typeof value);
}

/**
 * The values of `const` or `enum`. Authors leave the quotes off texts, and put them around numbers.
 */
export function listedIn(schema: JsonObject): JsonValue[] {
  const types = typesIn(schema);
  return (schema.const === undefined ? listOf(schema.enum) : [schema.const]).map((value) => {
    const text = scalarText(value);
    if (text === undefined || !types.length || hasType(value, types)) return value;
    return [text, wholeJsonOrUndefined(text) ?? text].find((each) => hasType(each, types)) ?? value;
  });
}

export const isNullable = (schema: JsonObject): boolean =>
  schema.nullable === true || schema['x-nullable'] === true;

/** The numbers that the facets give for a keyword. */
export function numbersOf(facets: readonly JsonObject[], keyword: string): number[] {
  return facets.flatMap((facet) => {
    const value = facet[keyword];
    const number =
      typeof value === 'boolean' || value === null || value === ''
        ? NaN
        : Number(scalarText(value));
    return Number.isNaN(number) ? [] : number;
  });
}

export const least = (facets: readonly JsonObject[], keyword: string): number =>
  Math.max(0, ...numbersOf(facets, keyword));
export const most = (facets: readonly JsonObject[], keyword: string): number =>
  Math.min(...numbersOf(facets, keyword));

/** The schemas that a member of an object must meet. */
export function memberSchemas(facets: readonly JsonObject[], name: string): JsonValue[] {
  return facets.flatMap(({ properties, patternProperties, additionalProperties }) => {
    const patterned = membersOf(patternProperties).filter(([pattern]) =>
      regexOf(pattern)?.test(name),
    );
    const declared = [valueAt(properties, [name]), ...patterned.map(([, schema]) => schema)].filter(
      (each) => each !== undefined,
    );
    return declared.length || additionalProperties === undefined
      ? declared
      : [additionalProperties];
  });
}

/** The schemas that an item of a list must meet. */
export function itemSchemas(facets: readonly JsonObject[], index: number): JsonValue[] {
  return facets.flatMap(({ prefixItems, items, additionalItems }) => {
    const first = Array.isArray(items) ? items : listOf(prefixItems);
    const rest = Array.isArray(items) ? additionalItems : items;
    const schema = first[index] ?? rest;
    return schema === undefined ? [] : [schema];
  });
}
