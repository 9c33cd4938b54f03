import { Misuse } from '../../base/misuse.js';
import { DAY, daysInMonth, fromWallClock, midnight, type Moment } from './moment.js';
import { MONTHS, tokenize, unknownLetter, WEEKDAYS, type Token } from './pattern.js';
import { findZone, UTC } from './zone.js';

export interface ParsedDate extends Moment {
  /** Nanoseconds past the instant's millisecond. */
  nanos: number;
  /** Whether the text named no zone, in which case it was read as UTC. */
  isLocal: boolean;
}

export type DateParser = (text: string) => ParsedDate | undefined;

/** The text that stood for each pattern letter. */
type Captures = Partial<Record<string, string>>;

const names = (all: string[], width: number): string =>
  all.map((name) => name.slice(0, width < 4 ? 3 : 9)).join('|');
const digits = (width: number): string => (width === 1 ? '\\d{1,2}' : `\\d{${width}}`);
const year = (width: number): string => (width === 2 ? '\\d\\d' : '\\d{4}');
const month = (width: number): string => (width < 3 ? digits(width) : names(MONTHS, width));
const OFFSETS = ['(?:\\d\\d)?', '\\d\\d', ':\\d\\d', '\\d\\d(?:\\d\\d)?', ':\\d\\d(?::\\d\\d)?'];
const offset = (width: number): string => `[+-]\\d\\d${OFFSETS[width - 1] ?? ''}`;
const zoneName = (): string => '[\\w/+:-]+';

const SYNTAX: Partial<Record<string, (width: number) => string>> = {
  ...Object.fromEntries([...'dHkKhms'].map((letter) => [letter, digits])),
  // The fields of these letters are accepted, but do not affect the date.
  ...Object.fromEntries([...'GQqwWecFB'].map((letter) => [letter, () => '\\w+'])),
  y: year,
  u: year,
  Y: year,
  M: month,
  L: month,
  x: offset,
  z: zoneName,
  V: zoneName,
  O: zoneName,
  X: (width) => `Z|${offset(width)}`,
  Z: (width) => (width < 4 ? offset(2) : zoneName()),
  n: () => '\\d{1,9}',
  D: () => '\\d{1,3}',
  E: (width) => names(WEEKDAYS, width),
  a: () => 'AM|PM',
  S: (width) => `\\d{${width}}`,
};

/** Square brackets mark an optional part. */
function isBracket(token: Token, bracket: string): boolean {
  return 'text' in token && !token.isQuoted && token.text === bracket;
}

function sourceOf(token: Token): string {
  if ('letter' in token) {
    const syntaxOf = SYNTAX[token.letter] ?? unknownLetter(token.letter);
    return `(${syntaxOf(token.width)})`;
  }
  if (isBracket(token, '[')) return '(?:';
  if (isBracket(token, ']')) return ')?';
  return token.text.replace(/[^\w\s]/g, '\\$&');
}

/** A regex for the texts that have the layout of a pattern. Throws a Misuse. */
export function patternRegex(pattern: string): string {
  const tokens = tokenize(pattern);
  const source = tokens.map(sourceOf).join('');
  let open = 0;
  for (const token of tokens) {
    open += Number(isBracket(token, '[')) - Number(isBracket(token, ']'));
    if (open < 0) {
      throw new Misuse(
        `a "]" in the pattern ${pattern} closes nothing`,
        "For a bracket, write ']'.",
      );
    }
  }
  // As in Java, the end of the pattern closes the optional parts that are still open.
  return source + ')?'.repeat(open);
}

/**
 * Makes a date parser from a pattern of Java's DateTimeFormatter, or from `epoch` or `unix`. Throws
 * a Misuse for a bad pattern.
 */
export function patternParser(pattern: string): DateParser {
  if (/^(epoch|unix)$/i.test(pattern)) {
    const unit = /unix/i.test(pattern) ? 1000 : 1;
    return (text) =>
      /^-?\d+$/.test(text)
        ? { instant: Number(text) * unit, zone: UTC, nanos: 0, isLocal: false }
        : undefined;
  }
  const tokens = tokenize(pattern);
  const syntax = new RegExp(`^${patternRegex(pattern)}$`);
  const letters = tokens.flatMap((token) => ('letter' in token ? [token.letter] : []));
  return (text) => {
    const groups = syntax.exec(text)?.slice(1);
    const found = letters.map((letter, index) => [letter, groups?.[index]] as const);
    return groups && resolve(Object.fromEntries(found.filter(([, value]) => value !== undefined)));
  };
}

