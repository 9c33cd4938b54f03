// WireMock.Net's flavour of Handlebars.
import { jsonOrUndefined } from '../../base/json-parse.js';
import type { JsonValue } from '../../base/json.js';
import { Misuse } from '../../base/misuse.js';
import { SYSTEM_ZONE, UTC, type Zone } from '../../matchers/dates/zone.js';
import { JsonPath } from '../../matchers/json-path/json-path.js';
import { withRoot } from '../../matchers/json-path/newtonsoft.js';
import { dotNetRegex } from '../../matchers/regex/dot-net.js';
import { readXmlWithoutNamespaces } from '../../matchers/xml/tree.js';
import { itemText, type XPathItem } from '../../matchers/xml/x-path.js';
import type { Flavour } from '../environment.js';
import { HELPERS } from '../helpers/index.js';
import { compiledPath } from '../helpers/xml.js';
import {
  numberOf,
  readAs,
  memoize,
  type Helper,
  type HelperCall,
  type Helpers,
} from '../helper.js';
import { isMissing, isTruthy, itemsOf, textOf, type Value } from '../value.js';
import { formatDate } from './dates.js';
import { rootOf, token } from './model.js';
import { randomValue, xeger } from './random.js';

const jsonPath = memoize((path) => new JsonPath(withRoot(path)));
const regex = memoize((pattern) => dotNetRegex(pattern, false));

/** Gives what a JSONPath finds as a list, whether the path names one place or many. */
function selectJson(call: HelperCall): JsonValue[] {
  const document = readAs(call, textOf(call.subject), jsonOrUndefined);
  const path = textOf(call.args[1]);
  const found = document === undefined ? undefined : jsonPath(path).read(document);
  if (found === undefined) return [];
  const withoutQuotedNames = path.replace(/'[^']*'|"[^"]*"/g, '');
  const namesMany = /\.\.|[*?:,]/.test(withoutQuotedNames);
  return namesMany && Array.isArray(found) ? found : [found];
}

/**
 * Gives what an XPath finds. Namespaces are ignored, since WireMock.Net's examples sometimes leave
 * out a document's prefixes and sometimes write them.
 */
function selectXml(call: HelperCall, wrap = (path: string): string => path): XPathItem[] {
  const document = readAs(call, textOf(call.subject), readXmlWithoutNamespaces);
  return document ? compiledPath(wrap(textOf(call.args[1]))).find(document) : [];
}

const dateIn =
  (zone: Zone): Helper =>
  ({ args: [format] }) =>
    formatDate({ instant: Date.now(), zone }, isMissing(format) ? undefined : textOf(format));

const textHelper =
  (use: (...texts: string[]) => Value): Helper =>
  ({ args }) =>
    use(...args.map(textOf));

const numberHelper =
  (calculate: (...numbers: number[]) => number): Helper =>
  ({ args }) => {
    const result = calculate(...args.map((arg) => numberOf(arg) ?? NaN));
    if (Number.isFinite(result)) return Number(result.toPrecision(15));
    throw new Misuse(`${args.map(textOf).join(' and ')} give no number`, 'Give it numbers.');
  };

