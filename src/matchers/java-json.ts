// How WireMock's Java libraries spell JSON values. Matchers compare this text, and templates print
// it.
import { printJson } from '../base/json-print.js';
import {
  isJsonNumber,
  isJsonObject,
  JsonNumber,
  jsonNumber,
  jsonObject,
  type JsonValue,
} from '../base/json.js';

// json-smart reads longer decimals exactly.
const LONGEST_DOUBLE = 18;

/** Java's Double.toString: always a decimal place, and an exponent outside 0.001 to 10,000,000. */
export function javaDouble(value: number): JsonNumber {
  const size = Math.abs(value);
  const isPlain = size === 0 || (size >= 1e-3 && size < 1e7) || !Number.isFinite(value);
  const [digits = '', exponent] = isPlain ? [String(value)] : value.toExponential().split('e');
  const decimal = /^-?\d+$/.test(digits) ? `${digits}.0` : digits;
  return new JsonNumber(exponent === undefined ? decimal : `${decimal}E${Number(exponent)}`);
}

/** Integers keep every digit, and decimals become doubles: `2.50` is `2.5`, and `12.0` stays. */
export function javaNumberText(value: number | JsonNumber): string {
  const text = String(value);
  const isExact =
    /^-?\d+$/.test(text) || (value instanceof JsonNumber && text.length > LONGEST_DOUBLE);
  return isExact ? text : String(javaDouble(Number(text)));
}

/** A copy with every number spelt as `javaNumberText` spells it. */
export function withJavaNumbers(value: JsonValue): JsonValue {
  if (isJsonNumber(value)) return jsonNumber(javaNumberText(value));
  if (Array.isArray(value)) return value.map(withJavaNumbers);
  if (!isJsonObject(value)) return value;
  return jsonObject(Object.entries(value).map(([key, member]) => [key, withJavaNumbers(member)]));
}

/**
 * Prints JSON in Jackson's layout. By default null members are left out, as WireMock mostly does.
 */
export function prettyJavaJson(value: JsonValue, { keepsNulls = false, margin = '' } = {}): string {
  if (Array.isArray(value)) {
    return value.length
      ? `[ ${value.map((item) => prettyJavaJson(item, { keepsNulls, margin })).join(', ')} ]`
      : '[ ]';
  }
  if (!isJsonObject(value)) return printJson(value);
  const inner = `${margin}  `;
  const members = Object.entries(value)
    .filter(([, member]) => keepsNulls || member !== null)
    .map(
      ([key, member]) =>
        `${inner}${JSON.stringify(key)} : ${prettyJavaJson(member, { keepsNulls, margin: inner })}`,
    );
  return members.length ? `{\n${members.join(',\n')}\n${margin}}` : '{ }';
}

/** Prints what a JSONPath found: an object indented, a list compact, and a string unquoted. */
export function foundText(found: JsonValue): string {
  if (typeof found === 'string') return found;
  return isJsonObject(found) ? prettyJavaJson(found) : printJson(found);
}
