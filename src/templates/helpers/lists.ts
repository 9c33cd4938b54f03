import { limited, numberOf, textOption, unfit, type HelperCall, type Helpers } from '../helper.js';
import { followPath } from '../scope.js';
import { entriesOf, helperList, itemsOf, memberOf, textOf, type Value } from '../value.js';

/** The items of the one list among the arguments, or else the arguments themselves. */
export function listArguments(args: readonly Value[]): readonly Value[] {
  return (args.length === 1 ? itemsOf(args[0]) : undefined) ?? args;
}

function enclosed(call: HelperCall, text: string): string {
  return (textOption(call, 'prefix') ?? '') + text + (textOption(call, 'suffix') ?? '');
}

export const listHelpers: Helpers = {
  array: ({ args }) => helperList([...args]),
  range({ args }) {
    const [first, last] = args.map(numberOf);
    if (first === undefined || last === undefined) return unfit('range needs a lower and an upper bound');
    return helperList(Array.from({ length: limited(last - first + 1) }, (_, index) => first + index));
  },
  size: ({ subject }) => (itemsOf(subject) ?? entriesOf(subject) ?? textOf(subject)).length,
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
