import { jsonOrUndefined } from '../../base/json-parse.js';
import { isJsonObject, jsonObject, type JsonValue } from '../../base/json.js';
import { SyntaxFault } from '../../base/span.js';
import { prettyJavaJson, withJavaNumbers } from '../../matchers/java-json.js';
import { JsonPath, readLenientJson } from '../../matchers/json-path/json-path.js';
import {
  assignOrReturn,
  inputText,
  readAs,
  memoize,
  unfit,
  type HelperCall,
  type Helpers,
} from '../helper.js';
import { Decorated, isMissing, jsonOf, textOf } from '../value.js';

/** Compiles a JSONPath once, or gives `undefined` if it is not valid. */
export const compiledPath = memoize((expression) => {
  try {
    return new JsonPath(expression);
  } catch (error) {
    if (error instanceof SyntaxFault) return undefined;
    throw error;
  }
});

function documentOf(call: HelperCall): JsonValue | undefined {
  const json = jsonOf(call.subject);
  return typeof json === 'string' ? readAs(call, json, readLenientJson) : json;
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
    return assignOrReturn(call, call.args[call.block ? 0 : 1], parsed);
  },
  toJson: ({ subject }) => (isMissing(subject) ? '' : prettyJavaJson(jsonOf(subject))),
};
