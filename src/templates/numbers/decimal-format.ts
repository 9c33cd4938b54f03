// Java's DecimalFormat. Intl supplies each locale's signs, and the layout of its currency and
// percent.
import { Misuse } from '../../base/misuse.js';
import { exponentOf, grouped, roundedDigits, type Magnitude } from './rounding.js';

type Affixes = readonly [prefix: string, suffix: string];

export interface DecimalFormat {
  positive: Affixes;
  negative: Affixes;
  /** What a number is multiplied by before it is formatted: 100 for percent. */
  factor: number;
  minimumIntegerDigits: number;
  maximumIntegerDigits: number;
  minimumFractionDigits: number;
  maximumFractionDigits: number;
  /** The number of digits in a group, or 0 for no grouping. */
  groupSize: number;
  /** The minimum number of digits in the exponent, or 0 if the notation is not scientific. */
  exponentDigits: number;
  alwaysShowsPoint: boolean;
  point: string;
  separator: string;
  roundingMode: string;
}

// Intl cannot say which currency a country uses.
const EURO_REGIONS =
  'AD AT BE BG CY DE EE ES FI FR GR HR IE IT LT LU LV MC ME MT NL PT SI SK SM VA';
const CURRENCIES = `AED ARS AUD BDT BRL CAD CHF CLP CNY COP CZK DKK EGP GBP GHS HKD HUF IDR ILS INR ISK JPY KES KRW KWD KZT
  LKR MAD MXN MYR NGN NOK NZD PEN PHP PKR PLN QAR RON RSD RUB SAR SEK SGD THB TRY TWD UAH USD UYU VND ZAR`;

const NO_CURRENCY = 'XXX';

function currencyOf({ region = '' }: Intl.Locale): string {
  if (region && EURO_REGIONS.includes(region)) return 'EUR';
  // A currency's code starts with the code of its country.
  return (region && CURRENCIES.split(/\s+/).find((code) => code.startsWith(region))) || NO_CURRENCY;
}

export function localeNamed(name: string): Intl.Locale {
  try {
    return new Intl.Locale(name.replaceAll('_', '-'), { numberingSystem: 'latn' });
  } catch {
    throw new Misuse(`"${name}" is not a locale`, "Write a language and a country: 'de_DE'.");
  }
}

const DIGIT_PARTS = ['integer', 'group', 'decimal', 'fraction'];

function affixesOf(format: Intl.NumberFormat, sample: number): Affixes {
  const marked = format
    .formatToParts(sample)
    .map(({ type, value }) => (DIGIT_PARTS.includes(type) ? '\0' : value));
  const [prefix = '', suffix = ''] = marked.join('').replace(NO_CURRENCY, '¤').split(/\0+/);
  return [prefix, suffix];
}

function partOf(format: Intl.NumberFormat, wanted: Intl.NumberFormatPartTypes): string {
  return format.formatToParts(-1234567.5).find(({ type }) => type === wanted)?.value ?? '';
}

/** The locale's standard format for a plain number, a percentage or money. */
export function styleFormat(
  style: 'decimal' | 'percent' | 'currency',
  locale: Intl.Locale,
): DecimalFormat {
  const format = new Intl.NumberFormat(locale, { style, currency: currencyOf(locale) });
  const { minimumFractionDigits = 0, maximumFractionDigits = 3 } = format.resolvedOptions();
  const plain = new Intl.NumberFormat(locale);
  return {
    positive: affixesOf(format, 1),
    negative: affixesOf(format, -1),
    factor: style === 'percent' ? 100 : 1,
    minimumIntegerDigits: 1,
    maximumIntegerDigits: Infinity,
    minimumFractionDigits,
    maximumFractionDigits,
    groupSize: 3,
    exponentDigits: 0,
    alwaysShowsPoint: false,
    roundingMode: 'half_even',
    point: partOf(plain, 'decimal'),
    separator: partOf(format, 'group'),
  };
}

const AFFIX = "((?:'[^']*'|[^#0,.;'])*)";
const SUBPATTERN = `${AFFIX}([#,]*[0,]*)(\\.0*#*)?(?:E(0+))?${AFFIX}`;
const PATTERN = new RegExp(`^${SUBPATTERN}(?:;${SUBPATTERN})?$`);

function affixText(affix: string, locale: Intl.Locale): string {
  const currency = currencyOf(locale);
  return affix.replace(/'((?:[^']|'')*)'|¤¤|¤/g, (token, quoted: string | undefined) => {
    if (quoted !== undefined) return quoted.replaceAll("''", "'") || "'";
    return token === '¤¤'
      ? currency
      : partOf(new Intl.NumberFormat(locale, { style: 'currency', currency }), 'currency');
  });
}