const DOT_NET_HELPERS: Helpers = {
  'JsonPath.SelectToken': (call) => token(selectJson(call)[0]),
  'JsonPath.SelectTokens': (call) => token(selectJson(call)),
  'XPath.SelectNode': (call) => selectXml(call).slice(0, 1).map(itemText).join(''),
  'XPath.SelectNodes': (call) => selectXml(call).map(itemText).join(''),
  'XPath.Evaluate': (call) =>
    selectXml(call, (path) => `string(${path})`)
      .map(itemText)
      .join(''),
  'Regex.Match': ({ args: [text, pattern, fallback] }) =>
    regex(textOf(pattern)).findAll(textOf(text))[0]?.[0] ?? fallback,
  'Regex.IsMatch': textHelper((text = '', pattern = '') => regex(pattern).test(text)),
  Random: randomValue,
  'Xeger.Generate': xeger,
  'DateTime.Now': dateIn(SYSTEM_ZONE),
  'DateTime.UtcNow': dateIn(UTC),
  'String.Uppercase': textHelper((text = '') => text.toUpperCase()),
  'String.Lowercase': textHelper((text = '') => text.toLowerCase()),
  'String.Capitalize': textHelper((text = '') =>
    text.replace(/^./u, (letter) => letter.toUpperCase()),
  ),
  'String.Trim': textHelper((text = '') => text.trim()),
  'String.Append': textHelper((text = '', more = '') => text + more),
  'String.Prepend': textHelper((text = '', more = '') => more + text),
  'String.Concat': textHelper((...texts) => texts.join('')),
  'String.Replace': textHelper((text = '', old = '', other = '') =>
    text.replaceAll(old, () => other),
  ),
  'String.Substring': textHelper((text = '', from = '0', length = 'Infinity') =>
    text.slice(Number(from), Number(from) + Number(length)),
  ),
  'String.Split': textHelper((text = '', separator = ',') => text.split(separator)),
  'String.Contains': textHelper((text = '', part = '') => text.includes(part)),
  'String.StartsWith': textHelper((text = '', part = '') => text.startsWith(part)),
  'String.EndsWith': textHelper((text = '', part = '') => text.endsWith(part)),
  'String.Equal': textHelper((a, b) => a === b),
  'String.NotEqual': textHelper((a, b) => a !== b),
  'String.Base64Encode': textHelper((text = '') => Buffer.from(text).toString('base64')),
  'String.Base64Decode': textHelper((text = '') => Buffer.from(text, 'base64').toString()),
  'String.Join': ({ args: [list, separator] }) =>
    (itemsOf(list) ?? [list]).map(textOf).join(textOf(separator)),
  'Math.Add': numberHelper((a = NaN, b = NaN) => a + b),
  'Math.Subtract': numberHelper((a = NaN, b = NaN) => a - b),
  'Math.Multiply': numberHelper((a = NaN, b = NaN) => a * b),
  'Math.Divide': numberHelper((a = NaN, b = NaN) => a / b),
  'Math.Modulo': numberHelper((a = NaN, b = NaN) => a % b),
  ...Object.fromEntries(
    Object.entries({
      Abs: Math.abs,
      Ceiling: Math.ceil,
      Floor: Math.floor,
      Max: Math.max,
      Min: Math.min,
      Power: Math.pow,
      Round: Math.round,
    }).map(([name, calculate]) => [`Math.${name}`, numberHelper(calculate)]),
  ),
};

/**
 * Lets a helper be used as a block too. A boolean result picks the branch, and another result
 * becomes the block's context.
 */
const alsoAsBlock =
  (helper: Helper): Helper =>
  (call) => {
    const value = helper(call);
    const { block } = call;
    if (!block) return value;
    if (value === true) return block.content();
    return isTruthy(value) || value === 0 ? block.content({ context: value }) : block.otherwise();
  };

const BY_LOWER_NAME = new Map(
  Object.entries(DOT_NET_HELPERS).map(([name, helper]) => [
    name.toLowerCase(),
    alsoAsBlock(helper),
  ]),
);
const SHARED = ['if', 'unless', 'each', 'with', 'lookup', 'array'];

export const FLAVOUR: Flavour = {
  helper(name) {
    const helper = BY_LOWER_NAME.get(name.toLowerCase());
    if (helper) return { load: () => helper };
    return SHARED.includes(name) ? HELPERS.get(name) : undefined;
  },
  helperNames: [...Object.keys(DOT_NET_HELPERS), ...SHARED],
  root: rootOf,
  // Rewrites a list such as Values=["a", "b"] as a call of the `array` helper.
  prepare: (source) =>
    source.replace(/\{\{.*?\}\}/gs, (tag) =>
      tag.replace(
        /"[^"]*"|'[^']*'|=\[((?:"[^"]*"|'[^']*'|[^\]"'])*)\]/g,
        (found, items?: string) =>
          items === undefined ? found : `=(array ${items.replace(/("[^"]*"|'[^']*')|,/g, '$1 ')})`,
      ),
    ),
};
