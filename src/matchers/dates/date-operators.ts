import type { Content } from '../../model/content.js';
import {
  flagOption,
  neverMatching,
  textOperand,
  textOption,
  type Operator,
  type OperatorInput,
} from '../operator.js';
import { fromWallClock, shift, truncate, wallClock, type Moment } from './moment.js';
import { parseStandard, patternParser, type ParsedDate } from './parse.js';
import { SYSTEM_ZONE } from './zone.js';

/** For each relation, the sign that the actual date minus the expected date must have. */
const ORDERS = { before: -1, 'equal to': 0, after: 1 };

export type Relation = keyof typeof ORDERS;

const FROM_NOW = /^(?:now|(?:now )?([+-]?\d+ [a-z]+))$/i;

type Change = (moment: Moment) => Moment;

const now = (): Moment => ({ instant: Date.now(), zone: SYSTEM_ZONE });

function truncation(input: OperatorInput, key: string): Change | undefined {
  const name = textOption(input, key);
  if (name === undefined) return undefined;
  input.holder.at(key).parse('bad-value', 'here', () => truncate(now(), name));
  return (moment) => truncate(moment, name);
}

function compileNow(input: OperatorInput, written = '0 seconds'): () => ParsedDate {
  const amount = textOption(input, 'expectedOffset');
  const unit = textOption(input, 'expectedOffsetUnit');
  if ((amount === undefined) !== (unit === undefined)) {
    const fix = 'Give both expectedOffset and expectedOffsetUnit, or write "now +3 days".';
    input.holder
      .at(unit === undefined ? 'expectedOffset' : 'expectedOffsetUnit')
      .warn('ignored-key', 'is ignored alone.', fix);
  }
  const offset = amount === undefined || unit === undefined ? written : `${amount} ${unit}`;
  input.site.parse('bad-value', 'as a time', () => shift(now(), offset));
  const truncateTo = truncation(input, 'truncateExpected') ?? ((moment: Moment): Moment => moment);
  const truncatesLast = flagOption(input, 'applyTruncationLast');
  return () => ({
    ...(truncatesLast ? truncateTo(shift(now(), offset)) : shift(truncateTo(now()), offset)),
    nanos: 0,
    isLocal: false,
  });
}

function compileExpected(input: OperatorInput, text: string): (() => ParsedDate) | undefined {
  const fromNow = FROM_NOW.exec(text);
  if (fromNow) return compileNow(input, fromNow[1]);
  for (const key of ['expectedOffset', 'truncateExpected']) {
    if (textOption(input, key) === undefined) continue;
    input.holder
      .at(key)
      .warn(
        'ignored-key',
        'applies only to "now".',
        'Remove it, and write the date that you mean.',
      );
  }
  const date = parseStandard(text);
  return date && (() => date);
}

/**
 * Gives the sign of `actual` minus `expected`. An expected date without a zone is compared with the
 * actual date's wall clock. If only the actual date lacks a zone, it is read in the system's zone.
 */
function orderOf(actual: ParsedDate, expected: ParsedDate): number {
  let { instant } = actual;
  if (expected.isLocal) instant = wallClock(actual).getTime();
  else if (actual.isLocal) instant = fromWallClock(instant, SYSTEM_ZONE).instant;
  return Math.sign(instant - expected.instant || actual.nanos - expected.nanos);
}

export function comparisonOperator(relation: Relation): Operator {
  return {
    compile(input) {
      const text = textOperand(input);
      const expected = compileExpected(input, text);
      const format = textOption(input, 'actualFormat');
      const parse =
        format === undefined
          ? parseStandard
          : input.holder
              .at('actualFormat')
              .parse('bad-value', 'as a date pattern', () => patternParser(format));
      const truncateTo = truncation(input, 'truncateActual');
      if (!expected) {
        const fix =
          'Write an ISO date such as 2030-01-31T12:00:00Z, or "now +3 days". actualFormat is only for requests.';
        return neverMatching(input.site, 'is not a date', fix);
      }
      const read = (value: Content | undefined): ParsedDate | undefined => {
        const date = value && parse(value.text);
        return date && truncateTo && !date.isLocal
          ? { ...date, ...truncateTo(date), nanos: 0 }
          : date;
      };
      return {
        describe: () =>
          `a date ${relation} ${text}${format === undefined ? '' : `, written as ${format}`}`,
        matches(value) {
          const actual = read(value);
          return actual !== undefined && orderOf(actual, expected()) === ORDERS[relation];
        },
        differ: (value) =>
          read(value) ? { distance: 0.5 } : { distance: 1, within: '(not a date)' },
      };
    },
  };
}
