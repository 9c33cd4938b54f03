// The body of a contract's request as native matchers. A request may hold more than the contract
// shows.
import { wholeJsonOrUndefined } from '../../base/json-parse.js';
import { textOrJson } from '../../base/json-print.js';
import {
  isJsonNumber,
  isJsonObject,
  listOf,
  membersOf,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { JsonPath } from '../../matchers/json-path/json-path.js';
import { Reader, words } from '../reader.js';
import { json } from '../translation.js';
import { PREDEFINED, regexIn } from './patterns.js';
import * as xml from './xml-body.js' with { load: 'deferred' };

const TYPES = [
  'by_regex',
  'by_equality',
  'by_type',
  'by_null',
  'by_date',
  'by_time',
  'by_timestamp',
] as const;
const SHAPE = { keys: words('path type value predefined minOccurrence maxOccurrence regexType') };

export interface BodyRule {
  path: string;
  type: (typeof TYPES)[number];
  regex: string | undefined;
  matcher: Reader;
}

export function readBodyRule(value: JsonValue, site: Site): BodyRule {
  const matcher = new Reader(value, site, SHAPE);
  const type = matcher.choice('type', TYPES) ?? matcher.lacks('type');
  const dateRegexes: Partial<Record<string, string>> = {
    by_date: PREDEFINED.iso_date,
    by_time: PREDEFINED.iso_time,
    by_timestamp: PREDEFINED.iso_date_time,
  };
  const regex =
    type === 'by_regex' ? (regexIn(matcher, 'value') ?? matcher.lacks('value')) : dateRegexes[type];
  return { path: matcher.text('path') ?? '', type, regex, matcher };
}

const quoted = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;

/** Makes a regex for a number with any trailing zeros: 5 matches 5.0, and 1.50 matches 1.5. */
function anySpelling(number: JsonValue): string {
  const [whole, fraction = ''] = textOrJson(number).split('.');
  const digits = fraction.replace(/0+$/, '');
  return digits ? `${whole}\\.${digits}0*` : `${whole}(\\.0+)?`;
}

/**
 * Makes a matcher for each scalar of the example. A scalar in a list may be in any of its items.
 */
function leafMatchers(example: JsonValue, path: string): JsonObject[] {
  if (isJsonObject(example)) {
    return membersOf(example).flatMap(([key, value]) =>
      leafMatchers(value, `${path}[${quoted(key)}]`),
    );
  }
  if (Array.isArray(example)) {
    return listOf(example).flatMap((item) => leafMatchers(item, `${path}[*]`));
  }
  if (isJsonNumber(example)) {
    return [json({ matchesJsonPath: { expression: path, matches: anySpelling(example) } })];
  }
  return example === null
    ? []
    : [json({ matchesJsonPath: { expression: path, equalTo: textOrJson(example) } })];
}

function ruleMatchers(
  { path, type, regex, matcher }: BodyRule,
  example: JsonValue | undefined,
): JsonObject[] {
  if (regex !== undefined) return [json({ matchesJsonPath: { expression: path, matches: regex } })];
  if (type === 'by_null') return [];
  if (type === 'by_equality') {
    const found =
      new JsonPath(path).read(example ?? null) ??
      matcher.at('path').fail('bad-value', 'finds nothing in the body.', 'Correct it.');
    // A path that can find many gives a list of them.
    return (/[*?]|\.\./.test(path) ? listOf(found) : [found]).flatMap((each) =>
      leafMatchers(each, path),
    );
  }
  const least = matcher.number('minOccurrence', 0);
  const most = matcher.number('maxOccurrence', 0);
  const matchers: JsonObject[] = [];
  if (least === undefined) matchers.push(json({ matchesJsonPath: path }));
  else if (least !== 0) matchers.push(json({ matchesJsonPath: `${path}[${least - 1}:]` }));
  if (most !== undefined) matchers.push(json({ not: { matchesJsonPath: `${path}[${most}:]` } }));
  return matchers;
}

function jsonMatchers(example: JsonValue | undefined, rules: readonly BodyRule[]): JsonObject[] {
  const paths = rules.map(({ path, matcher }) =>
    matcher.at('path').parse('bad-json-path', 'JSONPath', () => new JsonPath(path)),
  );
  const rest = paths.reduce(
    (left, path) => (left === undefined ? left : path.without(left)),
    example,
  );
  const matchers = [
    ...leafMatchers(rest ?? null, '$'),
    ...rules.flatMap((rule) => ruleMatchers(rule, example)),
  ];
  return matchers.length || rules.length ? matchers : [json({ equalToJson: textOrJson(example) })];
}

/** Translates a body and its rules into the keys of a native request pattern. */
export function bodyCriteria(
  body: JsonValue | Buffer | undefined,
  contentType: string,
  rules: readonly BodyRule[],
): object {
  if (Buffer.isBuffer(body)) return { bodyPatterns: [{ binaryEqualTo: body.toString('base64') }] };
  if (body === undefined && !rules.length) return {};
  if (/x-www-form-urlencoded/i.test(contentType) && isJsonObject(body)) {
    return {
      formParameters: json(
        Object.fromEntries(
          membersOf(body).map(([name, value]) => [name, { equalTo: textOrJson(value) }]),
        ),
      ),
    };
  }
  const text = typeof body === 'string' ? body : undefined;
  const [wholeBodyRule] = rules.filter(({ path, regex }) => !path && regex !== undefined);
  if (wholeBodyRule) return { bodyPatterns: [{ matches: wholeBodyRule.regex }] };
  if (/xml/i.test(contentType) || (!contentType && /^\s*</.test(text ?? ''))) {
    return { bodyPatterns: xml.xmlMatchers(text, rules) };
  }
  const parsed =
    text !== undefined && /^\s*[[{]/.test(text) && !/^text\//i.test(contentType)
      ? wholeJsonOrUndefined(text)
      : undefined;
  if (text !== undefined && parsed === undefined) return { bodyPatterns: [{ equalTo: text }] };
  const patterns = jsonMatchers(parsed ?? body, rules);
  return { bodyPatterns: patterns.length ? patterns : undefined };
}
