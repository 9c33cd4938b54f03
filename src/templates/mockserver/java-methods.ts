// The methods of Java's strings, lists and maps that templates use, and Velocity's tools. Only
// these can be called.
import { jsonOrUndefined } from '../../base/json-parse.js';
import { printJson } from '../../base/json-print.js';
import { isJsonNumber, isJsonObject, JSON_NUMBER } from '../../base/json.js';
import { Misuse } from '../../base/misuse.js';
import type { Random } from '../../base/random.js';
import { formatMoment } from '../../matchers/dates/format.js';
import { SYSTEM_ZONE } from '../../matchers/dates/zone.js';
import { javaDouble } from '../../matchers/java-json.js';
import { JavaRegex } from '../../matchers/regex/java-regex.js';
import { formDecode } from '../../model/fields.js';
import { memoize } from '../helper.js';
import {
  Decorated,
  entriesOf,
  isMissing,
  itemsOf,
  jsonOf,
  memberOf,
  plainOf,
  type Value,
} from '../value.js';
import { javaText } from './model.js';

type Method<T> = (self: T, ...args: Value[]) => Value;
const table = <T>(methods: Record<string, Method<T>>): Map<string, Method<T>> =>
  new Map(Object.entries(methods));

const regex = memoize((pattern) => new JavaRegex(pattern));
const text = javaText;

export function numberOf(value: Value): number | undefined {
  return isJsonNumber(value) || (typeof value === 'string' && JSON_NUMBER.test(value.trim()))
    ? Number(String(value))
    : undefined;
}

const whole = (value: Value): number => Math.trunc(numberOf(value) ?? NaN);
export const isWhole = (value: Value): boolean => /^\s*-?\d+\s*$/.test(text(value));

/** Wraps the result of a calculation, which is an integer only if all operands were integers. */
export function arithmetic(result: number, ...operands: Value[]): Value {
  if (!Number.isFinite(result)) return undefined;
  return operands.every(isWhole) && Number.isInteger(result) ? result : javaDouble(result);
}

export function areEqual(a: Value, b: Value): boolean {
  if (isMissing(a) || isMissing(b)) return isMissing(a) && isMissing(b);
  return isJsonNumber(a) && isJsonNumber(b) ? numberOf(a) === numberOf(b) : text(a) === text(b);
}

function substring(self: string, from: Value, to: Value = self.length): string {
  if (whole(from) >= 0 && whole(from) <= whole(to) && whole(to) <= self.length) {
    return self.slice(whole(from), whole(to));
  }
  throw new Misuse(
    `substring(${text(from)}, ${text(to)}) lies outside text of ${self.length} characters`,
    'Test its length first.',
  );
}

const STRING_METHODS = table<string>({
  length: (self) => self.length,
  isEmpty: (self) => !self,
  isBlank: (self) => !self.trim(),
  toUpperCase: (self) => self.toUpperCase(),
  toLowerCase: (self) => self.toLowerCase(),
  trim: (self) => self.trim(),
  strip: (self) => self.trim(),
  substring,
  charAt: (self, at) => substring(self, at, whole(at) + 1),
  concat: (self, other) => self + text(other),
  contains: (self, part) => self.includes(text(part)),
  startsWith: (self, part) => self.startsWith(text(part)),
  endsWith: (self, part) => self.endsWith(text(part)),
  indexOf: (self, part, from = 0) => self.indexOf(text(part), whole(from)),
  lastIndexOf: (self, part) => self.lastIndexOf(text(part)),
  equalsIgnoreCase: (self, other) => self.toLowerCase() === text(other).toLowerCase(),
  replace: (self, part, other) => self.replaceAll(text(part), () => text(other)),
  replaceAll: (self, pattern, other) => regex(text(pattern)).replace(self, text(other)),
  replaceFirst: (self, pattern, other) => regex(text(pattern)).replace(self, text(other), false),
  matches: (self, pattern) => regex(text(pattern)).matches(self),
  split: (self, pattern) => regex(text(pattern)).split(self),
});

