import { Content } from '../model/content.js';
import { printJson } from '../model/json-print.js';
import { isJsonObject, type JsonValue } from '../model/json.js';
import { lazyModule } from '../model/lazy.js';
import type { Site } from '../model/site.js';
import { foundText, withJavaNumbers } from './java-json.js';
import { pathOperand, type Operator, type ValueMatcher } from './operator.js';

const jsonPathModule = lazyModule(() => import('./json-path/json-path.js'));

/** What the path finds: null for nothing, and `undefined` if the value cannot be read as JSON. */
type Reader = (value: Content | undefined) => JsonValue | undefined;

function compileReader(expression: string, site: Site): Reader {
  const { JsonPath, readLenientJson } = jsonPathModule();
  const path = site.parse('bad-json-path', 'as a JSONPath', () => new JsonPath(expression));
  return (value) => {
    if (!value) return null;
    const document = /^\s*</.test(value.text) ? undefined : value.read(readLenientJson);
    return document === undefined ? undefined : (path.read(document) ?? null);
  };
}

function findsSomething(found: JsonValue | undefined): boolean {
  if (Array.isArray(found) || isJsonObject(found)) return Object.keys(found).length > 0;
  return found !== null && found !== undefined;
}

/** A list is tested item by item, and one must pass. Only equalToJson sees it whole. */
function passes(matcher: ValueMatcher, found: JsonValue | undefined): boolean {
  if (found === undefined) return false;
  const wantsJson = matcher.operator === 'equalToJson';
  const items = (Array.isArray(found) && !wantsJson ? found : [found]).filter((item) => item !== null);
  if (!items.length) return matcher.operator === 'absent';
  return items.some((item) => matcher.matches(new Content(foundText(withJavaNumbers(item)))));
}

export const matchesJsonPath: Operator = {
  compile(input) {
    const { expression, at, matcher } = pathOperand(input, '$.name');
    const read = compileReader(expression, at);
    if (!matcher) {
      return { describe: () => `JSON with a match for ${expression}`, matches: (value) => findsSomething(read(value)) };
    }
    return {
      describe: () => `JSON whose ${expression} is ${matcher.describe()}`,
      matches: (value) => passes(matcher, read(value)),
      differ(value) {
        const found = read(value);
        if (found === undefined) return { distance: 1, within: '(not JSON)' };
        const actual = found === null ? undefined : printJson(found);
        return { distance: actual ? 0.4 : 0.8, within: expression, expected: matcher.describe(), actual };
      },
    };
  },
};
