import { DAY, daysInMonth, fromWallClock, midnight, type Moment } from './moment.js';
import { MONTHS, tokenize, unknownLetter, WEEKDAYS, type Token } from './pattern.js';
import { findZone, UTC } from './zone.js';

/** The text that stood for each pattern letter. */
type Captures = Partial<Record<string, string>>;

const names = (all: string[], width: number): string => all.map((name) => name.slice(0, width < 4 ? 3 : 9)).join('|');
const digits = (width: number): string => (width === 1 ? '\\d{1,2}' : `\\d{${width}}`);
const year = (width: number): string => (width === 2 ? '\\d\\d' : '\\d{4}');
const month = (width: number): string => (width < 3 ? digits(width) : names(MONTHS, width));
const offset = (): string => 'Z|[+-]\\d\\d(?::?\\d\\d)?';
const zoneName = (): string => '[\\w/+:-]+';

const SYNTAX: Partial<Record<string, (width: number) => string>> = {
  ...Object.fromEntries([...'dHkKhms'].map((letter) => [letter, digits])),
  ...{ y: year, u: year, M: month, L: month, X: offset, x: offset, Z: offset, z: zoneName, V: zoneName },
  D: () => '\\d{1,3}',
  E: (width) => names(WEEKDAYS, width),
  a: () => 'AM|PM',
  S: (width) => `\\d{${width}}`,
};

function sourceOf(token: Token): string {
  if ('letter' in token) return `(${(SYNTAX[token.letter] ?? unknownLetter(token.letter))(token.width)})`;
  // Square brackets mark an optional part.
  if (!token.isQuoted && '[]'.includes(token.text)) return token.text === '[' ? '(?:' : ')?';
  return token.text.replace(/[^\w\s]/g, '\\$&');
}

/** Reads with a pattern of Java's DateTimeFormatter, or as `epoch` or `unix`. Without a zone, the time is UTC. */
export function parseWithPattern(text: string, pattern: string): Moment | undefined {
  if (pattern === 'epoch' || pattern === 'unix') {
    return /^-?\d+$/.test(text) ? { instant: Number(text) * (pattern === 'unix' ? 1000 : 1), zone: UTC } : undefined;
  }
  const tokens = tokenize(pattern);
  const groups = new RegExp(`^${tokens.map(sourceOf).join('')}$`).exec(text)?.slice(1);
  const letters = tokens.flatMap((token) => ('letter' in token ? [token.letter] : []));
  return groups && resolve(Object.fromEntries(letters.map((letter, index) => [letter, groups[index]])));
}

const TIME = '(?<H>\\d\\d):(?<m>\\d\\d)(?::(?<s>\\d\\d)(?:\\.(?<S>\\d{1,9}))?)?';

/** ISO with a zone, then the three forms of HTTP: RFC 1123 and RFC 1036 in one, and asctime. */
const STANDARD_FORMS = [
  `(?<y>\\d{4})-(?<M>\\d\\d)-(?<d>\\d\\d)T${TIME}(?<X>Z|[+-]\\d\\d:\\d\\d)(?:\\[(?<V>[^\\]]+)\\])?`,
  `(?:\\w+, )?(?<d>\\d\\d?)[ -](?<M>[A-Z][a-z]{2})[ -](?<y>\\d{4}|\\d\\d) ${TIME} (?<z>\\S+)`,
  `\\w{3} (?<M>[A-Z][a-z]{2}) +(?<d>\\d\\d?) ${TIME} (?<y>\\d{4})`,
].map((source) => new RegExp(`^${source}$`));

export function parseStandard(text: string): Moment | undefined {
  const captures = STANDARD_FORMS.map((form) => form.exec(text)?.groups).find((groups) => groups);
  const moment = captures && resolve(captures);
  // Unlike a pattern, which moves 30 February to the end of the month, these forms refuse it.
  const isRealDay = captures && Number(captures.d) <= daysInMonth(yearOf(captures), monthOf(captures));
  return isRealDay ? moment : undefined;
}

function yearOf({ y, u }: Captures): number {
  const text = y ?? u;
  return Number(text) + (text?.length === 2 ? 2000 : 0);
}

function monthOf({ M, L }: Captures): number {
  const text = M ?? L ?? '1';
  return /\d/.test(text) ? Number(text) - 1 : MONTHS.findIndex((name) => name.startsWith(text));
}

function timeOfDay({ H, k, h, K, a, m = '0', s = '0', S = '' }: Captures): number {
  const halfDay = h ?? K;
  const hour = halfDay === undefined ? Number(H ?? k ?? 0) : (Number(halfDay) % 12) + (a === 'PM' ? 12 : 0);
  const isValid = hour <= 24 && Number(halfDay ?? 0) <= 12 && Number(m) < 60 && Number(s) < 60;
  const milliseconds = Number(S.padEnd(3, '0').slice(0, 3));
  return isValid ? (((k === '24' ? 0 : hour) * 60 + Number(m)) * 60 + Number(s)) * 1000 + milliseconds : NaN;
}

function resolve(captures: Captures): Moment | undefined {
  const [year, month, day] = [yearOf(captures), monthOf(captures), Number(captures.d ?? 1)];
  const date = midnight(year, month, Math.min(day, daysInMonth(year, month))) + (Number(captures.D ?? 1) - 1) * DAY;
  const clock = date + timeOfDay(captures);
  const [offsetId, regionId] = [captures.X ?? captures.x ?? captures.Z, captures.V ?? captures.z];
  const [readIn, shownIn] = [findZone(offsetId ?? regionId ?? 'UTC'), findZone(regionId ?? offsetId ?? 'UTC')];
  if (Number.isNaN(clock) || month < 0 || month > 11 || day < 1 || day > 31 || !readIn || !shownIn) return undefined;
  return { instant: fromWallClock(clock, readIn).instant, zone: shownIn };
}
