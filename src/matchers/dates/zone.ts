import { Misuse } from '../../base/misuse.js';

export interface Zone {
  /** How many milliseconds the zone is ahead of UTC at `instant`. */
  offsetAt(instant: number): number;
  nameAt(instant: number, style: 'short' | 'long'): string;
}

export const MINUTE = 60_000;

/** Prints an offset in milliseconds as hours and minutes, such as `+05:30`. */
export function offsetText(offset: number, separator = ':'): string {
  const minutes = Math.trunc(Math.abs(offset) / MINUTE);
  const parts = [Math.trunc(minutes / 60), minutes % 60].map((part) =>
    String(part).padStart(2, '0'),
  );
  return (offset < 0 ? '-' : '+') + parts.join(separator);
}

/** Reads `Z`, `+2`, `-0800`, `GMT+05:30` and the like. */
function parseOffset(text: string): number | undefined {
  const parts = /^(?:Z|UTC?|GMT)?(?:([+-])(\d\d?)(?::?(\d\d))?(?::(\d\d))?)?$/.exec(text);
  if (!parts || !text) return undefined;
  const [, sign, hours = 0, minutes = 0, seconds = 0] = parts;
  return (
    (sign === '-' ? -1 : 1) *
    ((Number(hours) * 60 + Number(minutes)) * MINUTE + Number(seconds) * 1000)
  );
}

function fixedZone(offset: number, short: string, long = short): Zone {
  return { offsetAt: () => offset, nameAt: (_, style) => (style === 'short' ? short : long) };
}

export const UTC = fixedZone(0, 'UTC', 'Coordinated Universal Time');

export const SYSTEM_ZONE: Zone = {
  ...UTC,
  offsetAt: (instant) => -new Date(instant).getTimezoneOffset() * MINUTE,
};

// Intl abbreviates a zone only in the locales whose speakers use that abbreviation.
const ABBREVIATING_LOCALES = ['en-US', 'en-GB', 'en-AU', 'en-IN', 'en-ZA', 'en-SG', 'en-CA'];

// Abbreviations that Java prints and no English locale has, by the first word of the long name.
const ABBREVIATIONS = new Map(
  Object.entries({
    Japan: 'JST',
    Korean: 'KST',
    China: 'CST',
    Hong: 'HKT',
    Moscow: 'MSK',
    Brasilia: 'BRT',
  }),
);

// Intl accepts winter abbreviations such as EST as zones, but not these summer ones.
const SUMMER_OFFSETS = new Map(
  Object.entries({ EDT: '-4', CDT: '-5', MDT: '-6', PDT: '-7', CEST: '+2', EEST: '+3' }),
);

function regionZone(timeZone: string): Zone {
  const formats = new Map<string, Intl.DateTimeFormat>();
  const name = (
    instant: number,
    timeZoneName: 'short' | 'long' | 'longOffset',
    locale = 'en-US',
  ): string => {
    const format =
      formats.get(locale + timeZoneName) ??
      new Intl.DateTimeFormat(locale, { timeZone, timeZoneName });
    formats.set(locale + timeZoneName, format);
    return format.formatToParts(instant).find((part) => part.type === 'timeZoneName')?.value ?? '';
  };
  // This first call throws a RangeError for a zone that Intl does not know.
  name(0, 'longOffset');
  return {
    offsetAt: (instant) => parseOffset(name(instant, 'longOffset')) ?? 0,
    nameAt(instant, style) {
      const long = name(instant, 'long');
      if (style === 'long' || /\d/.test(long)) return long;
      const locale = ABBREVIATING_LOCALES.find(
        (candidate) => !/\d/.test(name(instant, 'short', candidate)),
      );
      if (locale) return name(instant, 'short', locale);
      return ABBREVIATIONS.get(long.replace(/ .*/, '')) ?? name(instant, 'longOffset');
    },
  };
}

const regions = new Map<string, Zone>();

export function findZone(id: string): Zone | undefined {
  const offset = parseOffset(SUMMER_OFFSETS.get(id) ?? id);
  if (offset === 0) return id === 'GMT' ? fixedZone(0, 'GMT', 'Greenwich Mean Time') : UTC;
  if (offset !== undefined) return fixedZone(offset, `GMT${offsetText(offset)}`);
  const key = id.toLowerCase();
  try {
    if (!regions.has(key)) regions.set(key, regionZone(id));
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  return regions.get(key);
}

export function zoneNamed(id: string): Zone {
  const zone = findZone(id);
  if (!zone) {
    throw new Misuse(
      `"${id}" is not a time zone`,
      'Use a name such as Europe/Oslo, or an offset: +02:00.',
    );
  }
  return zone;
}
