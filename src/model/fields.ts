import { decodeText } from '../base/charset.js';
import { currentLimits, pastLimit } from '../base/limits.js';

/** Named values that may repeat: headers, query parameters, cookies, form fields. */
export type Fields = ReadonlyMap<string, readonly string[]>;

function append(fields: Map<string, string[]>, name: string, value: string): void {
  const values = fields.get(name);
  if (values) values.push(value);
  else fields.set(name, [value]);
}

/**
 * Groups a flat list of header names and values by lower-case name. Each header line stays one
 * value.
 */
export function headerFields(lines: readonly string[]): Fields {
  const fields = new Map<string, string[]>();
  for (let index = 0; index < lines.length; index += 2) {
    append(fields, (lines[index] ?? '').toLowerCase(), lines[index + 1] ?? '');
  }
  return fields;
}

/** Parses Cookie headers. Values lose their quotes, but are not decoded. */
export function cookieFields(headers: readonly string[]): Fields {
  const fields = new Map<string, string[]>();
  for (const pair of headers.flatMap((header) => header.split(';'))) {
    const equals = pair.indexOf('=');
    const value = pair.slice(equals + 1).trim();
    if (equals > 0) append(fields, pair.slice(0, equals).trim(), value.replace(/^"(.*)"$/, '$1'));
  }
  return fields;
}

/** Keeps the last value of each name, to imitate servers in which a name has only one value. */
export function lastValues(fields: Fields): Map<string, string | undefined> {
  return new Map(Array.from(fields, ([name, values]) => [name, values.at(-1)]));
}

const OFFSET_DATE_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d+)?)?\+\d\d(:\d\d){0,2}$/;

export function urlEncodedFields(text: string, decode: (text: string) => string): Fields {
  const fields = new Map<string, string[]>();
  for (const pair of text.split('&')) {
    if (!pair) continue;
    const equals = pair.indexOf('=');
    const name = equals < 0 ? pair : pair.slice(0, equals);
    const value = equals < 0 ? '' : pair.slice(equals + 1);
    append(fields, decode(name), decode(value));
  }
  return fields;
}

/**
 * Changes each value of a query or a form. `change` gets the name decoded, and the value as it was
 * sent.
 */
export function mapPairs(text: string, change: (name: string, value: string) => string): string {
  return text.replace(
    /(?<=^|&)([^&=]*)=([^&]*)/g,
    (_, name: string, value: string) => `${name}=${change(formDecode(name), value)}`,
  );
}

export function pathOf(url: string): string {
  const mark = url.indexOf('?');
  return mark < 0 ? url : url.slice(0, mark);
}

/**
 * Parses a query. A date and time keeps its plus sign, because clients often forget to encode that
 * of a time zone.
 */
export function queryFields(query: string): Fields {
  return urlEncodedFields(query, (text) => (OFFSET_DATE_TIME.test(text) ? text : formDecode(text)));
}

export function formFields(body: string, charset: string | undefined): Fields {
  const { maxFormFields } = currentLimits();
  if (body.split('&', maxFormFields + 1).length > maxFormFields) {
    throw pastLimit('maxFormFields', 'The form has more than', 'fields');
  }
  return urlEncodedFields(body, (text) => formDecode(text, charset));
}

export function formDecode(text: string, charset?: string): string {
  return percentDecode(text.includes('+') ? text.replaceAll('+', ' ') : text, charset);
}

/** Decodes percent escapes. It never throws: a malformed escape stays as it is. */
export function percentDecode(text: string, charset?: string): string {
  if (!text.includes('%')) return text;
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) =>
    decodeText(Buffer.from(run.replaceAll('%', ''), 'hex'), charset),
  );
}
