import { printJson } from '../../model/json-print.js';
import { isJsonObject, JsonNumber, jsonObject, type JsonValue } from '../../model/json.js';

const TYPED_TAG = /^\{\{\s*asJson\s(?:(?!\{\{|\}\}).)*\}\}$/s;

function withBareTags(value: JsonValue): JsonValue {
  // A JsonNumber is printed exactly as it is spelt.
  if (typeof value === 'string') return TYPED_TAG.test(value) ? new JsonNumber(value) : value;
  if (Array.isArray(value)) return value.map(withBareTags);
  return isJsonObject(value)
    ? jsonObject(Object.entries(value).map(([key, each]) => [key, withBareTags(each)]))
    : value;
}

/** The template that a `jsonBody` stands for. A string that is one `asJson` tag loses its quotes, since the tag prints a whole value. */
export function jsonTemplate(jsonBody: JsonValue): string {
  const text = printJson(jsonBody);
  return text.includes('asJson') ? printJson(withBareTags(jsonBody)) : text;
}
