// A model pays for each character that it reads, so lists come in pages and long bodies are cut.
import { printJson } from '../../base/json-print.js';
import { JsonNumber, jsonObject, type JsonValue } from '../../base/json.js';
import { shorten } from '../../base/text.js';
import type { Scope } from '../../instance/scope.js';
import { integer, type Schema } from './tool.js';

const DEFAULT_LIMIT = 50;
const DEFAULT_MAX_LENGTH = 2000;
const PAGE_CHARACTERS = 40_000;

/** The keys whose values are whole documents. */
const DOCUMENT_KEY = /^(body|jsonBody|specUrlOrPayload)$/;

export interface Paging {
  limit?: number;
  offset?: number;
  maxLength?: number;
}

export const MAX_LENGTH = integer(
  100,
  undefined,
  `Longer bodies and texts are cut. The default is ${DEFAULT_MAX_LENGTH} characters.`,
);

export function pagingArguments(limit = DEFAULT_LIMIT): Record<keyof Paging, Schema> {
  return {
    limit: integer(
      1,
      1000,
      `The most to give. The default is ${limit}. A page also ends at ${PAGE_CHARACTERS} characters.`,
    ),
    offset: integer(
      0,
      undefined,
      'How many to pass over. For the next page, give the nextOffset of the last one.',
    ),
    maxLength: MAX_LENGTH,
  };
}

/**
 * Copies a value with long texts and documents shortened. Drops `rawBytes`, which only repeats a
 * body in base64.
 */
export function clipped(value: unknown, maxLength = DEFAULT_MAX_LENGTH, name = ''): unknown {
  if (typeof value === 'string') return shorten(value, maxLength);
  if (typeof value !== 'object' || value === null || value instanceof JsonNumber) return value;
  const copy = Array.isArray(value)
    ? value.map((item) => clipped(item, maxLength))
    : jsonObject(
        Object.entries(value).map(([key, member]) => [
          key,
          key === 'rawBytes' && name === 'body'
            ? undefined
            : (clipped(member, maxLength, key) as JsonValue),
        ]),
      );
  const printed = DOCUMENT_KEY.test(name) ? printJson(copy) : '';
  return printed.length > maxLength ? shorten(printed, maxLength) : copy;
}

export interface Page {
  items: unknown[];
  total: number;
  returned: number;
  /** The offset of the next page. Missing on the last page. */
  nextOffset: number | undefined;
}

export function pageOf<T>(all: readonly T[], paging: Paging, show: (item: T) => unknown): Page {
  const { limit = DEFAULT_LIMIT, offset = 0, maxLength } = paging;
  const items: unknown[] = [];
  let charactersLeft = PAGE_CHARACTERS;
  for (const each of all.slice(offset, offset + limit)) {
    const item = clipped(show(each), maxLength);
    charactersLeft -= printJson(item).length;
    if (charactersLeft < 0 && items.length) break;
    items.push(item);
  }
  const end = offset + items.length;
  return {
    items,
    total: all.length,
    returned: items.length,
    nextOffset: end < all.length ? end : undefined,
  };
}

/**
 * A page of the journal. The first page has the newest entries, and within a page the oldest comes
 * first.
 */
export function latestPageOf<T>(
  all: readonly T[],
  paging: Paging,
  show: (item: T) => unknown,
  { requests: { dropped } }: Scope,
): Page & { droppedEntries: number | undefined } {
  const page = pageOf(all.toReversed(), paging, show);
  return { ...page, items: page.items.reverse(), droppedEntries: dropped || undefined };
}

export const named = (name: string, { items, ...rest }: Page): object => ({
  [name]: items,
  ...rest,
});
