import { jsonOrUndefined } from '../base/json-parse.js';
import { isJsonObject, scalarText, valueAt, type JsonValue } from '../base/json.js';
import type { FieldPath } from '../base/span.js';
import type { Content } from '../model/content.js';
import type { IndexKey } from '../model/index-key.js';

/**
 * Gives the text under which a scalar is indexed, or an empty list for any other value. Scalars
 * that some comparison takes as equal, such as 1, 1.0 and "1", get the same text.
 */
export function scalarKeys(value: JsonValue | undefined): string[] {
  const text = scalarText(value);
  if (text === undefined) return [];
  const number = Number(text);
  return [!text || Number.isNaN(number) ? text : String(number)];
}

const MAX_INDEX_KEYS = 100;

/** Gives an index key for each scalar that a matching document must have at a fixed path. */
export function equalityKeys(
  expected: JsonValue,
  anyOrder: boolean,
  isPlaceholder: (text: string) => boolean,
): IndexKey<Content>[] {
  const indexKeys: IndexKey<Content>[] = [];
  function visit(part: JsonValue, path: FieldPath): void {
    if (indexKeys.length >= MAX_INDEX_KEYS || (typeof part === 'string' && isPlaceholder(part))) {
      return;
    }
    if (isJsonObject(part) || (Array.isArray(part) && !anyOrder)) {
      for (const [key, member] of Object.entries(part)) visit(member, [...path, key]);
    }
    const read = (content: Content): string[] =>
      scalarKeys(valueAt(content.read(jsonOrUndefined), path));
    for (const value of scalarKeys(part)) {
      indexKeys.push({ field: `json ${JSON.stringify(path)}`, read, value });
    }
  }
  visit(expected, []);
  return indexKeys;
}
