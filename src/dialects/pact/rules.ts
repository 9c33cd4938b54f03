// The matching rules of a request, in any version of Pact, and what each asks of a text.
import {
  listOf,
  membersOf,
  objectOf,
  scalarText,
  valueAt,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { suggestName } from '../../base/text.js';
import { patternRegex } from '../../matchers/dates/parse.js';
import { JavaRegex, quoteRegex } from '../../matchers/regex/java-regex.js';
import { joinMatchers } from '../translation.js';

export interface Rule {
  kind: string;
  written: JsonValue;
  site: Site;
}

export interface RuleSet {
  rules: Rule[];
  /** One matching rule is enough. */
  isEither: boolean;
  /** The rules belong to an enclosing value. */
  isInherited: boolean;
}

export const ANY_KEY = Symbol('.*');
export const ANY_INDEX = Symbol('[*]');

export type Step = string | number | typeof ANY_KEY | typeof ANY_INDEX;

/**
 * How well a rule's path fits the start of a place: 0 for not at all. `isWhole` is whether it leads
 * all the way.
 */
export type Fit = (steps: readonly Step[]) => { weight: number; isWhole: boolean };

const NUMBER = String.raw`-?\d+(\.\d+)?([eE][+-]?\d+)?`;
const TIME = String.raw`\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d(:?\d\d)?)?`;
const DATE = String.raw`\d{4}-\d\d-\d\d`;
const ANYTHING = '(?s).*';

const text = ({ written }: Rule, key: string): string | undefined =>
  scalarText(valueAt(written, [key]));

function dateRegex(usual: string): (rule: Rule) => string {
  return (rule) => {
    const format = text(rule, 'format') ?? text(rule, rule.kind);
    return format
      ? rule.site.parse('bad-value', 'as a date pattern', () => patternRegex(format))
      : usual;
  };
}

/**
 * The regex of a `regex` rule. Pact's libraries differ in whether a regex must cover the whole
 * text. The example shows which was meant.
 */
function writtenRegex(rule: Rule, example: string): string {
  const pattern = text(rule, 'regex') ?? '';
  const regex = rule.site.parse('bad-regex', 'as a regex', () => new JavaRegex(pattern));
  return !regex.matches(example) && regex.test(example) ? `(?s:.*)(?:${pattern})(?s:.*)` : pattern;
}

/** For each kind of rule, a regex for the whole text of a value. */
const REGEXES = new Map(
  Object.entries<(rule: Rule, example: string) => string>({
    regex: writtenRegex,
    equality: (_, example) => quoteRegex(example),
    include: (rule) => `(?s).*${quoteRegex(text(rule, 'value') ?? '')}.*`,
    integer: () => '-?\\d+',
    decimal: () => '-?\\d+\\.\\d+([eE][+-]?\\d+)?',
    number: () => NUMBER,
    boolean: () => 'true|false',
    null: () => 'null|',
    notEmpty: () => '(?s).+',
    semver: () => String.raw`\d+\.\d+\.\d+(-[\w.-]+)?(\+[\w.-]+)?`,
    date: dateRegex(DATE),
    time: dateRegex(TIME),
    datetime: dateRegex(`${DATE}[T ]${TIME}`),
    timestamp: dateRegex(`${DATE}[T ]${TIME}`),
    ...Object.fromEntries(
      'type contentType values arrayContains eachKey eachValue'
        .split(' ')
        .map((kind) => [kind, () => ANYTHING]),
    ),
  }),
);

export function regexOf(rule: Rule, example: string): string {
  return REGEXES.get(rule.kind)?.(rule, example) ?? ANYTHING;
}

/** The `min` or `max` of the first rule that has one. */
export function boundOf(rules: readonly Rule[], key: 'min' | 'max'): number | undefined {
  const written = rules.map((rule) => text(rule, key)).find((each) => each !== undefined);
  return written === undefined ? undefined : Number(written);
}

export function readRule(written: JsonValue, site: Site): Rule {
  const implied =
    ['regex', 'timestamp', 'date', 'time'].find((key) => valueAt(written, [key]) !== undefined) ??
    'type';
  const named = scalarText(valueAt(written, ['match'])) ?? implied;
  const kind = named
    .replace(/^(min|max|minmax)$/, 'type')
    .replace(/^real$/, 'decimal')
    .replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());
  if (REGEXES.has(kind)) return { kind, written, site };
  site.warn(
    'unsupported',
    `is the rule "${named}", so any value of the same type passes.`,
    suggestName(named, REGEXES.keys(), 'Use a rule of Pact 4.'),
  );
  return { kind: 'type', written, site };
}

