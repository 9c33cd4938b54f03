// The steps that fan out run on jsonpath-plus. It sees only the three fixed paths below, never a
// user's text: it can be made to run code, and it keeps every path that it is given.
import { JSONPath } from 'jsonpath-plus';
import { isJsonObject, type JsonValue } from '../../base/json.js';

type Predicate = (item: JsonValue) => boolean;

interface FilterScope {
  predicate: Predicate;
  /** The item under test. */
  _$_v: JsonValue;
}

function runPredicate(_script: string, scope: object): boolean {
  const { predicate, _$_v: item } = scope as FilterScope;
  return predicate(item);
}

export function isContainer(value: JsonValue): boolean {
  return Array.isArray(value) || isJsonObject(value);
}

/** The items of a list, or the members of an object. */
export function childrenOf(json: JsonValue): JsonValue[] {
  return isContainer(json) ? JSONPath<JsonValue[]>({ path: '$.*', json, eval: false }) : [];
}

/** The value itself and every list and object below it, parents first. */
export function containersIn(json: JsonValue): JsonValue[] {
  return isContainer(json)
    ? JSONPath<JsonValue[]>({ path: '$..', json, eval: false }).filter(isContainer)
    : [];
}

export function itemsWhere(json: JsonValue[], predicate: Predicate): JsonValue[] {
  // The library's types ask for a Map, but it reads and writes plain properties.
  const sandbox = Object.assign(new Map<string, never>(), { predicate });
  return JSONPath<JsonValue[]>({
    path: '$[?(0)]',
    json,
    sandbox,
    eval: (script, scope) => runPredicate(script, scope),
  });
}