const LIST_METHODS = table<Value[]>({
  size: (self) => self.length,
  isEmpty: (self) => !self.length,
  get: (self, at) => self.at(whole(at)),
  contains: (self, item) => self.some((each) => areEqual(each, item)),
  indexOf: (self, item) => self.findIndex((each) => areEqual(each, item)),
  subList: (self, from, to) => self.slice(whole(from), whole(to)),
  add: (self, item) => self.push(item) > 0,
});

/** Sets an entry of a map or an item of a list, and gives its previous value. */
export function put(self: Value, key: Value, value: Value): Value {
  const plain = plainOf(self);
  const old = entryOf(self, text(key));
  if (plain instanceof Map) plain.set(text(key), value);
  else if (isJsonObject(plain)) plain[text(key)] = jsonOf(value);
  else if (Array.isArray(plain) && whole(key) < plain.length) plain[whole(key)] = value;
  return old;
}

/** Like `memberOf`, but `size` on a map is only the entry of that name, as any other key is. */
export function entryOf(self: Value, key: string): Value {
  const plain = plainOf(self);
  return key === 'size' && plain instanceof Map ? plain.get(key) : memberOf(self, key);
}

const entries = (self: Value): [string, Value][] => entriesOf(self) ?? [];

const MAP_METHODS = table<Value>({
  size: (self) => entries(self).length,
  isEmpty: (self) => !entries(self).length,
  get: (self, key) => entryOf(self, text(key)),
  getOrDefault: (self, key, fallback) => entryOf(self, text(key)) ?? fallback,
  containsKey: (self, key) => entryOf(self, text(key)) !== undefined,
  keySet: (self) => entries(self).map(([key]) => key),
  values: (self) => entries(self).map(([, value]) => value),
  entrySet: (self) =>
    entries(self).map(
      ([key, value]) =>
        new Decorated(
          new Map([
            ['key', key],
            ['value', value],
          ]),
          () => `${key}=${text(value)}`,
        ),
    ),
  put,
});

const OBJECT_METHODS = table<Value>({ toString: text, equals: areEqual, intValue: whole });

const mathMethod =
  (calculate: (a: number, b: number) => number): Method<Random> =>
  (_, first, ...others) =>
    arithmetic(
      others.reduce<number>(
        (sum, next) => calculate(sum, numberOf(next) ?? NaN),
        numberOf(first) ?? NaN,
      ),
      first,
      ...others,
    );
const roundMethod =
  (round: (value: number) => number): Method<Random> =>
  (_, value) =>
    arithmetic(round(numberOf(value) ?? NaN));

const roundHalfToEven = (value: number): number =>
  Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);

const escapeMethod =
  (escape: (value: string) => string): Method<Random> =>
  (_, value) =>
    isMissing(value) ? undefined : escape(text(value));
const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&apos;',
};
const entities = (pattern: RegExp): Method<Random> =>
  escapeMethod((value) => value.replace(pattern, (char) => ENTITIES[char] ?? char));
const javaEscaped = (value: string): string =>
  JSON.stringify(value)
    .slice(1, -1)
    .replace(
      /[^\0-\x7f]/g,
      (char) => `\\u${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`,
    );

const DATE_NAMES: Partial<Record<string, string>> = {
  iso: "yyyy-MM-dd'T'HH:mm:ss",
  iso_tz: "yyyy-MM-dd'T'HH:mm:ssXXX",
  intl: 'yyyy-MM-dd HH:mm:ss',
  iso_date: 'yyyy-MM-dd',
  iso_time: 'HH:mm:ss',
};
const formatNow = (pattern: Value): string =>
  formatMoment(
    { instant: Date.now(), zone: SYSTEM_ZONE },
    DATE_NAMES[text(pattern)] ?? text(pattern),
  );

const CHARACTERS = {
  d: '$',
  dollar: '$',
  h: '#',
  hash: '#',
  b: '\\',
  backslash: '\\',
  q: '"',
  quote: '"',
  s: "'",
  singleQuote: "'",
  n: '\n',
  newline: '\n',
  e: '!',
  exclamation: '!',
};

export class Tool extends Decorated {
  constructor(
    readonly methods: ReadonlyMap<string, Method<Random>>,
    members: Record<string, Value> = {},
    printed?: () => string,
  ) {
    super(new Map(Object.entries(members)), printed);
  }
}

