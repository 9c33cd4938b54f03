import { Misuse } from '../../base/misuse.js';
import { MINUTE, type Zone } from './zone.js';

export interface Moment {
  /** Milliseconds since 1970. */
  instant: number;
  zone: Zone;
}

export const DAY = 24 * 60 * MINUTE;

/** A Date whose UTC fields show the clock and the calendar of the moment's zone. */
export function wallClock({ instant, zone }: Moment): Date {
  return new Date(instant + zone.offsetAt(instant));
}

/**
 * The inverse of `wallClock`. As in Java, a time that a change of the clocks skips or repeats takes
 * the offset from before the change.
 */
export function fromWallClock(clock: number, zone: Zone): Moment {
  const before = zone.offsetAt(clock - DAY);
  const after = zone.offsetAt(clock + DAY);
  const offset =
    [before, after].find((candidate) => zone.offsetAt(clock - candidate) === candidate) ?? before;
  return { instant: clock - offset, zone };
}

/** Like Date.UTC at midnight, without its special reading of the years 0 to 99. */
export function midnight(year: number, month: number, day: number): number {
  return new Date(0).setUTCFullYear(year, month, day);
}

export function daysInMonth(year: number, month: number): number {
  return new Date(midnight(year, month + 1, 0)).getUTCDate();
}

function addMonths(instant: number, months: number): number {
  const date = new Date(instant);
  const year = date.getUTCFullYear();
  const month = date.getUTCMonth() + months;
  return date.setUTCFullYear(year, month, Math.min(date.getUTCDate(), daysInMonth(year, month)));
}

const SHIFTS = new Map<string, (instant: number, amount: number) => number>([
  ['second', (instant, seconds) => instant + seconds * 1000],
  ['minute', (instant, minutes) => instant + minutes * MINUTE],
  ['hour', (instant, hours) => instant + hours * 60 * MINUTE],
  ['day', (instant, days) => instant + days * DAY],
  ['month', addMonths],
  ['year', (instant, years) => addMonths(instant, years * 12)],
]);

/** Moves a moment by an offset such as `-3 days`. As in WireMock, days and months count in UTC. */
export function shift({ instant, zone }: Moment, offset: string): Moment {
  const [, amount, unit = ''] = /^\s*([+-]?\d+)\s+([a-z]+?)s?\s*$/.exec(offset.toLowerCase()) ?? [];
  const shifted = SHIFTS.get(unit)?.(instant, Number(amount));
  if (shifted !== undefined) return { instant: shifted, zone };
  const fix =
    "Write a number and one of seconds, minutes, hours, days, months or years, as in '-3 days'.";
  throw new Misuse(`"${offset}" is not an offset`, fix);
}

const TRUNCATIONS = new Map<string, (clock: Date, year: number, month: number) => number>([
  ['first second of minute', (clock) => clock.setUTCSeconds(0, 0)],
  ['first minute of hour', (clock) => clock.setUTCMinutes(0, 0, 0)],
  ['first hour of day', (clock) => clock.setUTCHours(0, 0, 0, 0)],
  ['first day of month', (_, year, month) => midnight(year, month, 1)],
  ['first day of next month', (_, year, month) => midnight(year, month + 1, 1)],
  ['last day of month', (_, year, month) => midnight(year, month + 1, 0)],
  ['first day of year', (_, year) => midnight(year, 0, 1)],
  ['first day of next year', (_, year) => midnight(year + 1, 0, 1)],
  ['last day of year', (_, year) => midnight(year, 11, 31)],
]);

export function truncate(moment: Moment, name: string): Moment {
  const truncation = TRUNCATIONS.get(name.toLowerCase().replaceAll('_', ' '));
  if (!truncation) {
    throw new Misuse(`"${name}" is not a truncation`, `Use ${[...TRUNCATIONS.keys()].join(', ')}.`);
  }
  const clock = wallClock(moment);
  return fromWallClock(truncation(clock, clock.getUTCFullYear(), clock.getUTCMonth()), moment.zone);
}
