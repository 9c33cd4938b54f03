import { Misuse } from '../../base/misuse.js';
import {
  assignOrReturn,
  joinLimited,
  numberOption,
  type Helper,
  type HelperCall,
  type Helpers,
} from '../helper.js';
import { entriesOf, isTruthy, itemsOf, type Value } from '../value.js';

function blockOf({ block, args }: HelperCall): NonNullable<HelperCall['block']> {
  if (block && args.length) return block;
  throw new Misuse(
    'the helper needs a value and a block',
    'Write it as {{#helper value}}…{{/helper}}.',
  );
}

function conditional(wanted: boolean): Helper {
  return (call) =>
    isTruthy(call.subject) === wanted ? blockOf(call).content() : blockOf(call).otherwise();
}

const each: Helper = (call) => {
  const block = blockOf(call);
  const base = numberOption(call, 'base') ?? 0;
  const entries =
    itemsOf(call.subject)?.map((item, index) => [index + base, item] as const) ??
    entriesOf(call.subject);
  if (!entries?.length) return block.otherwise();
  return joinLimited<readonly [Value, Value]>(entries, ([key, item], position) => {
    const index = position + base;
    // As in WireMock, each flag prints its own name when it is true: `{{@first}}` is "first".
    const flags = {
      first: position === 0,
      last: position === entries.length - 1,
      odd: index % 2,
      even: index % 2 === 0,
    };
    const data = new Map<string, Value>(
      Object.entries(flags).map(([name, holds]) => [name, holds ? name : '']),
    );
    data.set('key', key).set('index', index);
    data.set('index_1', index + 1);
    return block.content({ context: item, params: [item, key], data });
  });
};

const withContext: Helper = (call) => {
  const { subject } = call;
  return isTruthy(subject)
    ? blockOf(call).content({ context: subject, params: [subject] })
    : blockOf(call).otherwise();
};

/** Renders `{{#name}}`, where the name is a value and not a helper. */
export const section: Helper = (call) => {
  if (itemsOf(call.subject)) return each(call);
  return typeof call.subject === 'boolean' ? conditional(true)(call) : withContext(call);
};

export const blockHelpers: Helpers = {
  if: conditional(true),
  unless: conditional(false),
  each,
  with: withContext,
  assign: (call) => assignOrReturn(call, call.subject, blockOf(call).content().trim()),
  val(call) {
    const { subject, options } = call;
    return assignOrReturn(
      call,
      options.get('assign'),
      subject ?? options.get('or') ?? options.get('default'),
    );
  },
};
