// Filters, searches, sorts and pages a collection, by json-server's parameters.
import pluralize from 'pluralize';
import { TIMED_OUT, withinTime } from '../../base/deadline.js';
import {
  isJsonNumber,
  isJsonObject,
  jsonObject,
  sameJson,
  scalarText,
  valueAt,
  type JsonValue,
} from '../../base/json.js';
import { currentLimits, raising } from '../../base/limits.js';
import { errorProblem, messageOf, ProblemError } from '../../base/problem.js';
import type { Fields } from '../../model/fields.js';
import type { Header } from '../../model/reply.js';
import type { Database } from './database.js';

type Found = JsonValue | undefined;
type Comparable = string | number | boolean | null | undefined;

const OPERATOR = /_(lte|gte|ne|like)$/;
const NOT_FILTERS = /^(q|callback|_(|start|end|page|sort|order|limit|embed|expand|delay))$/;

/** Looks up a field by its key, or else by a path such as `author.tags[0]`. */
function fieldOf(item: JsonValue, path: string): Found {
  const direct = isJsonObject(item) ? item[path] : undefined;
  if (direct !== undefined) return direct;
  const keys = path.split(/[.[\]]+/).filter(Boolean);
  const holder = valueAt(item, keys.slice(0, -1));
  const hasLength =
    keys.at(-1) === 'length' && (Array.isArray(holder) || typeof holder === 'string');
  if (hasLength) return holder.length;
  return keys.length ? valueAt(item, keys) : undefined;
}

/** Turns a value into text as JavaScript does. */
function textOf(value: JsonValue): string {
  if (Array.isArray(value)) return value.map((item) => (item === null ? '' : textOf(item))).join();
  const text = scalarText(value) ?? '[object Object]';
  return isJsonNumber(value) && !/^-?\d{16,}$/.test(text) ? String(Number(value)) : text;
}

function comparable(value: Found): Comparable {
  if (isJsonNumber(value)) return Number(value);
  return typeof value === 'object' && value ? textOf(value) : value;
}

/** Compares like JavaScript's `<`: two texts by their letters, and anything else as numbers. */
const isBelow = (a: Comparable, b: Comparable, orEqual = false): boolean => {
  const [left, right] =
    typeof a === 'string' && typeof b === 'string' ? [a, b] : [Number(a), Number(b)];
  return left < right || (orEqual && left === right);
};

function likeTest(key: string, pattern: string): (value: JsonValue) => boolean {
  try {
    const regex = new RegExp(pattern, 'i');
    return (value) => regex.test(textOf(value));
  } catch (error) {
    const fix = 'Put a backslash before each of ( ) [ ] * + ? that stands for itself.';
    throw new ProblemError(
      errorProblem('bad-request', `The parameter ${key} is no regex: ${messageOf(error)}.`, fix),
    );
  }
}

/**
 * Runs a search under one time limit, because the regex of `_like` comes from a client and is run
 * on every item.
 */
function withinRegexTimeout<T>(work: () => T): T {
  const result = withinTime(currentLimits().regexTimeout, work);
  if (result !== TIMED_OUT) return result;
  const message = `The regex of a _like parameter took more than ${currentLimits().regexTimeout} ms.`;
  const fix = raising('regexTimeout', 'Do not repeat a group that itself holds a repeat');
  throw new ProblemError(errorProblem('bad-request', message, fix));
}

function filterOf(key: string, wanted: readonly string[]): (item: JsonValue) => boolean {
  const operator = OPERATOR.exec(key)?.[1];
  const path = key.replace(OPERATOR, '');
  const tests = wanted.map((text): ((value: JsonValue) => boolean) => {
    if (operator === 'like') return likeTest(key, text);
    if (operator === 'gte') return (value) => isBelow(text, comparable(value), true);
    if (operator === 'lte') return (value) => isBelow(comparable(value), text, true);
    return (value) => textOf(value) === text;
  });
  return (item) => {
    const value = fieldOf(item, path) ?? null;
    return value !== null && tests.some((test) => test(value)) !== (operator === 'ne');
  };
}

function mentions(value: JsonValue, text: string): boolean {
  if (Array.isArray(value) || isJsonObject(value)) {
    return Object.values(value).some((each) => mentions(each, text));
  }
  return !!comparable(value) && textOf(value).toLowerCase().includes(text);
}

