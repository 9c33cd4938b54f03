// The helpers Random and Xeger.Generate.
import RandExp from 'randexp';
import { Misuse } from '../../base/misuse.js';
import type { Random } from '../../base/random.js';
import { suggestName } from '../../base/text.js';
import { DAY } from '../../matchers/dates/moment.js';
import { UTC } from '../../matchers/dates/zone.js';
import { limited, numberOption, textOption, type Helper, type HelperCall } from '../helper.js';
import { itemsOf, textOf, type Value } from '../value.js';
import { formatDate } from './dates.js';

const LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';
const MAX_INTEGER = 2 ** 31 - 1;
const MAX_REPEATS = 10;

function generate(pattern: string, random: Random): string {
  const generator = new RandExp(pattern);
  generator.max = MAX_REPEATS;
  generator.randInt = (from, to) => from + random.below(limited(to - from + 1));
  return generator.gen();
}

function between(call: HelperCall, least: number, most: number): number {
  const from = numberOption(call, 'Min') ?? least;
  const to = numberOption(call, 'Max') ?? most;
  return from + call.random.below(to - from + 1);
}

function fraction(call: HelperCall): number {
  const from = numberOption(call, 'Min') ?? 0;
  const to = numberOption(call, 'Max') ?? MAX_INTEGER;
  return from + call.random.fraction() * (to - from);
}

const cased = (text: string, call: HelperCall): string =>
  textOption(call, 'Uppercase') === 'true' ? text.toUpperCase() : text;
const joined = (length: number, separator: string, part: () => string): string =>
  Array.from({ length }, part).join(separator);

const TYPES = new Map<string, Helper>(
  Object.entries({
    Guid: (call) => cased(call.random.uuid(), call),
    Integer: (call) => between(call, 0, MAX_INTEGER),
    Long: (call) => between(call, 0, Number.MAX_SAFE_INTEGER - 1),
    Short: (call) => between(call, 0, 2 ** 15 - 1),
    Double: fraction,
    Float: fraction,
    Boolean: ({ random }) => random.below(2) === 1,
    Text: (call) => call.random.text(limited(between(call, 1, 10), 'characters'), LETTERS),
    TextRegex: (call) => generate(textOption(call, 'Pattern') ?? '', call.random),
    StringList({ options, random }) {
      const values = itemsOf(options.get('Values')) ?? [];
      return values[random.below(values.length)];
    },
    DateTime: (call) =>
      formatDate(
        { instant: Date.now() - call.random.below(3650 * DAY), zone: UTC },
        textOption(call, 'Format') ?? 's',
      ),
    IPv4Address: ({ random }) => joined(4, '.', () => String(random.below(256))),
    IPv6Address: ({ random }) => joined(8, ':', () => random.below(65536).toString(16)),
    MACAddress: (call) =>
      joined(6, textOption(call, 'Separator') ?? ':', () =>
        call.random.text(2, '0123456789ABCDEF'),
      ),
  } satisfies Record<string, Helper>),
);

export function randomValue(call: HelperCall): Value {
  const type = textOption(call, 'Type') ?? '';
  const draw = TYPES.get(type);
  if (draw) return draw(call);
  throw new Misuse(
    `"${type}" is not a Type`,
    suggestName(type, TYPES.keys(), `Use one of ${[...TYPES.keys()].join(', ')}.`),
  );
}

export const xeger: Helper = ({ subject, random }) => generate(textOf(subject), random);
