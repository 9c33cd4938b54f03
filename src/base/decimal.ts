import type { JsonNumber } from './json.js';

/** An exact number: `units` × 10^-`scale`. */
export interface Decimal {
  units: bigint;
  scale: number;
}

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;

// With more digits, aligning two numbers would cost seconds and megabytes.
const MAX_DIGITS = 2000;

export function parseDecimal(text: string): Decimal | undefined {
  const parts = text.length <= MAX_DIGITS && DECIMAL.exec(text);
  if (!parts) return undefined;
  const [, sign = '', whole = '', fraction = '', exponent = '0'] = parts;
  const scale = fraction.length - Number(exponent);
  return Math.abs(scale) > MAX_DIGITS
    ? undefined
    : { units: BigInt(sign + whole + fraction), scale };
}

/** The units of both numbers at their common scale. */
export function align(a: Decimal, b: Decimal): { left: bigint; right: bigint; scale: number } {
  const scale = Math.max(a.scale, b.scale);
  return {
    left: a.units * 10n ** BigInt(scale - a.scale),
    right: b.units * 10n ** BigInt(scale - b.scale),
    scale,
  };
}

export function printDecimal({ units, scale }: Decimal): string {
  if (scale <= 0) return String(units * 10n ** BigInt(-scale));
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
  return `${units < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/**
 * Compares two numbers exactly, and gives a negative number, zero or a positive number. Every digit
 * counts, and `1` equals `1.0`.
 */
export function compareNumbers(a: number | JsonNumber, b: number | JsonNumber): number {
  if (typeof a === 'number' && typeof b === 'number') return a - b;
  const first = String(a);
  const second = String(b);
  if (first === second) return 0;
  const x = parseDecimal(first);
  const y = parseDecimal(second);
  if (!x || !y) return Number(first) - Number(second);
  const { left, right } = align(x, y);
  return Number(left - right);
}
