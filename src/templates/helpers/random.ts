import { Misuse } from '../../base/misuse.js';
import { suggestName } from '../../base/text.js';
import { javaDouble } from '../../matchers/java-json.js';
import {
  flagOption,
  limited,
  numberOption,
  textOption,
  type HelperCall,
  type Helpers,
} from '../helper.js';
import { helperList } from '../value.js';
import { listArguments } from './lists.js';

const LETTERS = 'abcdefghijklmnopqrstuvwxyz';
const DIGITS = '0123456789';

const ALPHABETS = new Map([
  ['ALPHANUMERIC', LETTERS + DIGITS],
  ['ALPHABETIC', LETTERS],
  ['NUMERIC', DIGITS],
  ['HEXADECIMAL', `${DIGITS}abcdef`],
  ['ALPHANUMERIC_AND_SYMBOLS', `${LETTERS}${DIGITS}!"#$%&'()*+,-./:;<=>?@[\\]^_\`{|}`],
]);

function randomText(call: HelperCall): string {
  const type = textOption(call, 'type')?.toUpperCase() ?? 'ALPHANUMERIC';
  if (type === 'UUID') return call.random.uuid();
  const alphabet = ALPHABETS.get(type);
  if (alphabet) {
    return call.random.text(limited(numberOption(call, 'length') ?? 36, 'characters'), alphabet);
  }
  const types = [...ALPHABETS.keys(), 'UUID'];
  throw new Misuse(
    `"${type}" is not a type`,
    suggestName(type, types, `Use one of ${types.join(', ')}.`),
  );
}

function bounds(call: HelperCall, least: number, most: number): [lower: number, upper: number] {
  const lower = numberOption(call, 'lower') ?? least;
  const upper = numberOption(call, 'upper') ?? most;
  if (lower > upper) throw new Misuse(`lower (${lower}) is above upper (${upper})`, 'Swap them.');
  return [lower, upper];
}

export const randomHelpers: Helpers = {
  randomValue: (call) =>
    flagOption(call, 'uppercase') ? randomText(call).toUpperCase() : randomText(call),
  randomInt(call) {
    const [lower, upper] = bounds(call, -(2 ** 31), 2 ** 31 - 1);
    return Math.trunc(lower) + call.random.below(upper - lower);
  },
  randomDecimal(call) {
    const [lower, upper] = bounds(call, -Number.MAX_VALUE / 2, Number.MAX_VALUE / 2);
    return javaDouble(lower + call.random.fraction() * (upper - lower));
  },
  pickRandom(call) {
    const items = [...listArguments(call.args)];
    const wanted = numberOption(call, 'count');
    const length = Math.min(wanted ?? 1, items.length);
    const picked = Array.from(
      { length },
      () => items.splice(call.random.below(items.length), 1)[0],
    );
    return wanted === undefined ? picked[0] : helperList(picked);
  },
};
