import { Misuse } from '../../base/misuse.js';
import { JavaRegex } from '../../matchers/regex/java-regex.js';
import {
  assignOrReturn,
  flagOption,
  inputText,
  limited,
  numberOf,
  numberOption,
  textOption,
  unfit,
  type Helper,
  type HelperCall,
  type Helpers,
} from '../helper.js';
import { isMissing, isTruthy, Repeated, textOf } from '../value.js';

const upper = (text: string): string => text.toUpperCase();

/**
 * Makes a helper that changes text. As in WireMock, if the value is one that `if` takes for false,
 * such as 0, the helper gives its second argument or nothing.
 */
function textHelper(change: (text: string, call: HelperCall) => string): Helper {
  return (call) =>
    call.block || isTruthy(call.subject) ? change(inputText(call), call) : textOf(call.args[1]);
}

/** `shareOnLeft` is how much of the padding goes before the text. */
function padHelper(shareOnLeft: number): Helper {
  return (call) => {
    const text = textOf(call.subject);
    const size = numberOption(call, 'size');
    const pad = textOption(call, 'pad') || ' ';
    if (size === undefined) throw new Misuse('there is no size', 'Add one: size=10.');
    if (isMissing(call.subject)) return '';
    const left = Math.floor(Math.max(0, limited(size, 'characters') - text.length) * shareOnLeft);
    return text.padStart(text.length + left, pad).padEnd(size, pad);
  };
}

function widthArgument({ args }: HelperCall, least: number): number {
  const width = numberOf(args[1]);
  if (width !== undefined && width >= least) return Math.trunc(width);
  throw new Misuse(
    `the width is ${textOf(args[1]) || 'missing'}`,
    `Give the text, and then a width of ${least} or more.`,
  );
}

/** Breaks lines at blanks only, so a long word may exceed the width. */
function wrap(text: string, width: number): string {
  const lines: string[] = [];
  let start = 0;
  while (text.length - start > width) {
    if (text[start] === ' ') {
      start++;
      continue;
    }
    const before = text.slice(start, start + width + 1).lastIndexOf(' ');
    const end = before < 0 ? text.indexOf(' ', start + width) : start + before;
    if (end < 0) break;
    lines.push(text.slice(start, end));
    start = end + 1;
  }
  return [...lines, text.slice(start).replace(/^ +/, '')].join('\n');
}

export const textHelpers: Helpers = {
  upper: textHelper(upper),
  lower: textHelper((text) => text.toLowerCase()),
  trim: (call) => inputText(call).trim(),
  capitalize: textHelper((text, call) =>
    (flagOption(call, 'fully') ? text.toLowerCase() : text).replace(/(?<!\S)\S/gu, upper),
  ),
  capitalizeFirst: textHelper((text) => text.replace(/^\S/u, upper)),
  replace: ({ args: [text, old, replacement] }) =>
    textOf(text).replaceAll(textOf(old), () => textOf(replacement)),
  substring: ({ args: [text, from, to] }) => textOf(text).slice(numberOf(from), numberOf(to)),
  cut: ({ args: [text, part = ' '] }) => textOf(text).replaceAll(textOf(part), ''),
  slugify: textHelper((text) =>
    text
      .trim()
      .replace(/[^\p{L}\s]/gu, '')
      .replace(/\s/g, '-')
      .toLowerCase(),
  ),
  stripTags: textHelper((text) => text.replace(/<[^>]*(>|$)/g, (tag, end) => (end ? '' : tag))),
  abbreviate(call) {
    const text = textOf(call.subject);
    const width = widthArgument(call, 4);
    return text.length > width ? `${text.slice(0, width - 3)}...` : text;
  },
  wordWrap: (call) => wrap(textOf(call.subject), widthArgument(call, 1)),
  ljust: padHelper(0),
  rjust: padHelper(1),
  center: padHelper(0.5),
  defaultIfEmpty: ({ args: [value, fallback] }) => (isTruthy(value) ? value : fallback),
  yesno({ subject, options }) {
    if (isMissing(subject)) return options.get('maybe') ?? 'maybe';
    const word = isTruthy(subject) && textOf(subject) !== 'false' ? 'yes' : 'no';
    return options.get(word) ?? word;
  },
  regexExtract(call) {
    const [text, pattern, name] = call.args;
    const found = new JavaRegex(textOf(pattern)).findAll(textOf(text));
    if (!found.length) {
      return call.options.get('default') ?? unfit(`Nothing matched ${textOf(pattern)}`);
    }
    if (isMissing(name)) return found[0]?.[0];
    return assignOrReturn(
      call,
      name,
      new Repeated(found.flatMap((match) => match.slice(1).map((group) => group ?? ''))),
    );
  },
};
