// Recognises the values that come from a clock.

export const DATE_TIME =
  /\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)?|[A-Z][a-z]{2}, \d\d[ -][A-Z][a-z]{2}[ -]\d{4} \d\d:\d\d:\d\d GMT/;

const WHOLE_DATE_TIME = new RegExp(`^(?:${DATE_TIME.source})$`);

/**
 * Gives milliseconds since 1970, for a date with its time or for Unix seconds or milliseconds.
 * Anything else gives NaN.
 */
export function parseTimestamp(text: string): number {
  if (/^(\d{10}|\d{13})(\.\d+)?$/.test(text)) {
    return Number(text) * (Number(text) < 1e10 ? 1000 : 1);
  }
  return WHOLE_DATE_TIME.test(text) ? Date.parse(text) : NaN;
}

const CLOCK_TOLERANCE = 5 * 60_000;

export const isTimestampNear = (time: number, text: string): boolean =>
  Math.abs(parseTimestamp(text) - time) < CLOCK_TOLERANCE;
