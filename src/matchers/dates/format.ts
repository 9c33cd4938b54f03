import { Misuse } from '../../base/misuse.js';
import { DAY, midnight, wallClock, type Moment } from './moment.js';
import { MONTHS, tokenize, unknownLetter, WEEKDAYS } from './pattern.js';
import { offsetText } from './zone.js';

export const ISO_SECONDS = "yyyy-MM-dd'T'HH:mm:ssXXX";

/** Computes the value of one pattern letter. A number is then padded to `width` digits. */
type Field = (clock: Date, width: number, moment: Moment) => number | string;

function dayOfYear(clock: Date): number {
  return Math.floor((clock.getTime() - midnight(clock.getUTCFullYear(), 0, 1)) / DAY) + 1;
}

/** Weeks start on Sunday, and belong to the year of their Saturday. */
function saturdayOf(clock: Date): Date {
  return new Date(clock.getTime() + (6 - clock.getUTCDay()) * DAY);
}

const year: Field = (clock, width) =>
  width === 2 ? clock.getUTCFullYear() % 100 : clock.getUTCFullYear();
const abbreviated = (name: string | undefined, width: number): string =>
  (name ?? '').slice(0, width < 4 ? 3 : undefined);
const month: Field = (clock, width) =>
  width < 3 ? clock.getUTCMonth() + 1 : abbreviated(MONTHS[clock.getUTCMonth()], width);

const FIELDS: Partial<Record<string, Field>> = {
  G: () => 'AD',
  y: year,
  Y: (clock, width, moment) => year(saturdayOf(clock), width, moment),
  M: month,
  L: month,
  w: (clock) => Math.ceil(dayOfYear(saturdayOf(clock)) / 7),
  W: (clock) => Math.ceil((clock.getUTCDate() + 6 - clock.getUTCDay()) / 7),
  D: dayOfYear,
  d: (clock) => clock.getUTCDate(),
  F: (clock) => Math.ceil(clock.getUTCDate() / 7),
  E: (clock, width) => abbreviated(WEEKDAYS[clock.getUTCDay()], width),
  u: (clock) => clock.getUTCDay() || 7,
  a: (clock) => (clock.getUTCHours() < 12 ? 'AM' : 'PM'),
  H: (clock) => clock.getUTCHours(),
  k: (clock) => clock.getUTCHours() || 24,
  K: (clock) => clock.getUTCHours() % 12,
  h: (clock) => clock.getUTCHours() % 12 || 12,
  m: (clock) => clock.getUTCMinutes(),
  s: (clock) => clock.getUTCSeconds(),
  S: (clock) => clock.getUTCMilliseconds(),
  z: (_, width, { instant, zone }) => zone.nameAt(instant, width < 4 ? 'short' : 'long'),
  Z: (clock, _, { instant }) => offsetText(clock.getTime() - instant, ''),
  X(clock, width, { instant }) {
    const offset = clock.getTime() - instant;
    if (!offset) return 'Z';
    const text = offsetText(offset, width > 2 ? ':' : '');
    return width > 1 ? text : text.slice(0, 3);
  },
};

/**
 * Prints a moment with a pattern of Java's SimpleDateFormat, or as `epoch` (milliseconds) or `unix`
 * (seconds).
 */
export function formatMoment(moment: Moment, pattern: string): string {
  if (Number.isNaN(new Date(moment.instant).getTime())) {
    throw new Misuse('the date is out of range', 'Use a nearer one.');
  }
  if (pattern === 'epoch') return String(moment.instant);
  if (pattern === 'unix') return String(Math.trunc(moment.instant / 1000));
  const clock = wallClock(moment);
  const pieces = tokenize(pattern).map((token) => {
    if ('text' in token) return token.text;
    const field = FIELDS[token.letter] ?? unknownLetter(token.letter);
    const value = field(clock, token.width, moment);
    return typeof value === 'number' ? String(value).padStart(token.width, '0') : value;
  });
  return pieces.join('');
}