const TIME = '(?<H>\\d\\d):(?<m>\\d\\d)(?::(?<s>\\d\\d)(?:\\.(?<S>\\d{1,9}))?)?';
const ISO_ZONE = '(?<X>[Zz]|[+-](?:0\\d|1[0-8])(?::\\d\\d){0,2})(?:\\[(?<V>[^\\]]+)\\])?';

/**
 * The date forms that need no pattern: ISO 8601, from a bare year up to a time with a zone; RFC
 * 1123 and RFC 1036, which share one regex; and asctime, whose empty zone group means UTC.
 */
const STANDARD_FORMS = [
  `(?<y>\\d{4})(?:-(?<M>\\d\\d)(?:-(?<d>\\d\\d)(?:[Tt]${TIME}(?:${ISO_ZONE})?)?)?)?`,
  `(?:(?<E>\\w+), )?(?<d>\\d\\d?)[ -](?<M>[A-Z][a-z]{2})[ -](?<y>\\d{4}|\\d\\d) ${TIME} (?<z>\\S+)`,
  `(?<E>\\w{3}) (?<M>[A-Z][a-z]{2}) +(?<d>\\d\\d?) ${TIME} (?<y>\\d{4})(?<V>)`,
].map((source) => new RegExp(`^${source}$`));

export const parseStandard: DateParser = (text) => {
  const captures = STANDARD_FORMS.map((form) => form.exec(text)?.groups).find((groups) => groups);
  // Unlike a pattern, which moves 30 February to the end of the month, these forms refuse it.
  const isRealDay =
    captures && Number(captures.d ?? 1) <= daysInMonth(yearOf(captures), monthOf(captures));
  return isRealDay && captures.H !== '24' ? resolve(captures) : undefined;
};

function yearOf({ y, u, Y }: Captures): number {
  const text = y ?? u ?? Y;
  return Number(text) + (text?.length === 2 ? 2000 : 0);
}

function monthOf({ M, L }: Captures): number {
  const text = M ?? L ?? '1';
  return /\d/.test(text) ? Number(text) - 1 : MONTHS.findIndex((name) => name.startsWith(text));
}

function timeOfDay({ H, k, h, K, a, m = '0', s = '0' }: Captures): number {
  const halfDay = h ?? K;
  const hour =
    halfDay === undefined ? Number(H ?? k ?? 0) : (Number(halfDay) % 12) + (a === 'PM' ? 12 : 0);
  const isValid = hour <= 24 && Number(halfDay ?? 0) <= 12 && Number(m) < 60 && Number(s) < 60;
  if (!isValid) return NaN;
  const hourOfDay = k === '24' ? 0 : hour;
  return ((hourOfDay * 60 + Number(m)) * 60 + Number(s)) * 1000;
}

const NANOS_IN_MILLISECOND = 1e6;

function resolve(captures: Captures): ParsedDate | undefined {
  const year = yearOf(captures);
  const month = monthOf(captures);
  const day = Number(captures.d ?? 1);
  const date =
    midnight(year, month, Math.min(day, daysInMonth(year, month))) +
    (Number(captures.D ?? 1) - 1) * DAY;
  const nanos = Number(captures.n ?? (captures.S ?? '').padEnd(9, '0').slice(0, 9));
  const clock = date + timeOfDay(captures) + Math.floor(nanos / NANOS_IN_MILLISECOND);
  const offsetId = (captures.X ?? captures.x ?? captures.Z ?? captures.O)?.toUpperCase();
  const regionId = captures.V ?? captures.z;
  const readIn = findZone(offsetId || regionId || 'UTC');
  const shownIn = findZone(regionId || offsetId || 'UTC');
  const isOutOfRange = month < 0 || month > 11 || day < 1 || day > 31;
  if (Number.isNaN(clock) || isOutOfRange || !readIn || !shownIn) return undefined;
  if (!WEEKDAYS[new Date(date).getUTCDay()]?.startsWith(captures.E ?? '')) return undefined;
  const { instant } = fromWallClock(clock, readIn);
  return {
    instant,
    zone: shownIn,
    nanos: nanos % NANOS_IN_MILLISECOND,
    isLocal: (offsetId ?? regionId) === undefined,
  };
}
