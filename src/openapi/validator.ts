// Judges values by the schemas of a description, whichever its version.
import type { ErrorObject, SchemaValidateFunction, ValidateFunction } from 'ajv';
import formats from 'ajv-formats';
import { plainJson, printJson } from '../base/json-print.js';
import {
  isJsonObject,
  listOf,
  membersOf,
  textsIn,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import { pointerPath, type FieldPath } from '../base/span.js';
import { shorten } from '../base/text.js';
import { createAjv, FOR_USER_SCHEMAS, regExpEngine } from '../matchers/json-schema/create-ajv.js';
import type { OpenApi } from './document.js';
import { facetsOf, isNullable, listedIn, memberSchemas, numbersOf, typesIn } from './facets.js';
import { regexOf } from './patterns.js';

export type Direction = 'request' | 'response';

export interface SchemaFault {
  path: FieldPath;
  /** The keyword that failed. */
  code: string;
  /** It completes a sentence that starts with the place. */
  predicate: string;
}

type Plain = Record<string, unknown>;

const AMOUNTS =
  `minimum maximum exclusiveMinimum exclusiveMaximum minLength maxLength minItems maxItems minContains
  maxContains minProperties maxProperties multipleOf`.split(/\s+/);
const SCHEMAS =
  'additionalProperties unevaluatedProperties unevaluatedItems propertyNames contains'.split(' ');
/** These judge the same value as the schema that holds them. */
const SCHEMAS_IN_PLACE = ['not', 'if', 'then', 'else'];

/** A pattern that cannot be compiled lets any text pass. */
const regExp = regExpEngine((pattern) => regexOf(pattern) ?? { test: () => true });

function faultOf({ instancePath, keyword: code, params, message = '' }: ErrorObject): SchemaFault {
  const path = pointerPath(instancePath).map((key) => (/^\d+$/.test(key) ? Number(key) : key));
  const { missingProperty, additionalProperty, unevaluatedProperty, allowedValues } =
    params as Plain;
  const extra = additionalProperty ?? unevaluatedProperty;
  if (typeof extra === 'string') {
    return { path: [...path, extra], code, predicate: 'is not allowed' };
  }
  if (typeof missingProperty === 'string') {
    return { path: [...path, missingProperty], code, predicate: 'is required' };
  }
  if (code === 'false schema') return { path, code: 'not', predicate: 'is not allowed' };
  const allowed = code === 'enum' ? (allowedValues as unknown[]) : undefined;
  const listed = allowed && shorten(allowed.map((each) => JSON.stringify(each)).join(', '), 200);
  return {
    path,
    code,
    predicate: allowed ? `must be ${allowed.length > 1 ? 'one of ' : ''}${listed}` : message,
  };
}

/**
 * A schema is compiled when a value first reaches it. In a large description nearly all refer to
 * each other, and compiling them together takes seconds.
 */
export class Validator {
  private static readonly known = new WeakMap<OpenApi, Partial<Record<Direction, Validator>>>();
  private readonly ajv = createAjv('2020-12', {
    ...FOR_USER_SCHEMAS,
    allErrors: true,
    multipleOfPrecision: 6,
    code: { regExp, optimize: false },
  });

  private readonly compiled = new Map<JsonValue, { validate: ValidateFunction; open: unknown[] }>();
  private readonly referred: JsonValue[] = [];

  static for(api: OpenApi, direction: Direction): Validator {
    const both = Validator.known.get(api) ?? {};
    Validator.known.set(api, both);
    return (both[direction] ??= new Validator(api, direction));
  }

  private constructor(
    private readonly api: OpenApi,
    private readonly direction: Direction,
  ) {
    formats.default(this.ajv, { keywords: false });
    this.ajv.addFormat('int64', {
      type: 'number',
      validate: (number) => Math.abs(number) <= 2 ** 63,
    });
    // That of ajv-formats is slow to refuse, and refuses what browsers take.
    this.ajv.addFormat('url', (text) => URL.canParse(text));
    const refersTo: SchemaValidateFunction = (index: number, data: unknown, _, context) => {
      const errors = this.errorsOf(this.referred[index] ?? true, data);
      refersTo.errors = errors.map((each) => ({
        ...each,
        instancePath: (context?.instancePath ?? '') + each.instancePath,
      }));
      return !errors.length;
    };
    this.ajv.addKeyword({ keyword: 'refersTo', errors: true, validate: refersTo });
  }

  faultsOf(schema: JsonValue | undefined, value: JsonValue): SchemaFault[] {
    const errors = schema === undefined ? [] : this.errorsOf(schema, plainJson(value));
    const faults = errors.filter(({ keyword }) => keyword !== 'if').map(faultOf);
    return [...new Map(faults.map((fault) => [printJson(fault), fault])).values()];
  }

  private errorsOf(schema: JsonValue, data: unknown): ErrorObject[] {
    const entry = this.compiled.get(schema) ?? {
      validate: this.ajv.compile(this.translate(schema)),
      open: [],
    };
    this.compiled.set(schema, entry);
    // A parent may list as alternatives the children that take it in.
    if (entry.open.includes(data)) return [];
    entry.open.push(data);
    try {
      return entry.validate(data) ? [] : (entry.validate.errors ?? []);
    } finally {
      entry.open.pop();
    }
  }

  /**
   * Into draft 2020-12, without what is invalid. `inlined` is given where `unevaluatedProperties`
   * must see into references, and lists those that are open.
   */
  private translate(
    schema: JsonValue | undefined,
    inlined?: readonly JsonValue[],
  ): Plain | boolean {
    if (!isJsonObject(schema)) return schema !== false;
    const open =
      inlined ??
      (schema.unevaluatedProperties === undefined && schema.unevaluatedItems === undefined
        ? undefined
        : []);
    const target = this.api.references.targetOf(schema)?.value;
    const hasSiblings = typeof schema.$ref !== 'string' || /^3\.[1-9]/.test(this.api.version);
    const own: Plain = hasSiblings
      ? { ...this.rulesOf(schema), ...this.partsOf(schema, open) }
      : {};
    if (target !== undefined && open && !open.includes(target)) {
      own.allOf = [...((own.allOf ?? []) as unknown[]), this.translate(target, [...open, target])];
    } else if (target !== undefined) own.refersTo = this.referred.push(target) - 1;
    return isNullable(schema) ? { if: { type: 'null' }, else: own } : own;
  }

  /** The keywords that hold no schemas. */
  private rulesOf(schema: JsonObject): Plain {
    const rules: Plain = Object.fromEntries(
      AMOUNTS.flatMap((key) => numbersOf([schema], key).map((each) => [key, each])),
    );
    if (!(Number(rules.multipleOf) > 0)) delete rules.multipleOf;
    for (const [flag, bound] of Object.entries({
      exclusiveMinimum: 'minimum',
      exclusiveMaximum: 'maximum',
    })) {
      if (schema[flag] === true) {
        rules[flag] = rules[bound];
        rules[bound] = undefined;
      }
    }
    const types = typesIn(schema);
    const { format, pattern, uniqueItems, dependentRequired } = schema;
    // Only the server writes some members, and only the client others.
    const mark = this.direction === 'request' ? 'readOnly' : 'writeOnly';
    const isSent = (name: string): boolean =>
      !facetsOf(memberSchemas(facetsOf([schema], this.api), name), this.api).some(
        (each) => each[mark] === true,
      );
    const choices = listedIn(schema);
    return {
      ...rules,
      type: types.length ? [...new Set(types)] : undefined,
      format:
        typeof format === 'string' && Object.hasOwn(this.ajv.formats, format) ? format : undefined,
      pattern: typeof pattern === 'string' ? pattern : undefined,
      uniqueItems: uniqueItems === true,
      enum: choices.length ? plainJson([...new Set(choices)]) : undefined,
      required: [...new Set(textsIn(schema.required))].filter(isSent),
      dependentRequired: Object.fromEntries(
        membersOf(dependentRequired).map(([name, others]) => [name, textsIn(others)]),
      ),
    };
  }

  private partsOf(schema: JsonObject, open: readonly JsonValue[] | undefined): Plain {
    const parts: Plain = {};
    const { items, prefixItems, additionalItems, discriminator } = schema;
    for (const key of [...SCHEMAS, ...SCHEMAS_IN_PLACE]) {
      if (schema[key] !== undefined) {
        parts[key] = this.translate(schema[key], SCHEMAS.includes(key) ? undefined : open);
      }
    }
    for (const key of ['allOf', 'anyOf', 'oneOf']) {
      // A discriminator tells apart alternatives that their schemas may not.
      const name = key === 'oneOf' && discriminator && !schema.anyOf ? 'anyOf' : key;
      if (listOf(schema[key]).length) {
        parts[name] = listOf(schema[key]).map((each) => this.translate(each, open));
      }
    }
    for (const key of ['properties', 'patternProperties', 'dependentSchemas']) {
      const members = membersOf(schema[key]).map(([name, each]) => [name, this.translate(each)]);
      if (members.length) parts[key] = Object.fromEntries(members);
    }
    const [first, rest] = Array.isArray(items)
      ? [items, additionalItems]
      : [listOf(prefixItems), items];
    if (first.length) parts.prefixItems = first.map((each) => this.translate(each));
    if (rest !== undefined) parts.items = this.translate(rest);
    return parts;
  }
}