/** Velocity's tools. A tool is made anew for each use, since a template can change its members. */
export const TOOLS = new Map<string, () => Tool>(
  Object.entries({
    json: () =>
      new Tool(
        table<Random>({
          parse(_, source) {
            const value = jsonOrUndefined(text(source));
            return value !== undefined && typeof value === 'object' && !isJsonNumber(value)
              ? new Decorated(value, () => printJson(value))
              : value;
          },
        }),
      ),
    math: () =>
      new Tool(
        table<Random>({
          add: mathMethod((a, b) => a + b),
          sub: mathMethod((a, b) => a - b),
          mul: mathMethod((a, b) => a * b),
          div: mathMethod((a, b) => a / b),
          idiv: mathMethod((a, b) => Math.trunc(a / b)),
          mod: mathMethod((a, b) => a % b),
          pow: mathMethod(Math.pow),
          max: mathMethod(Math.max),
          min: mathMethod(Math.min),
          round: roundMethod(roundHalfToEven),
          floor: roundMethod(Math.floor),
          ceil: roundMethod(Math.ceil),
          toInteger: roundMethod(Math.trunc),
          abs: (_, value) => arithmetic(Math.abs(numberOf(value) ?? NaN), value),
          toNumber: (_, value) => arithmetic(numberOf(value) ?? NaN, value),
          toDouble: (_, value) => arithmetic(numberOf(value) ?? NaN, 0.5),
          roundTo: (_, places, value) =>
            arithmetic(
              Number((numberOf(value) ?? NaN).toFixed(whole(places) || 0)),
              whole(places) ? 0.5 : 0,
            ),
          getRandom: (random) => javaDouble(random.fraction()),
          random: (random, from, to) =>
            arithmetic(whole(from) + random.below(whole(to) - whole(from))),
        }),
      ),
    esc: () =>
      new Tool(
        table<Random>({
          html: entities(/[&<>"]/g),
          xml: entities(/[&<>"']/g),
          java: escapeMethod(javaEscaped),
          javascript: escapeMethod((value) => javaEscaped(value).replace(/['/]/g, '\\$&')),
          url: escapeMethod((value) => new URLSearchParams({ _: value }).toString().slice(2)),
          unurl: escapeMethod(formDecode),
          sql: escapeMethod((value) => value.replaceAll("'", "''")),
        }),
        CHARACTERS,
      ),
    date: () =>
      new Tool(
        table<Random>({
          get: (_, pattern) => formatNow(pattern),
          format: (_, pattern) => formatNow(pattern),
          getSystemTime: () => Date.now(),
          getYear: () => new Date().getFullYear(),
          getMonth: () => new Date().getMonth(),
          getDay: () => new Date().getDate(),
        }),
        {},
        () => formatNow('MMM d, yyyy, h:mm:ss a'),
      ),
  }),
);

/**
 * Calls a Java method on a value. Gives `undefined` for a method that does not exist, and Velocity
 * then prints the call as it was written.
 */
export function callMethod(self: Value, name: string, args: Value[], random: Random): Value {
  if (self instanceof Tool) return self.methods.get(name)?.(random, ...args);
  return (
    callMethodOfType(self, name, args) ??
    OBJECT_METHODS.get(name)?.(self, ...args) ??
    entryOf(self, propertyOf(name))
  );
}

function callMethodOfType(self: Value, name: string, args: Value[]): Value {
  if (typeof self === 'string') return STRING_METHODS.get(name)?.(self, ...args);
  const items = itemsOf(self);
  if (items) return LIST_METHODS.get(name)?.(items, ...args);
  return entriesOf(self) && MAP_METHODS.get(name)?.(self, ...args);
}

/** The property that a getter reads, such as `path` for `getPath`. Empty for another method. */
function propertyOf(method: string): string {
  const getter = /^(?:get|is)([A-Z])(.*)$/.exec(method);
  if (getter) return `${getter[1]?.toLowerCase()}${getter[2]}`;
  return method === 'hasNext' ? method : '';
}
