import { JsonNumber, scalarText, type JsonValue } from './json.js';

/**
 * Like JSON.stringify, but numbers keep their spelling. Takes JSON values and plain data that holds
 * them.
 */
export function printJson(value: unknown, indent = '', margin = ''): string {
  if (value instanceof JsonNumber) return String(value);
  if (typeof value !== 'object' || value === null) return JSON.stringify(value ?? null);
  const inner = margin + indent;
  const isList = Array.isArray(value);
  const items = isList
    ? value.map((item) => printJson(item, indent, inner))
    : Object.entries(value)
        .filter(([, member]) => member !== undefined)
        .map(
          ([key, member]) =>
            `${JSON.stringify(key)}:${indent && ' '}${printJson(member, indent, inner)}`,
        );
  const content =
    indent && items.length ? `\n${inner}${items.join(`,\n${inner}`)}\n${margin}` : items.join(',');
  return isList ? `[${content}]` : `{${content}}`;
}

/** A scalar as plain text, and any other value as JSON. */
export const textOrJson = (value: JsonValue | undefined): string =>
  scalarText(value) ?? printJson(value);

/** The value as `JSON.parse` would give it, for use by libraries. Numbers become doubles. */
export const plainJson = (value: JsonValue): unknown => JSON.parse(printJson(value));
