// Reads the text of parameters, headers and forms as the values that their schemas speak of.
import { wholeJsonOrUndefined } from '../base/json-parse.js';
import {
  isJsonObject,
  JSON_NUMBER,
  jsonNumber,
  jsonObject,
  membersOf,
  scalarText,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import type { Fields } from '../model/fields.js';
import type { Media, OpenApi, Parameter } from './document.js';
import {
  isNullable,
  itemSchemas,
  memberSchemas,
  possibleFacets,
  typesIn,
  type Schemas,
} from './facets.js';

/** Text, before a schema has said what it is. */
type Raw = string | Raw[] | Map<string, Raw>;

type Style = Pick<Parameter, 'name' | 'style' | 'explodes' | 'schema'>;

const SEPARATORS: Partial<Record<string, string>> = {
  spaceDelimited: ' ',
  pipeDelimited: '|',
  tabDelimited: '\t',
};
const MAX_DEPTH = 32;

function kindsOf(facets: readonly JsonObject[]): Set<string> {
  return new Set(
    facets.flatMap((facet) => [
      ...typesIn(facet),
      ...(facet.items ? ['array'] : []),
      ...(facet.properties ? ['object'] : []),
      ...[facet.enum ?? [], facet.const ?? []]
        .flat()
        .flatMap((each) => (typeof each === 'string' ? 'string' : [])),
    ]),
  );
}

/** Builds nested maps from field names such as `filter[tags][0]`. */
function nested(fields: Iterable<readonly [string, readonly string[]]>): Map<string, Raw> {
  const root = new Map<string, Raw>();
  for (const [name, values] of fields) {
    const isPath = /^[^[]+(\[[^[\]]*\])+$/.test(name);
    const keys = isPath
      ? name
          .replace(/(\[\])?$/, '')
          .replaceAll(']', '')
          .split('[', MAX_DEPTH)
      : [name];
    let holder = root;
    for (const key of keys.slice(0, -1)) {
      const inner = holder.get(key);
      const next = inner instanceof Map ? inner : new Map<string, Raw>();
      holder.set(key, next);
      holder = next;
    }
    holder.set(
      keys.at(-1) ?? '',
      values.length === 1 && !name.endsWith('[]') ? (values[0] ?? '') : [...values],
    );
  }
  return root;
}

export class ValueReader {
  /**
   * If a schema allows both, 5 may be a number or text. `prefersText` picks the reading, and each
   * is tried by a reader of its own.
   */
  constructor(
    private readonly api: OpenApi,
    private readonly prefersText: boolean,
  ) {}

  /**
   * Reads a parameter, or returns `undefined` if the fields lack it. `others` are the names of the
   * parameters beside it.
   */
  parameter(
    parameter: Parameter,
    fields: Fields,
    others: readonly string[] = [],
  ): JsonValue | undefined {
    if (!parameter.type) return this.styled(parameter, fields, others);
    const text = fields.get(parameter.name)?.[0];
    const json =
      text !== undefined && /json/i.test(parameter.type) ? wholeJsonOrUndefined(text) : undefined;
    return json === undefined ? text : json;
  }

  form({ schema, encoding }: Media, fields: Fields): JsonValue {
    const facets = possibleFacets([schema], this.api);
    const declared = new Set(
      facets.flatMap(({ properties }) => membersOf(properties).map(([name]) => name)),
    );
    const declaredFields = [...fields].filter(([name]) => declared.has(name));
    const members = new Map<string, Raw>([
      ...nested([...fields].filter(([name]) => !declared.has(name))),
      ...declaredFields.map(([name, values]): [string, Raw] => [
        name,
        values.length === 1 ? (values[0] ?? '') : [...values],
      ]),
    ]);
    for (const [name, values] of declaredFields) {
      const { style, explode } = this.api.object(encoding?.[name]);
      const isList = kindsOf(possibleFacets(memberSchemas(facets, name), this.api)).has('array');
      const separator =
        SEPARATORS[scalarText(style) ?? ''] ?? (explode === false ? ',' : undefined);
      if (isList && separator) {
        members.set(
          name,
          values.flatMap((each) => each.split(separator)),
        );
      }
    }
    return this.typed(members, [schema]);
  }

  private styled(
    definition: Style,
    fields: Fields,
    others: readonly string[],
  ): JsonValue | undefined {
    const { name, style, explodes, schema } = definition;
    const facets = possibleFacets([schema], this.api);
    const kinds = kindsOf(facets);
    const values = fields.get(name);
    if (values) return this.typed(this.split(values, definition, kinds), [schema]);
    if (!kinds.has('object') && !kinds.has('array')) return undefined;
    const deep = nested([...fields].filter(([key]) => key.startsWith(`${name}[`))).get(name);
    if (deep !== undefined) return this.typed(deep, [schema]);
    if (style !== 'form' || !explodes || !kinds.has('object')) return undefined;
    // The members come under names of their own.
    const declared = facets.flatMap(({ properties }) => membersOf(properties).map(([key]) => key));
    const memberFields = nested(
      [...fields].filter(([key]) =>
        declared.length ? declared.includes(key) : !others.includes(key),
      ),
    );
    return memberFields.size ? this.typed(memberFields, [schema]) : undefined;
  }

  private split(
    values: readonly string[],
    { name, style, explodes }: Style,
    kinds: ReadonlySet<string>,
  ): Raw {
    let start = '';
    if (style === 'label') start = '.';
    else if (style === 'matrix') start = explodes && kinds.has('object') ? ';' : `;${name}=`;
    const texts = values.map((text) => (text.startsWith(start) ? text.slice(start.length) : text));
    const [first = ''] = texts;
    const isPlain = !kinds.has('array') && !kinds.has('object');
    if (isPlain || (style === 'form' && explodes)) return texts.length > 1 ? texts : first;
    if (kinds.has('object') && first.startsWith('{')) return first;
    const separator = SEPARATORS[style] ?? (explodes && start ? start : ',');
    const pieces = texts
      .flatMap((text) => (text ? text.split(separator) : []))
      .map((each) => (style === 'simple' ? each.trim() : each));
    if (kinds.has('array')) return pieces.length === 1 && kinds.size > 1 ? first : pieces;
    const flat = explodes ? pieces.flatMap((piece) => piece.split(/=(.*)/s, 2)) : pieces;
    if (flat.length % 2) return first;
    return new Map(
      flat.flatMap((key, index) => (index % 2 ? [] : [[key, flat[index + 1] ?? ''] as const])),
    );
  }

  private typed(raw: Raw, schemas: Schemas, depth = 0): JsonValue {
    const facets = possibleFacets(schemas, this.api);
    const kinds = kindsOf(facets);
    const listed = (items: readonly Raw[]): JsonValue =>
      items.map((item, index) => this.typed(item, itemSchemas(facets, index), depth + 1));
    if (Array.isArray(raw)) return listed(raw);
    if (raw instanceof Map) {
      if (kinds.has('array') && [...raw.keys()].every((key) => /^\d*$/.test(key))) {
        return listed([...raw.values()]);
      }
      return jsonObject(
        Array.from(raw, ([name, member]) => [
          name,
          this.typed(member, memberSchemas(facets, name), depth + 1),
        ]),
      );
    }
    if (kinds.has('string') && (this.prefersText || kinds.size === 1)) return raw;
    const json = /^\s*[[{]/.test(raw) ? wholeJsonOrUndefined(raw) : undefined;
    if (json !== undefined && kinds.has(isJsonObject(json) ? 'object' : 'array')) return json;
    const takesScalars = ['string', 'number', 'integer', 'boolean'].some((kind) => kinds.has(kind));
    if (kinds.has('array') && !takesScalars && depth < MAX_DEPTH) return listed([raw]);
    if (!kinds.size && this.prefersText) return raw;
    const digits = raw.replace(/^\+/, '').replace(/^(-?)0+(?=\d)/, '$1');
    if (JSON_NUMBER.test(digits)) return jsonNumber(digits);
    if (/^(true|false)$/i.test(raw)) return /^t/i.test(raw);
    return (raw === '' || raw === 'null') && (kinds.has('null') || facets.some(isNullable))
      ? null
      : raw;
  }
}
