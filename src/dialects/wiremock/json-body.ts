import { printJson } from '../../base/json-print.js';
import { JsonNumber, mapScalars, type JsonValue } from '../../base/json.js';

const TYPED_TAG = /^\{\{\s*asJson\s(?:(?!\{\{|\}\}).)*\}\}$/s;

// A JsonNumber is printed exactly as it is spelt.
const withBareTags = (json: JsonValue): JsonValue =>
  mapScalars(json, (value) =>
    typeof value === 'string' && TYPED_TAG.test(value) ? new JsonNumber(value) : value,
  );

/**
 * The template that a `jsonBody` stands for. A string that is one `asJson` tag loses its quotes,
 * since the tag prints a whole value.
 */
export function jsonTemplate(jsonBody: JsonValue): string {
  const text = printJson(jsonBody);
  return text.includes('asJson') ? printJson(withBareTags(jsonBody)) : text;
}
