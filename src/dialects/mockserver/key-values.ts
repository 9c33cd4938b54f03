// Headers, parameters and cookies, which MockServer takes as `{name: values}` or as
// `[{name, values}]`.
import { printJson } from '../../base/json-print.js';
import {
  describeJson,
  isJsonObject,
  jsonObject,
  objectOf,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { quoteAll } from '../../matchers/field-matchers.js';
import type { Fields } from '../../model/fields.js';
import type { Header } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import type { Matcher } from '../../model/stub.js';
import { Reader, textAt } from '../reader.js';
import { json } from '../translation.js';
import type { Context } from './context.js';
import { describe, nativeOf, passes, readTextRule, type TextRule } from './text-rule.js';

const STYLE = 'keyMatchStyle';

interface MapEntry {
  name: JsonValue;
  values: JsonValue[];
  site: Site;
}

function entriesIn(map: JsonValue | undefined, site: Site): MapEntry[] {
  const toList = (values: JsonValue | undefined): JsonValue[] =>
    [values ?? []].flat().filter((value) => value !== null);
  if (isJsonObject(map)) {
    return Object.entries(map).flatMap(([name, values]) => {
      const inner = isJsonObject(values) && values.values !== undefined ? values.values : values;
      return name === STYLE ? [] : { name, values: toList(inner), site: site.at(name) };
    });
  }
  if (map === undefined || map === null) return [];
  if (!Array.isArray(map)) {
    site.fail(
      'wrong-type',
      `must be an object, but is ${describeJson(map)}.`,
      'Write it as {"name": ["value"]}.',
    );
  }
  return map.map((item, index) => {
    const entry = new Reader(item, site.at(index), { keys: ['name', 'values', 'value'] });
    return {
      name: entry.value('name') ?? entry.lacks('name'),
      values: toList(entry.value('values') ?? entry.value('value')),
      site: entry.site,
    };
  });
}

/** Reads the name-value pairs of a message that is sent, in which `!` and `?` are plain text. */
export function pairsIn(map: JsonValue | undefined, site: Site): Header[] {
  return entriesIn(map, site).flatMap(({ name, values, site: at }) =>
    (values.length ? values : ['']).map((value): Header => [textAt(name, at), textAt(value, at)]),
  );
}

export interface KeyRule {
  name: TextRule;
  values: TextRule[];
  /** Every value of the request must pass, and not just one for each rule. */
  coversAll: boolean;
  site: Site;
}

export function readKeyRules(map: JsonValue | undefined, site: Site): KeyRule[] {
  const style = isJsonObject(map)
    ? new Reader(objectOf({ [STYLE]: map[STYLE] }), site, { keys: [STYLE] })
    : undefined;
  const coversAll = style?.choice(STYLE, ['SUB_SET', 'MATCHING_KEY']) === 'MATCHING_KEY';
  return entriesIn(map, site)
    .map(({ name, values, site: at }) => ({
      name: readTextRule(name, at),
      values: values.map((value) => readTextRule(value, at)),
      coversAll,
      site: at,
    }))
    .filter(({ values }) => values.length);
}

function valuesFor({ name }: KeyRule, fields: Fields): string[] {
  const found: string[] = [];
  for (const [key, values] of fields) if (name.finds(key)) found.push(...values);
  return found;
}

export function meets(rule: KeyRule, fields: Fields): boolean {
  const { name, values, coversAll } = rule;
  const actual = valuesFor(rule, fields);
  if (!actual.length) return name.isNegated || name.isOptional;
  if (name.isNegated) return false;
  const fitting = actual.filter((value) => values.some((each) => passes(each, value)));
  if (coversAll) return fitting.length === actual.length;
  return (
    fitting.length >= values.length &&
    values.every((each) => fitting.some((value) => passes(each, value)))
  );
}

/** Makes the matcher for one key rule. `label` names the part of the request, as in "query". */
export function keyMatcher(
  rule: KeyRule,
  label: string,
  fieldsOf: (request: MockRequest) => Fields,
): Matcher {
  const { name, values, coversAll } = rule;
  const wanted =
    (coversAll ? 'only ' : '') +
    values.map(describe).join(coversAll ? ' or ' : ' and ') +
    (name.isOptional ? ', or no value' : '');
  return {
    criterion: ['mockserver', label, describe(name), name.isNegated ? '' : wanted],
    matches: (request) => meets(rule, fieldsOf(request)),
    indexKeys() {
      const [only, ...others] = values;
      if (
        !only ||
        others.length ||
        [name, only].some((each) => !each.isLiteral || each.isNegated || each.isOptional)
      ) {
        return [];
      }
      const read = (request: MockRequest): string[] =>
        valuesFor(rule, fieldsOf(request)).map((text) => text.toLowerCase());
      return [{ field: `mockserver ${label} ${name.text}`, read, value: only.text.toLowerCase() }];
    },
    explain(request) {
      const actual = valuesFor(rule, fieldsOf(request));
      return {
        field: `${label} ${name.text}`,
        expected: name.isNegated ? 'no value' : wanted,
        actual: actual.length ? quoteAll(actual) : undefined,
        distance: 1,
      };
    },
  };
}

/** Translates a key rule into a native request pattern, under a `key` such as "headers". */
export function nativeKeyRule(
  { name, values, coversAll, site }: KeyRule,
  key: string,
  { translation }: Context,
): JsonObject {
  if (!name.isLiteral && !/^[\w.-]+$/.test(name.text)) {
    translation.lose(site, 'a pattern for names');
  }
  if (coversAll) translation.lose(site, 'a test of all values');
  if (/^(query|cookies)/.test(key)) translation.bend(site, 'need its name in the same letter case');
  const patternWith = (spec: JsonValue): JsonObject =>
    objectOf({ [key]: jsonObject([[name.text, spec]]) });
  const absent = patternWith(json({ absent: true }));
  if (name.isNegated) return absent;
  const [only, ...others] = values;
  // Natively, a negation passes a value that is missing.
  const one = (rule: TextRule): JsonObject =>
    rule.isNegated ? json({ and: [{ matches: '.*' }, nativeOf(rule)] }) : nativeOf(rule);
  const present = patternWith(
    only && !others.length ? one(only) : json({ includes: values.map(nativeOf) }),
  );
  return name.isOptional ? json({ anyOf: [absent, present] }) : present;
}

/** The form in which MockServer gives a map back. Cookies have one value each. */
export function normalisedMap(
  map: JsonValue | undefined,
  site: Site,
  isSingle: boolean,
): JsonObject | undefined {
  const grouped = new Map<string, JsonValue[]>();
  for (const { name, values } of entriesIn(map, site)) {
    const key = typeof name === 'string' ? name : printJson(name);
    grouped.set(key, [...(grouped.get(key) ?? []), ...values]);
  }
  const style =
    isJsonObject(map) && map[STYLE] === 'MATCHING_KEY' ? [[STYLE, map[STYLE]] as const] : [];
  return grouped.size
    ? jsonObject([
        ...style,
        ...Array.from(grouped, ([name, values]) => [name, isSingle ? values[0] : values] as const),
      ])
    : undefined;
}