/** A native matcher for a text, such as a header. */
export function textMatcher(example: string, set: RuleSet | undefined): JsonObject {
  const rules =
    set?.rules.flatMap((rule) => (rule.kind === 'eachValue' ? innerRules(rule) : rule)) ?? [];
  if (!rules.length) return objectOf({ equalTo: example });
  return joinMatchers(
    set?.isEither ? 'or' : 'and',
    rules.map((rule) => objectOf({ matches: regexOf(rule, example) })),
  );
}

export function innerRules({ written, site }: Rule): Rule[] {
  return listOf(valueAt(written, ['rules'])).map((each, index) =>
    readRule(each, site.at('rules', index)),
  );
}

function stepsOf(path: string): Step[] {
  const tokens = path
    .replace(/^\$/, '')
    .matchAll(/\['(.*?)'\]|\["(.*?)"\]|\[(\d+|\*)\]|\.?([^.[]+)/g);
  return Array.from(tokens, ([, single, double, index, name]): Step => {
    if (index !== undefined) return index === '*' ? ANY_INDEX : Number(index);
    return name === '*' ? ANY_KEY : (single ?? double ?? name ?? '');
  });
}

/** The rules for one part of a request, by their paths inside it. */
export class Rules {
  private readonly all: { steps: Step[]; rules: Rule[]; isEither: boolean }[] = [];

  /** Reads rules from `{"$.a": {"matchers": […]}}`. */
  static from(byPath: JsonValue | undefined, site: Site): Rules {
    const rules = new Rules();
    for (const [path, written] of membersOf(byPath)) {
      rules.add(stepsOf(path), written, site.at(path));
    }
    return rules;
  }

  get isEmpty(): boolean {
    return !this.all.length;
  }

  add(steps: Step[], written: JsonValue, site: Site): void {
    const listed = valueAt(written, ['matchers']);
    const rules =
      listed === undefined
        ? [readRule(written, site)]
        : listOf(listed).map((each, index) => readRule(each, site.at('matchers', index)));
    if (rules.length) {
      this.all.push({ steps, rules, isEither: valueAt(written, ['combine']) === 'OR' });
    }
  }

  /** Finds the rules whose path fits best. Among equal fits, the longest path wins. */
  best(fit: Fit): RuleSet | undefined {
    const [found] = this.all
      .map((each) => ({ ...each, ...fit(each.steps) }))
      .filter(({ weight }) => weight > 0)
      .sort((a, b) => b.weight - a.weight || b.steps.length - a.steps.length);
    return found && { rules: found.rules, isEither: found.isEither, isInherited: !found.isWhole };
  }

  /** Finds the rules for a place in JSON, or for a name and the index of one of its values. */
  at(place: readonly (string | number)[], ignoresCase = false): RuleSet | undefined {
    const spelt = (step: string | number): string =>
      ignoresCase ? String(step).toLowerCase() : String(step);
    const weightOf = (step: Step, index: number): number => {
      const key = place[index];
      if (key === undefined) return 0;
      if (typeof step === 'symbol') return 1;
      return spelt(step) === spelt(key) ? 2 : 0;
    };
    return this.best((steps) => ({
      weight: steps.map(weightOf).reduce((a, b) => a * b, 1),
      isWhole: steps.length === place.length,
    }));
  }
}

export type Part = 'path' | 'query' | 'header' | 'body';

/**
 * Reads the rules of each part of a request. Version 2 names the part at the start of each path,
 * and later versions in a key above the paths.
 */
export function readRules(written: JsonValue | undefined, site: Site): Record<Part, Rules> {
  const parts = { path: new Rules(), query: new Rules(), header: new Rules(), body: new Rules() };
  for (const [key, value] of membersOf(written)) {
    const [first, ...rest] = stepsOf(key);
    const name = String(first).replace(/^headers$/, 'header');
    const rules = Object.hasOwn(parts, name) ? parts[name as Part] : undefined;
    if (!rules) {
      site
        .at(key)
        .warn(
          'unknown-key',
          'names no part of a request, and is ignored.',
          'Use path, query, header or body.',
        );
    } else if (key.startsWith('$')) rules.add(rest, value, site.at(key));
    else if (name === 'path' && valueAt(value, ['matchers'])) rules.add([], value, site.at(key));
    else {
      for (const [path, each] of membersOf(value)) {
        const isName = name !== 'body' && name !== 'path' && !/^\$[.[]|\[(\d+|\*)\]$/.test(path);
        rules.add(isName ? [path] : stepsOf(path), each, site.at(key, path));
      }
    }
  }
  return parts;
}
