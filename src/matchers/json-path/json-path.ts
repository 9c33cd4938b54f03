import { jsonOrUndefined } from '../../base/json-parse.js';
import type { JsonValue } from '../../base/json.js';
import type { IndexKey } from '../../model/index-key.js';
import { replaceFound } from './edit.js';
import { evaluate } from './evaluate.js';
import { filterKeys } from './filter-index-keys.js';
import { parseJsonPath } from './parse.js';
import type { Path } from './syntax.js';

/** Reads a document as leniently as Jayway does: `{a:b,}` is JSON, and plain text is a string. */
export function readLenientJson(text: string): JsonValue | undefined {
  if (/^\s*[[{"']/.test(text)) {
    return jsonOrUndefined(text, { bareWords: true, trailingCommas: true });
  }
  return /^\s*[^\s,:]+\s*$/.test(text) ? jsonOrUndefined(text, { bareWords: true }) : text;
}

/** A path in Jayway's syntax. The constructor throws a SyntaxFault. */
export class JsonPath {
  private readonly path: Path;

  constructor(expression: string) {
    this.path = parseJsonPath(expression);
  }

  /**
   * Gives one value if the path names one place, a list if it can name several, and `undefined` if
   * it leads nowhere.
   */
  read(root: JsonValue, { missingIsNull = false } = {}): JsonValue | undefined {
    return evaluate(this.path, { root, missingIsNull });
  }

  /** The values that a document must hold for the path to find anything in it. */
  indexKeys(): IndexKey<JsonValue>[] {
    return filterKeys(this.path);
  }

  /**
   * Copies `root` without what the path finds. Gives `undefined` for a path that names no member or
   * item, such as `$`.
   */
  without(root: JsonValue): JsonValue | undefined {
    return replaceFound(this.path, root);
  }

  /** Like `without`, but puts `value` in place of what the path finds. */
  replaced(root: JsonValue, value: JsonValue): JsonValue | undefined {
    return replaceFound(this.path, root, value);
  }
}
