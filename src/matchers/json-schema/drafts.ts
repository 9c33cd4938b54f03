// Sets ajv up to judge as WireMock's validator does, for each draft of JSON Schema.
import type { Ajv, AnySchemaObject, ErrorObject } from 'ajv';
import formats, { type FormatName } from 'ajv-formats';
import { align, parseDecimal } from '../../base/decimal.js';
import { plainJson, printJson } from '../../base/json-print.js';
import { valueAt, type JsonValue } from '../../base/json.js';
import { pointerPath } from '../../base/span.js';
import { JavaRegex } from '../regex/java-regex.js';
import { createAjv, FOR_USER_SCHEMAS, regExpEngine, type AjvDraft } from './create-ajv.js';

interface Draft {
  ajvDraft: AjvDraft;
  /** The part of a `$schema` URI that identifies this draft. */
  marker: string;
  /** Keywords that `ajvDraft` knows but this draft does not, and that are therefore removed. */
  lacks: string[];
  /** Up to draft 7, `format` is a rule, and `$ref` hides the keywords beside it. */
  isOld: boolean;
}

const CONDITIONS = ['if', 'then', 'else'];

const DRAFTS = {
  V4: {
    ajvDraft: 'draft-04',
    marker: 'draft-04',
    lacks: [...CONDITIONS, 'const', 'contains', 'propertyNames'],
    isOld: true,
  },
  V6: { ajvDraft: 'draft-07', marker: 'draft-06', lacks: CONDITIONS, isOld: true },
  V7: { ajvDraft: 'draft-07', marker: 'draft-07', lacks: [], isOld: true },
  V201909: { ajvDraft: '2019-09', marker: '2019-09', lacks: [], isOld: false },
  V202012: { ajvDraft: '2020-12', marker: '2020-12', lacks: [], isOld: false },
} satisfies Record<string, Draft>;

export type Version = keyof typeof DRAFTS;

export const VERSIONS = Object.keys(DRAFTS) as Version[];

/** Gives the first violation, if there is one. */
export type Validate = (value: JsonValue) => ErrorObject | undefined;

const regExp = regExpEngine((pattern) => new JavaRegex(pattern));

/**
 * Adds a keyword that tests a number as it was written, since ajv sees only doubles. The keyword
 * looks the number up in the original value, which it gets as `this.root`.
 */
function addExactKeyword(
  ajv: Ajv,
  keyword: string,
  holds: (spelling: string, argument: unknown) => boolean,
): void {
  ajv.removeKeyword(keyword).addKeyword({
    keyword,
    type: 'number',
    errors: false,
    error: {
      message: ({ schema }) =>
        schema === true ? 'must be integer' : `must be multiple of ${String(schema)}`,
    },
    validate(
      this: { root: JsonValue },
      argument: unknown,
      data: number,
      _: unknown,
      context?: { instancePath: string },
    ) {
      return holds(
        printJson(valueAt(this.root, pointerPath(context?.instancePath ?? '')) ?? data),
        argument,
      );
    },
  });
}

function isMultiple(spelling: string, divisor: unknown): boolean {
  const a = parseDecimal(spelling);
  const b = parseDecimal(String(divisor));
  if (!a || !b?.units) return !b?.units;
  const { left, right } = align(a, b);
  return left % right === 0n;
}

const BY_NAME = [
  'properties',
  'patternProperties',
  'definitions',
  '$defs',
  'dependencies',
  'dependentSchemas',
];
const DATA = ['const', 'enum', 'default', 'examples'];

const COMBINATORS = ['allOf', 'anyOf', 'oneOf'];

/** Whether WireMock passes over a keyword that ajv would apply or refuse. */
function isInert(key: string, keywords: Record<string, unknown>, version: Version): boolean {
  const value = keywords[key];
  if (key === 'type') {
    return value === 'any' || (DRAFTS[version].isOld && keywords.$ref !== undefined);
  }
  if (key === 'required') return !Array.isArray(value);
  if (/^exclusiveM(in|ax)imum$/.test(key)) return version === 'V4' && typeof value !== 'boolean';
  // Generators write each subschema's own place as its id.
  if (key === '$id' || key === 'id') {
    return (key === 'id') !== (version === 'V4') || String(value).startsWith('#/');
  }
  return key === '$async';
}

/** Applies `nullable` to `enum` and the combinators, since ajv applies it only to `type`. */
function allowNull(keywords: Record<string, unknown>): void {
  if (Array.isArray(keywords.enum)) keywords.enum.push(null);
  const combined = Object.entries(keywords).filter(([key]) => COMBINATORS.includes(key));
  for (const [key] of combined) delete keywords[key];
  if (combined.length) keywords.anyOf = [{ type: 'null' }, Object.fromEntries(combined)];
}

/** Rewrites, in place, what ajv would refuse or read in another way. */
function adapt(schema: unknown, version: Version): void {
  if (typeof schema !== 'object' || schema === null) return;
  const keywords = schema as Record<string, unknown>;
  for (const [key, value] of Object.entries(keywords)) {
    if (isInert(key, keywords, version)) delete keywords[key];
    else if (BY_NAME.includes(key)) {
      for (const inner of Object.values(value ?? {})) adapt(inner, version);
    } else if (!DATA.includes(key)) adapt(value, version);
  }
  const types = [keywords.type].flat();
  if (version === 'V4' && types.includes('integer') && !types.includes('number')) {
    keywords.speltAsInteger = true;
  }
  if (keywords.nullable === true) allowNull(keywords);
  if (keywords.nullable !== true || keywords.type === undefined) delete keywords.nullable;
}

// The formats that are checked. ajv-formats has OpenAPI's formats too, which WireMock ignores.
const FORMATS: FormatName[] = [
  'date',
  'time',
  'date-time',
  'duration',
  'uri',
  'uri-reference',
  'uri-template',
  'hostname',
  'ipv4',
  'ipv6',
  'regex',
  'uuid',
  'json-pointer',
  'relative-json-pointer',
];

/** Unlike ajv-formats, WireMock takes a host without a dot. */
const EMAIL = /^[^\s@(),:;<>[\]\\".]+(\.[^\s@(),:;<>[\]\\".]+)*@[\p{L}\d-]+(\.[\p{L}\d-]+)*$/u;

/**
 * Compiles a schema in the draft that its `$schema` names, or else in `fallback`. Throws if the
 * schema is not valid. No reference is ever fetched.
 */
export function compileSchema(schema: JsonValue, fallback: Version): Validate {
  const declared = valueAt(schema, ['$schema']);
  const version =
    VERSIONS.find(
      (name) => typeof declared === 'string' && declared.includes(DRAFTS[name].marker),
    ) ?? fallback;
  const { ajvDraft, lacks, isOld } = DRAFTS[version];
  const ajv = createAjv(ajvDraft, {
    ...FOR_USER_SCHEMAS,
    passContext: true,
    validateFormats: isOld,
    ignoreKeywordsWithRef: isOld,
    code: { regExp },
  });
  for (const keyword of lacks) ajv.removeKeyword(keyword);
  if (isOld) formats.default(ajv, FORMATS).addFormat('email', EMAIL);
  addExactKeyword(ajv, 'multipleOf', isMultiple);
  addExactKeyword(ajv, 'speltAsInteger', (spelling) => /^-?\d+$/.test(spelling));
  const adapted = plainJson(schema);
  adapt(adapted, version);
  const validate = ajv.compile(adapted as AnySchemaObject);
  return (root) => (validate.call({ root }, plainJson(root)) ? undefined : validate.errors?.at(-1));
}
