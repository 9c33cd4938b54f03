// The `stringFormat` helper, which follows Java's String.format.
import { Misuse } from '../../base/misuse.js';
import { formatMoment } from '../../matchers/dates/format.js';
import { UTC } from '../../matchers/dates/zone.js';
import { limited, type Helper } from '../helper.js';
import {
  exponentOf,
  grouped,
  magnitudeOf,
  roundedDigits,
  type Magnitude,
} from '../numbers/rounding.js';
import { isMissing, textOf, type Value } from '../value.js';
import { DateValue } from './dates.js';

const SPECIFIER = /%(?:(\d+)\$)?([-#+ 0,(<]*)(\d+)?(?:\.(\d+))?([tT]?.?)/g;

interface Specifier {
  flags: string;
  width: number;
  precision: number | undefined;
}

type Conversion = (value: Value, specifier: Specifier) => string;

function numeric(digitsOf: (number: Magnitude, specifier: Specifier) => string): Conversion {
  return (value, specifier) => {
    const number = magnitudeOf(textOf(value).trim(), { isDouble: false });
    if (!number) {
      throw new Misuse(`${JSON.stringify(textOf(value))} is not a number`, 'Use %s for text.');
    }
    const { flags, width } = specifier;
    const minus = flags.includes('(') ? ['(', ')'] : ['-', ''];
    const [before = '', after = ''] = number.isNegative ? minus : [/[+ ]/.exec(flags)?.[0]];
    const digits = digitsOf(number, specifier);
    if (!flags.includes('0')) return before + digits + after;
    return before + digits.padStart(width - before.length - after.length, '0') + after;
  };
}

function fixed(number: Magnitude, places: number, flags = ''): string {
  const [whole, fraction] = roundedDigits(number, places, 'half_up');
  return grouped(whole, flags.includes(',') ? 3 : 0, ',') + (fraction && `.${fraction}`);
}

function scientific(number: Magnitude, places: number, exponent = exponentOf(number)): string {
  const mantissa = fixed({ ...number, scale: number.scale + exponent }, places);
  if (mantissa.startsWith('10')) return scientific(number, places, exponent + 1);
  return `${mantissa}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

function general(number: Magnitude, { precision = 6, flags }: Specifier): string {
  const exponent = Number(scientific(number, Math.max(1, precision) - 1).split('e')[1]);
  return exponent < -4 || exponent >= precision
    ? scientific(number, Math.max(1, precision) - 1)
    : fixed(number, precision - 1 - exponent, flags);
}

/** A negative number prints as the bits of a Java int, or of a long if it needs one. */
function inRadix(radix: number, mark: string): Conversion {
  const unsigned = numeric(
    (number, { flags }) =>
      (flags.includes('#') ? mark : '') + BigInt(fixed(number, 0)).toString(radix),
  );
  return (value, specifier) => {
    const negative = /^-\d+$/.test(textOf(value)) ? BigInt(textOf(value)) : undefined;
    if (!negative) return unsigned(value, specifier);
    const bits = negative < -(2 ** 31) ? 64 : 32;
    return unsigned(String(BigInt.asUintN(bits, negative)), specifier);
  };
}

const DATE_PATTERNS = new Map(
  Object.entries({
    Y: 'yyyy',
    y: 'yy',
    m: 'MM',
    B: 'MMMM',
    b: 'MMM',
    d: 'dd',
    e: 'd',
    j: 'DDD',
    A: 'EEEE',
    a: 'EEE',
    H: 'HH',
    k: 'H',
    I: 'hh',
    l: 'h',
    M: 'mm',
    S: 'ss',
    L: 'SSS',
    z: 'Z',
    Z: 'z',
    s: 'unix',
    Q: 'epoch',
    F: 'yyyy-MM-dd',
    D: 'MM/dd/yy',
    T: 'HH:mm:ss',
    R: 'HH:mm',
    r: 'hh:mm:ss a',
  }),
);

function dateConversion(letter: string): Conversion | undefined {
  const pattern = DATE_PATTERNS.get(letter);
  if (pattern === undefined) return undefined;
  return (value) =>
    formatMoment(
      {
        instant: value instanceof DateValue ? value.moment.instant : Number(textOf(value)),
        zone: UTC,
      },
      pattern,
    );
}

const CONVERSIONS = new Map<string, Conversion>([
  ['s', (value, { precision }) => (isMissing(value) ? 'null' : textOf(value)).slice(0, precision)],
  ['b', (value) => String(!isMissing(value) && value !== false)],
  ['c', (value) => (typeof value === 'number' ? String.fromCodePoint(value) : textOf(value))],
  ['d', numeric((number, { flags }) => fixed(number, 0, flags))],
  ['f', numeric((number, { precision = 6, flags }) => fixed(number, precision, flags))],
  ['e', numeric((number, { precision = 6 }) => scientific(number, precision))],
  ['g', numeric(general)],
  ['x', inRadix(16, '0x')],
  ['o', inRadix(8, '0')],
]);

export const stringFormat: Helper = ({ args: [format, ...values] }) => {
  let next = 0;
  let used = 0;
  const replace = (
    written: string,
    ...[position, flags = '', width, precision, letters = '']: (string | undefined)[]
  ): string => {
    if (letters === '%' || letters === 'n') return letters === 'n' ? '\n' : '%';
    const convert = /^t/i.test(letters)
      ? dateConversion(letters.slice(1))
      : CONVERSIONS.get(letters.toLowerCase());
    if (!convert) {
      throw new Misuse(
        `${written} is not a format specifier`,
        'Use %s, %d, %.2f and the like. For a percent sign, write %%.',
      );
    }
    if (!flags.includes('<')) used = position === undefined ? next++ : Number(position) - 1;
    if (used >= values.length) {
      throw new Misuse(`${written} has no value`, 'Give one value for each specifier.');
    }
    const specifier = {
      flags,
      width: limited(Number(width ?? 0), 'characters'),
      precision: precision === undefined ? undefined : Math.min(Number(precision), 1000),
    };
    const text = convert(values[used], specifier);
    const padded = flags.includes('-')
      ? text.padEnd(specifier.width)
      : text.padStart(specifier.width);
    return /^[A-Z]/.test(letters) ? padded.toUpperCase() : padded;
  };
  return textOf(format).replace(SPECIFIER, replace);
};
