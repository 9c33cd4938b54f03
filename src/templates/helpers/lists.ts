import { isJsonNumber } from '../../base/json.js';
import { limited, numberOf, textOption, unfit, type HelperCall, type Helpers } from '../helper.js';
import { followPath } from '../scope.js';
import {
  entriesOf,
  helperList,
  isMissing,
  itemsOf,
  memberOf,
  textOf,
  type Value,
} from '../value.js';

/** The items of the one list among the arguments, or else the arguments themselves. */
export function listArguments(args: readonly Value[]): readonly Value[] {
  return (args.length === 1 ? itemsOf(args[0]) : undefined) ?? args;
}

function enclosed(call: HelperCall, text: string): string {
  return (textOption(call, 'prefix') ?? '') + text + (textOption(call, 'suffix') ?? '');
}

/** The index that the option `position` names, from 0 to `last`. */
function positionOf(call: HelperCall, last: number): number | undefined {
  const text = textOption(call, 'position') ?? 'end';
  let position: number;
  if (text === 'end') position = last;
  else if (text === 'start') position = 0;
  else position = /^\d+$/.test(text) ? Number(text) : NaN;
  return position >= 0 && position <= last ? position : undefined;
}

const BAD_POSITION = unfit("position must be 'start', 'end' or an index within the list");

export const listHelpers: Helpers = {
  arrayAdd(call) {
    const items = itemsOf(call.subject);
    if (!items) {
      return isMissing(call.subject)
        ? helperList([])
        : unfit(`${textOf(call.subject)} is not a list`);
    }
    if (call.args.length < 2) return unfit('arrayAdd needs a list and a value');
    const position = positionOf(call, items.length);
    return position === undefined
      ? BAD_POSITION
      : helperList(items.toSpliced(position, 0, call.args[1]));
  },
  arrayRemove(call) {
    const items = itemsOf(call.subject);
    if (!items) return unfit(`${textOf(call.subject)} is not a list`);
    const position = positionOf(call, Math.max(0, items.length - 1));
    return position === undefined ? BAD_POSITION : helperList(items.toSpliced(position, 1));
  },
  array: ({ args }) => helperList([...args]),
  range({ args }) {
    const [first, last] = args.map(numberOf);
    if (first === undefined || last === undefined) {
      return unfit('range needs a lower and an upper bound');
    }
    return helperList(
      Array.from({ length: limited(last - first + 1) }, (_, index) => first + index),
    );
  },
  size: ({ subject }) =>
    typeof subject === 'boolean' || isJsonNumber(subject)
      ? undefined
      : (itemsOf(subject) ?? entriesOf(subject) ?? textOf(subject)).length,
  lookup: ({ args: [from, key] }) =>
    memberOf(from, textOf(key)) ?? followPath(from, textOf(key).replace(/[[\]]/g, '').split('.')),
  join(call) {
    const items = listArguments(call.args.slice(0, -1));
    return enclosed(call, items.map(textOf).join(textOf(call.args.at(-1))));
  },
  arrayJoin(call) {
    const texts = listArguments(call.args.slice(1)).map(
      (item) => call.block?.content({ context: item, params: [item] }) ?? textOf(item),
    );
    return texts.length ? enclosed(call, texts.join(textOf(call.subject))) : '';
  },
};
