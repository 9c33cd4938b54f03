import { textOrJson } from '../base/json-print.js';
import { membersOf, type JsonValue } from '../base/json.js';
import type { Header } from './reply.js';

/** Pairs up a flat list of header names and values. */
export function headerPairs(lines: readonly string[]): Header[] {
  return lines.flatMap((name, index) =>
    index % 2 ? [] : [[name, lines[index + 1] ?? ''] as const],
  );
}

/** Reads headers from an object that has a value, or a list of values, for each name. */
export function headersFrom(object: JsonValue | undefined): Header[] {
  return membersOf(object).flatMap(([name, values]) =>
    [values].flat().map((value): Header => [name, textOrJson(value)]),
  );
}

export const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

/** Groups header values by name, in any letter case. The key is the first spelling of the name. */
export function headerLists(headers: readonly Header[]): Map<string, string[]> {
  const byLowerName = new Map<string, [name: string, values: string[]]>();
  for (const [name, value] of headers) {
    const group = byLowerName.get(name.toLowerCase()) ?? [name, []];
    group[1].push(value);
    byLowerName.set(name.toLowerCase(), group);
  }
  return new Map(byLowerName.values());
}

/** Like `headerLists`, but a single value is a string instead of a list of one. */
export function groupedHeaders(headers: readonly Header[]): Map<string, string | string[]> {
  return new Map(
    Array.from(headerLists(headers), ([name, values]) => [
      name,
      values.length > 1 ? values : values.join(),
    ]),
  );
}

/** The headers that concern only one connection, and that a proxy therefore does not pass on. */
export const HOP_BY_HOP =
  /^(connection|keep-alive|proxy-connection|proxy-authorization|te|trailer|transfer-encoding|upgrade|http2-settings)$/i;

/** Drops the hop-by-hop headers, including those that the Connection header names. */
export function endToEnd(headers: readonly Header[]): Header[] {
  const named = headers.flatMap(([name, value]) =>
    /^connection$/i.test(name) ? value.toLowerCase().split(/\s*,\s*/) : [],
  );
  return headers.filter(([name]) => !HOP_BY_HOP.test(name) && !named.includes(name.toLowerCase()));
}

const UNSAFE = /[^\t\x20-\x7e\x80-\xff]/;

/**
 * Makes a text safe as a header value. A line break becomes a space, so that no value can add a
 * header. A character beyond Latin-1, which HTTP cannot carry, becomes "?".
 */
export function headerText(text: string): string {
  if (!UNSAFE.test(text)) return text;
  return text.replace(/[^\t\x20-\x7e\x80-\xff]/gu, (char) => (char <= '\x7f' ? ' ' : '?'));
}

/**
 * The header that overrides --admin-dialect for one admin call, so that mockctl's own clients work
 * with any server.
 */
export const ADMIN_DIALECT = 'x-mock-admin-dialect';

/** The request header that names a scope. */
export const SCOPE_HEADER = 'x-mock-scope';
