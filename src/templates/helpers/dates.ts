import { Misuse } from '../../base/misuse.js';
import { formatMoment, ISO_SECONDS } from '../../matchers/dates/format.js';
import { shift, truncate, type Moment } from '../../matchers/dates/moment.js';
import { parseStandard, patternParser } from '../../matchers/dates/parse.js';
import { UTC, zoneNamed } from '../../matchers/dates/zone.js';
import { textOption, type HelperCall, type Helpers } from '../helper.js';
import { Decorated, textOf, type Value } from '../value.js';

/** A date that prints in its pattern, and is still a date to the helpers that it is passed to. */
export class DateValue extends Decorated {
  constructor(
    readonly moment: Moment,
    readonly pattern = ISO_SECONDS,
  ) {
    super(formatMoment(moment, pattern));
  }
}

const STYLES = new Map([
  ['short', 'M/d/yy'],
  ['medium', 'MMM d, yyyy'],
  ['long', 'MMMM d, yyyy'],
  ['full', 'EEEE, MMMM d, yyyy'],
]);

function dateArgument({ subject }: HelperCall): DateValue {
  if (subject instanceof DateValue) return subject;
  throw new Misuse(
    `${JSON.stringify(textOf(subject))} is not a date`,
    'Pass (now), or (parseDate text).',
  );
}

/** Applies `offset` and `format` to a date, or else to now. `timezone` applies only to now. */
function shiftedDate(call: HelperCall, date?: Value): Value {
  const zoneId = textOption(call, 'timezone');
  const offset = textOption(call, 'offset');
  const start =
    date instanceof DateValue
      ? date.moment
      : { instant: Date.now(), zone: zoneNamed(zoneId ?? 'UTC') };
  return new DateValue(
    offset === undefined ? start : shift(start, offset),
    textOption(call, 'format'),
  );
}

export const dateHelpers: Helpers = {
  now: (call) => shiftedDate(call),
  date: (call) => shiftedDate(call, call.subject),
  parseDate(call) {
    const text = textOf(call.subject);
    const pattern = textOption(call, 'format');
    const date = pattern === undefined ? parseStandard(text) : patternParser(pattern)(text);
    return date && (pattern !== undefined || !date.isLocal) ? new DateValue(date) : undefined;
  },
  truncateDate(call) {
    const { moment, pattern } = dateArgument(call);
    return new DateValue(truncate(moment, textOf(call.args[1])), pattern);
  },
  dateFormat(call) {
    const format = textOf(call.args[1]) || (textOption(call, 'format') ?? 'medium');
    const zoneId = textOption(call, 'tz');
    const zone = zoneId === undefined ? UTC : zoneNamed(zoneId);
    return formatMoment(
      { instant: dateArgument(call).moment.instant, zone },
      STYLES.get(format) ?? format,
    );
  },
};
