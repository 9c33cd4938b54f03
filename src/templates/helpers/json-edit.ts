// Helpers that take JSON text and give it back changed.
import { jsonOrUndefined } from '../../base/json-parse.js';
import { printJson } from '../../base/json-print.js';
import { isJsonObject, jsonObject, type JsonObject, type JsonValue } from '../../base/json.js';
import { prettyJavaJson } from '../../matchers/java-json.js';
import { readLenientJson } from '../../matchers/json-path/json-path.js';
import {
  flagOption,
  formatHelper,
  numberOption,
  textOption,
  unfit,
  type HelperCall,
  type Helpers,
} from '../helper.js';
import { jsonOf, textOf, type Value } from '../value.js';
import { compiledPath } from './json.js';

/** Gets a JSON document from JSON text, or from a value that another helper found. */
function documentOf(value: Value, read = jsonOrUndefined): JsonValue | undefined {
  const json = jsonOf(value);
  return typeof json === 'string' ? read(json) : (json ?? undefined);
}

/** WireMock's `jsonArrayAdd` and `jsonRemove` leave null members out. */
function printWithoutNulls(value: JsonValue | undefined): string {
  const pruned = (inner: JsonValue): JsonValue => {
    if (Array.isArray(inner)) return inner.map(pruned);
    return isJsonObject(inner)
      ? jsonObject(Object.entries(inner).map(([key, member]) => [key, pruned(member) ?? undefined]))
      : inner;
  };
  return printJson(pruned(value ?? null));
}

const addition = ({ block, args }: HelperCall): Value => (block ? block.content() : args[1]);

function merged(base: JsonObject, other: JsonObject, removesNulls: boolean): JsonObject {
  const members = new Map<string, JsonValue | undefined>(Object.entries(base));
  for (const [key, value] of Object.entries(other)) {
    const old = base[key];
    if (isJsonObject(old) && isJsonObject(value)) {
      members.set(key, merged(old, value, removesNulls));
    } else members.set(key, value === null && removesNulls ? undefined : value);
  }
  return jsonObject(members);
}

export const jsonEditHelpers: Helpers = {
  formatJson: formatHelper('JSON', (text, isPretty) => {
    const json = jsonOrUndefined(text);
    if (json === undefined) return undefined;
    return isPretty ? prettyJavaJson(json, { keepsNulls: true }) : printJson(json);
  }),
  jsonMerge(call) {
    const otherSource = addition(call);
    const base = documentOf(call.subject);
    const other = documentOf(otherSource);
    if (isJsonObject(base) && isJsonObject(other)) {
      return printJson(merged(base, other, flagOption(call, 'removeNulls')));
    }
    const invalid = isJsonObject(base) ? otherSource : call.subject;
    return unfit(`${textOf(invalid)} is not a JSON object`);
  },
  jsonArrayAdd(call) {
    // The document is copied, since the list is changed in place and may belong to the request.
    const root = documentOf(printJson(documentOf(call.subject, readLenientJson)));
    const expression = textOption(call, 'jsonPath') ?? '$';
    const list = root === undefined ? undefined : compiledPath(expression)?.read(root);
    if (!Array.isArray(list)) {
      return unfit(`${textOf(call.subject)} has no JSON array at ${expression}`);
    }
    const itemSource = addition(call);
    const item = documentOf(itemSource);
    if (item === undefined) return unfit(`${textOf(itemSource)} is not valid JSON`);
    const most = numberOption(call, 'maxItems') ?? Infinity;
    if (most < 0) return unfit('maxItems cannot be negative');
    const newItems = flagOption(call, 'flatten') && Array.isArray(item) ? item : [item];
    for (const each of newItems) list.push(each);
    list.splice(0, list.length - most);
    return printWithoutNulls(root);
  },
  jsonRemove({ subject, args }) {
    const root = documentOf(subject, readLenientJson);
    const expression = textOf(args[1]);
    if (root === undefined || typeof root === 'string') {
      return unfit(`${textOf(subject)} is not valid JSON`);
    }
    const rest = compiledPath(expression)?.without(root);
    if (rest === undefined) return unfit(`${expression} is not a JSONPath that can be removed`);
    return rest === root && typeof subject === 'string' ? subject : printWithoutNulls(rest);
  },
};
