import { compareNumbers, parseDecimal, type Decimal } from '../../base/decimal.js';
import { JsonNumber } from '../../base/json.js';

interface Remainder {
  /** Negative, zero or positive as the part cut off is below, at or above half a last digit. */
  againstHalf: number;
  isNegative: boolean;
  isOdd: boolean;
}

/** Whether each of Java's modes moves away from zero, given that something is cut off. */
export const ROUNDING_MODES = new Map<string, (remainder: Remainder) => boolean>([
  ['up', () => true],
  ['down', () => false],
  ['ceiling', ({ isNegative }) => !isNegative],
  ['floor', ({ isNegative }) => isNegative],
  ['half_up', ({ againstHalf }) => againstHalf >= 0],
  ['half_down', ({ againstHalf }) => againstHalf > 0],
  ['half_even', ({ againstHalf, isOdd }) => againstHalf > 0 || (againstHalf === 0 && isOdd)],
]);

/** A number, as its absolute value and its sign. */
export interface Magnitude extends Decimal {
  isNegative: boolean;
  /**
   * The sign of the exact double minus these digits. It decides which way to round when the digits
   * look like a tie.
   */
  bias: number;
}

export function magnitudeOf(
  text: string,
  { isDouble }: { isDouble: boolean },
): Magnitude | undefined {
  const digits = text.replace(/^[+-]/, '');
  const decimal = /^[+-]/.test(digits) ? undefined : parseDecimal(digits);
  const isInexact = isDouble && !!decimal?.scale && Number.isFinite(Number(digits));
  const bias = isInexact
    ? compareNumbers(new JsonNumber(Number(digits).toPrecision(100)), new JsonNumber(digits))
    : 0;
  return decimal && { ...decimal, isNegative: text.startsWith('-'), bias };
}

/** The power of ten of the first digit. */
export function exponentOf({ units, scale }: Decimal): number {
  return units === 0n ? 0 : String(units).length - 1 - scale;
}

/** Rounds a number, and gives the digits before the point and exactly `places` digits after it. */
export function roundedDigits(
  number: Magnitude,
  places: number,
  mode: string,
): [whole: string, fraction: string] {
  let units = number.units * 10n ** BigInt(Math.max(0, places - number.scale));
  if (number.scale > places) {
    const unit = 10n ** BigInt(number.scale - places);
    const rest = units % unit;
    units /= unit;
    const againstHalf = Math.sign(Number(2n * rest - unit)) || number.bias;
    const remainder = { againstHalf, isNegative: number.isNegative, isOdd: units % 2n === 1n };
    if (rest && ROUNDING_MODES.get(mode)?.(remainder)) units++;
  }
  const digits = String(units).padStart(places + 1, '0');
  return [digits.slice(0, digits.length - places), digits.slice(digits.length - places)];
}

export function grouped(digits: string, size: number, separator: string): string {
  return size ? digits.replace(new RegExp(`\\B(?=(\\d{${size}})+$)`, 'g'), separator) : digits;
}