function sorted(
  items: readonly JsonValue[],
  fields: readonly string[],
  orders: readonly string[],
): JsonValue[] {
  const rank = (value: Comparable): number => (value === undefined ? 2 : Number(value === null));
  const compare = (a: Comparable, b: Comparable): number =>
    rank(a) - rank(b) || Number(isBelow(b, a)) - Number(isBelow(a, b));
  const signs = fields.map((_, index) => (orders[index]?.toLowerCase() === 'desc' ? -1 : 1));
  return items
    .map((item) => ({ item, keys: fields.map((field) => comparable(fieldOf(item, field))) }))
    .sort((a, b) =>
      signs.reduce(
        (order, sign, index) => order || sign * compare(a.keys[index], b.keys[index]),
        0,
      ),
    )
    .map(({ item }) => item);
}

function paged(
  items: JsonValue[],
  query: Fields,
  url: string,
): { items: JsonValue[]; headers: Header[] } {
  const parameter = (name: string): string | undefined => query.get(name)?.join() || undefined;
  const start = parameter('_start');
  const end = parameter('_end');
  const page = parameter('_page');
  const limit = parameter('_limit');
  if (!(end ?? limit ?? page)) return { items, headers: [] };
  const headers: Header[] = [
    ['X-Total-Count', String(items.length)],
    ['Access-Control-Expose-Headers', page ? 'X-Total-Count, Link' : 'X-Total-Count'],
  ];
  const toInteger = (text = ''): number => parseInt(text, 10);
  const from = toInteger(start) || 0;
  if (!page) {
    return {
      items: items.slice(from, (end ? toInteger(end) : from + toInteger(limit)) || 0),
      headers,
    };
  }
  const current = Math.max(1, toInteger(page) || 1);
  const size = toInteger(limit) || 10;
  const shown = items.slice((current - 1) * size, current * size);
  const last = Math.ceil(items.length / size);
  const pages = { first: 1, prev: current - 1, next: current < last ? current + 1 : 0, last };
  const links = Object.entries(shown.length && shown.length < items.length ? pages : {})
    .filter(([, number]) => number)
    .map(
      ([relation, number]) =>
        `<${url.replace(`page=${current}`, `page=${number}`)}>; rel="${relation}"`,
    );
  return { items: shown, headers: [...headers, ['Link', links.join(', ')]] };
}

/** Adds to an item the children that `_embed` names and the parents that `_expand` names. */
export function withRelatives(
  item: JsonValue,
  name: string,
  query: Fields,
  database: Database,
): JsonValue {
  const embedded = query.get('_embed') ?? [];
  const expanded = query.get('_expand') ?? [];
  if (!isJsonObject(item) || !(embedded.length + expanded.length)) return item;
  const members = new Map<string, Found>(Object.entries(item));
  const key = `${pluralize.singular(name)}Id`;
  for (const children of embedded.filter(Boolean)) {
    members.set(
      children,
      database.items(children).filter((child) => sameJson(valueAt(child, [key]), item.id)),
    );
  }
  for (const parent of expanded.filter((each) => database.resource(pluralize(each)))) {
    members.set(parent, database.find(pluralize(parent), scalarText(item[`${parent}Id`])));
  }
  return jsonObject(members);
}

/**
 * Answers a query on a collection. `url` is the absolute URL that was asked for. Throws a
 * ProblemError if a `_like` regex is invalid or too slow.
 */
export function queryCollection(
  name: string,
  query: Fields,
  url: string,
  database: Database,
): { items: JsonValue[]; headers: Header[] } {
  const all = database.items(name);
  // A parameter that is no field of any item filters nothing.
  const tests = [...query]
    .filter(
      ([key]) =>
        !NOT_FILTERS.test(key) &&
        (OPERATOR.test(key) || all.some((item) => fieldOf(item, key) !== undefined)),
    )
    .map(([key, values]) => filterOf(key, values));
  const search = query.get('q')?.[0]?.toLowerCase();
  const find = (): JsonValue[] =>
    all.filter((item) => (!search || mentions(item, search)) && tests.every((test) => test(item)));
  const found = [...query.keys()].some((key) => key.endsWith('_like'))
    ? withinRegexTimeout(find)
    : find();
  const fields = query.get('_sort')?.join() ?? '';
  const orders = query.get('_order')?.join() ?? '';
  const { items, headers } = paged(
    fields ? sorted(found, fields.split(','), orders.split(',')) : found,
    query,
    url,
  );
  return { items: items.map((item) => withRelatives(item, name, query, database)), headers };
}
