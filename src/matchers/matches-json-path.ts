import { printJson } from '../base/json-print.js';
import { isJsonObject, type JsonValue } from '../base/json.js';
import type { Site } from '../base/site.js';
import { Content } from '../model/content.js';
import { throughParts, type IndexKeys } from '../model/index-key.js';
import { foundText, withJavaNumbers } from './java-json.js';
import * as jsonPathModule from './json-path/json-path.js' with { load: 'deferred' };
import { pathOperand, type Operator, type ValueMatcher } from './operator.js';

/** Gives what the path finds: null for nothing, and `undefined` if the value is not JSON. */
type Reader = (value: Content | undefined) => JsonValue | undefined;

function compileReader(
  expression: string,
  site: Site,
): { read: Reader; indexKeys: IndexKeys<Content> | undefined } {
  const { JsonPath, readLenientJson } = jsonPathModule;
  const path = site.parse('bad-json-path', 'as a JSONPath', () => new JsonPath(expression));
  function documentsIn(value: Content): JsonValue[] {
    const document = /^\s*</.test(value.text) ? undefined : value.read(readLenientJson);
    return document === undefined ? [] : [document];
  }
  function read(value: Content | undefined): JsonValue | undefined {
    if (!value) return null;
    const [document] = documentsIn(value);
    return document === undefined ? undefined : (path.read(document) ?? null);
  }
  return { read, indexKeys: throughParts('filter', documentsIn, () => path.indexKeys()) };
}

function findsSomething(found: JsonValue | undefined): boolean {
  if (Array.isArray(found) || isJsonObject(found)) return Object.keys(found).length > 0;
  return found !== null && found !== undefined;
}

/**
 * The values to test. A list is tested item by item, except by equalToJson, which sees it whole.
 */
function itemsFor({ operator }: ValueMatcher, found: JsonValue | undefined): Content[] {
  const items = Array.isArray(found) && operator !== 'equalToJson' ? found : [found ?? null];
  return items
    .filter((item) => item !== null)
    .map((item) => new Content(foundText(withJavaNumbers(item))));
}

/** Whether at least one of the found items passes. If there are none, only `absent` passes. */
function passes(matcher: ValueMatcher, found: JsonValue | undefined): boolean {
  if (found === undefined) return false;
  const items = itemsFor(matcher, found);
  return items.length ? items.some((item) => matcher.matches(item)) : matcher.operator === 'absent';
}

export const matchesJsonPath: Operator = {
  compile(input) {
    const { expression, at, matcher } = pathOperand(input, '$.name');
    const { read, indexKeys } = compileReader(expression, at);
    if (!matcher) {
      return {
        describe: () => `JSON with a match for ${expression}`,
        matches: (value) => findsSomething(read(value)),
        indexKeys,
      };
    }
    return {
      describe: () => `JSON whose ${expression} is ${matcher.describe()}`,
      matches: (value) => passes(matcher, read(value)),
      indexKeys: throughParts(
        `${matcher.operator} at ${expression}`,
        (value) => itemsFor(matcher, read(value)),
        matcher.indexKeys,
      ),
      differ(value) {
        const found = read(value);
        if (found === undefined) return { distance: 1, within: '(not JSON)' };
        const actual = found === null ? undefined : printJson(found);
        return {
          distance: actual ? 0.4 : 0.8,
          within: expression,
          expected: matcher.describe(),
          actual,
        };
      },
    };
  },
};
