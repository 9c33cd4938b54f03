import { prettyJavaJson, withJavaNumbers } from '../../matchers/java-json.js';
import { JsonPath, readLenientJson } from '../../matchers/json-path/json-path.js';
import { jsonOrUndefined } from '../../model/json-parse.js';
import { isJsonObject, jsonObject, type JsonValue } from '../../model/json.js';
import { SyntaxFault } from '../../model/span.js';
import { assignOrGive, inputText, unfit, type HelperCall, type Helpers } from '../helper.js';
import { Decorated, isMissing, jsonOf, textOf } from '../value.js';

const MAX_CACHED_PATHS = 1000;
const paths = new Map<string, JsonPath>();

function compiledPath(expression: string): JsonPath | undefined {
  try {
    // A path can come from the request, so the cache must not grow without end.
    if (paths.size >= MAX_CACHED_PATHS) paths.clear();
    if (!paths.has(expression)) paths.set(expression, new JsonPath(expression));
    return paths.get(expression);
  } catch (error) {
    if (error instanceof SyntaxFault) return undefined;
    throw error;
  }
}

function documentOf({ subject, request: { body } }: HelperCall): JsonValue | undefined {
  const json = jsonOf(subject);
  if (typeof json !== 'string') return json;
  return json === body?.text ? body.read(readLenientJson) : readLenientJson(json);
}

export const jsonHelpers: Helpers = {
  jsonPath(call) {
    if (isMissing(call.subject) || call.subject === '') return '';
    const expression = textOf(call.args[1]);
    const path = compiledPath(expression);
    if (!path) return unfit(`${expression} is not a valid JSONPath expression`);
    const document = documentOf(call);
    if (document === undefined) return unfit(`${textOf(call.subject)} is not valid JSON`);
    const found = withJavaNumbers(path.read(document, { missingIsNull: true }) ?? null);
    if (isJsonObject(found)) return new Decorated(found, () => prettyJavaJson(found));
    return found ?? call.options.get('default') ?? '';
  },
  parseJson(call) {
    const text = inputText(call).trim();
    const parsed = text ? jsonOrUndefined(text) : jsonObject();
    if (parsed === undefined) return unfit(`${text} is not valid JSON`);
    return assignOrGive(call, call.args[call.block ? 0 : 1], parsed);
  },
  toJson: ({ subject }) => (isMissing(subject) ? '' : prettyJavaJson(jsonOf(subject))),
};