function factorOf(affixes: string): number {
  if (affixes.includes('%')) return 100;
  return affixes.includes('‰') ? 1000 : 1;
}

/** Makes a format from a pattern such as `#,##0.00;(#)`. */
export function patternFormat(pattern: string, locale: Intl.Locale): DecimalFormat {
  const match = PATTERN.exec(pattern);
  if (!match) {
    throw new Misuse(
      `"${pattern}" is not a number pattern`,
      "Use integer, percent, currency, or a pattern: '#,##0.00'.",
    );
  }
  const [prefix = '', whole = '', fraction = '', exponent = '', suffix = ''] = match.slice(1);
  // Of the negative subpattern, only the prefix and the suffix count.
  const minusPrefix = match[6];
  const minusSuffix = match[10] ?? '';
  const base = styleFormat('decimal', locale);
  const positive = [affixText(prefix, locale), affixText(suffix, locale)] as const;
  const negative = [
    affixText(minusPrefix ?? prefix, locale),
    affixText(minusPrefix === undefined ? suffix : minusSuffix, locale),
  ] as const;
  const unquoted = (prefix + suffix).replace(/'[^']*'/g, '');
  const zerosIn = (text: string): number => text.replace(/[^0]/g, '').length;
  const places = Math.max(0, fraction.length - 1);
  // With no zero at all, Java reads "#.##" as "0.##", and ".##" as ".0#".
  const impliesZero = fraction !== '' && !zerosIn(whole + fraction);
  return {
    ...base,
    positive,
    negative:
      negative.join() === positive.join()
        ? [base.negative[0] + positive[0], positive[1]]
        : negative,
    factor: factorOf(unquoted),
    minimumIntegerDigits: impliesZero && whole ? 1 : zerosIn(whole),
    maximumIntegerDigits: exponent ? whole.replaceAll(',', '').length : Infinity,
    minimumFractionDigits: impliesZero && !whole ? 1 : zerosIn(fraction),
    maximumFractionDigits: places,
    groupSize: whole.includes(',') ? whole.length - 1 - whole.lastIndexOf(',') : 0,
    exponentDigits: exponent.length,
    alwaysShowsPoint: fraction === '.',
  };
}

function plainDigits(number: Magnitude, format: DecimalFormat): string {
  const [digits, places] = roundedDigits(number, format.maximumFractionDigits, format.roundingMode);
  const padded = digits.replace(/^0/, '').padStart(format.minimumIntegerDigits, '0');
  const whole = padded.slice(Math.max(0, padded.length - format.maximumIntegerDigits));
  const fraction = places.replace(/0+$/, '').padEnd(format.minimumFractionDigits, '0');
  const point = fraction || format.alwaysShowsPoint ? format.point : '';
  return (
    (grouped(whole, format.groupSize, format.separator) || (fraction ? '' : '0')) + point + fraction
  );
}

function scientificDigits(number: Magnitude, format: DecimalFormat): string {
  const { minimumIntegerDigits: least, maximumIntegerDigits: most, maximumFractionDigits } = format;
  const places = most + maximumFractionDigits - 1;
  const digits = roundedDigits(
    { ...number, scale: number.scale + exponentOf(number) },
    places,
    format.roundingMode,
  ).join('');
  const rounded = { ...number, units: BigInt(digits), scale: places - exponentOf(number) };
  // A pattern such as ##0.0E0 asks for engineering notation: the exponent is a multiple of the
  // number of places before the point.
  const isEngineering = most > 1 && most > least;
  const power = exponentOf(rounded);
  let exponent = 0;
  if (rounded.units) exponent = isEngineering ? Math.floor(power / most) * most : power + 1 - least;
  const mantissa = plainDigits(
    { ...rounded, scale: rounded.scale + exponent },
    { ...format, maximumFractionDigits: places + 1, groupSize: 0 },
  );
  const exponentText = String(Math.abs(exponent)).padStart(format.exponentDigits, '0');
  return `${mantissa}E${exponent < 0 ? '-' : ''}${exponentText}`;
}

export function formatDecimal(number: Magnitude, format: DecimalFormat): string {
  const [prefix, suffix] = number.isNegative ? format.negative : format.positive;
  return prefix + (format.exponentDigits ? scientificDigits : plainDigits)(number, format) + suffix;
}
