// A value to answer with: the description's own example, or else one that is built from its schema.
import { isJsonObject, jsonObject, scalarText, withMembers, type JsonObject, type JsonValue } from '../model/json.js';
import type { Media, OpenApi } from './document.js';

const TEXTS: Partial<Record<string, string>> = {
  date: '2018-11-13',
  'date-time': '2018-11-13T20:20:39Z',
  time: '20:20:39Z',
  email: 'user@example.com',
  uuid: '3fa85f64-5717-4562-b3fc-2c963f66afa6',
  uri: 'https://example.com/',
  hostname: 'example.com',
  ipv4: '192.0.2.1',
  ipv6: '2001:db8::1',
  byte: 'dGV4dA==',
};

const first = (value: JsonValue | undefined): JsonValue | undefined => (Array.isArray(value) ? value[0] : undefined);

/** `undefined` where a schema holds itself. */
function build(given: JsonValue | undefined, api: OpenApi, open: readonly JsonObject[]): JsonValue | undefined {
  const schema = api.object(given);
  if (open.includes(schema)) return undefined;
  const inner = (each: JsonValue | undefined): JsonValue | undefined => build(each, api, [...open, schema]);
  const stated = [schema.example, first(schema.examples), schema.const, schema.default, first(schema.enum)].find(
    (each) => each !== undefined,
  );
  if (stated !== undefined) return stated;
  const choice = first(schema.oneOf ?? schema.anyOf);
  const parts = [...(Array.isArray(schema.allOf) ? schema.allOf : []), ...(choice ? [choice] : [])].map(inner);
  const type = [schema.type].flat().find((each) => each !== 'null') ?? (schema.items ? 'array' : undefined);
  const scalar = parts.find((part) => part !== undefined && !isJsonObject(part));
  if (scalar !== undefined) return scalar;
  if (type === 'array') return [inner(schema.items)].filter((item) => item !== undefined);
  if (type === 'string') return TEXTS[scalarText(schema.format) ?? ''] ?? 'some_string_value';
  if (type === 'integer' || type === 'number') return schema.minimum ?? 0;
  if (type === 'boolean') return true;
  const members = Object.entries(api.object(schema.properties)).filter(
    ([, each]) => api.object(each).writeOnly !== true,
  );
  const own = jsonObject(members.map(([name, each]) => [name, inner(each)]));
  return [...parts.filter(isJsonObject), own].reduce(withMembers);
}

export function sampleOf({ schema, examples }: Media, api: OpenApi): JsonValue | undefined {
  return examples.length ? examples[0] : schema && build(schema, api, []);
}
