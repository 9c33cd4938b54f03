import { Misuse } from '../../base/misuse.js';
import {
  flagOption,
  numberOption,
  memoize,
  textOption,
  unfit,
  type Helper,
  type HelperCall,
} from '../helper.js';
import {
  formatDecimal,
  localeNamed,
  patternFormat,
  styleFormat,
  type DecimalFormat,
} from '../numbers/decimal-format.js';
import { magnitudeOf, ROUNDING_MODES } from '../numbers/rounding.js';
import { isMissing, textOf } from '../value.js';

const MAX_DIGITS = 340;

/** Finds a number format by a key that holds the locale, a blank, and the pattern. */
const namedFormat = memoize((key): DecimalFormat => {
  const locale = localeNamed(key.slice(0, key.indexOf(' ')));
  const pattern = key.slice(key.indexOf(' ') + 1);
  if (pattern === 'percent' || pattern === 'currency') return styleFormat(pattern, locale);
  if (pattern === 'integer') return { ...styleFormat('decimal', locale), maximumFractionDigits: 0 };
  return pattern ? patternFormat(pattern, locale) : styleFormat('decimal', locale);
});

/**
 * Applies the options for the minimum and maximum number of digits. As in Java, setting one bound
 * moves the other if they conflict, and the minimum is set last.
 */
function withDigits(
  call: HelperCall,
  format: DecimalFormat,
  part: 'Integer' | 'Fraction',
): DecimalFormat {
  const least = `minimum${part}Digits` as const;
  const most = `maximum${part}Digits` as const;
  const option = (name: string): number | undefined => {
    const digits = numberOption(call, name);
    return digits === undefined ? undefined : Math.min(Math.max(0, Math.trunc(digits)), MAX_DIGITS);
  };
  const maximum = option(most) ?? format[most];
  const minimum = option(least) ?? Math.min(format[least], maximum);
  return { ...format, [least]: minimum, [most]: Math.max(minimum, maximum) };
}

export const numberFormat: Helper = (call) => {
  if (isMissing(call.subject)) return '';
  const [value, pattern, locale] = call.args.map(textOf);
  const base = namedFormat(`${locale || 'en_US'} ${pattern ?? ''}`);
  const text = value?.trim() ?? '';
  // Java multiplies as doubles, which decides how a tie rounds.
  const scaled = base.factor > 1 && text ? String(Number(text) * base.factor) : text;
  const number = magnitudeOf(scaled, { isDouble: true });
  if (!number) return unfit(`${value} is not a number`);
  const roundingMode = textOption(call, 'roundingMode')?.trim().toLowerCase() ?? base.roundingMode;
  if (!ROUNDING_MODES.has(roundingMode)) {
    throw new Misuse(
      `"${roundingMode}" is not a rounding mode`,
      `Use one of ${[...ROUNDING_MODES.keys()].join(', ')}.`,
    );
  }
  const groupSize = flagOption(call, 'groupingUsed', true) ? base.groupSize : 0;
  const withFraction = withDigits(call, { ...base, groupSize, roundingMode }, 'Fraction');
  return formatDecimal(number, withDigits(call, withFraction, 'Integer'));
};
