import { textOrJson } from '../base/json-print.js';
import { membersOf, type JsonValue } from '../base/json.js';
import type { Header } from './reply.js';

/** From a flat list of names and values. */
export function headerPairs(lines: readonly string[]): Header[] {
  return lines.flatMap((name, index) =>
    index % 2 ? [] : [[name, lines[index + 1] ?? ''] as const],
  );
}

/** From an object that has a value or a list for each name. */
export function headersFrom(object: JsonValue | undefined): Header[] {
  return membersOf(object).flatMap(([name, values]) =>
    [values].flat().map((value): Header => [name, textOrJson(value)]),
  );
}

export const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

/** By the first spelling of each name. */
export function headerLists(headers: readonly Header[]): Map<string, string[]> {
  const byLowerName = new Map<string, [name: string, values: string[]]>();
  for (const [name, value] of headers) {
    const group = byLowerName.get(name.toLowerCase()) ?? [name, []];
    group[1].push(value);
    byLowerName.set(name.toLowerCase(), group);
  }
  return new Map(byLowerName.values());
}

/** The same, with a text in place of a list of one. */
export function groupedHeaders(headers: readonly Header[]): Map<string, string | string[]> {
  return new Map(
    Array.from(headerLists(headers), ([name, values]) => [
      name,
      values.length > 1 ? values : values.join(),
    ]),
  );
}

/** The headers that speak of one connection, and that a proxy therefore keeps to itself. */
export const HOP_BY_HOP =
  /^(connection|keep-alive|proxy-connection|proxy-authorization|te|trailer|transfer-encoding|upgrade|http2-settings)$/i;

/** Also leaves out the headers that Connection names. */
export function endToEnd(headers: readonly Header[]): Header[] {
  const named = headers.flatMap(([name, value]) =>
    /^connection$/i.test(name) ? value.toLowerCase().split(/\s*,\s*/) : [],
  );
  return headers.filter(([name]) => !HOP_BY_HOP.test(name) && !named.includes(name.toLowerCase()));
}

const UNSAFE = /[^\t\x20-\x7e\x80-\xff]/;

/**
 * A line break becomes a blank, so that no value can add a header. The wire has no letters beyond
 * Latin-1.
 */
export function headerText(text: string): string {
  if (!UNSAFE.test(text)) return text;
  return text.replace(/[^\t\x20-\x7e\x80-\xff]/gu, (char) => (char <= '\x7f' ? ' ' : '?'));
}

/**
 * On an admin call, it wins over --admin-dialect. So mockctl's own clients work with any server.
 */
export const ADMIN_DIALECT = 'x-mock-admin-dialect';
