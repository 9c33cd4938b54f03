import { JavaRegex } from '../../matchers/regex/java-regex.js';
import { formDecode } from '../../model/fields.js';
import { assignOrGive, flagOption, inputText, numberOf, textOption, unfit, type Helpers } from '../helper.js';
import { isMissing, isTruthy, Repeated, textOf } from '../value.js';

const upper = (text: string): string => text.toUpperCase();

function formEncode(text: string, charset = 'utf-8'): string {
  const encoding = /8859|latin/i.test(charset) ? 'latin1' : 'utf8';
  const escape = (run: string): string => upper(Buffer.from(run, encoding).toString('hex')).replace(/../g, '%$&');
  return text.replace(/[^\w*. -]+/g, escape).replaceAll(' ', '+');
}

export const textHelpers: Helpers = {
  upper: (call) => upper(inputText(call)),
  lower: (call) => inputText(call).toLowerCase(),
  trim: (call) => inputText(call).trim(),
  capitalize(call) {
    const text = flagOption(call, 'fully') ? inputText(call).toLowerCase() : inputText(call);
    return text.replace(/(?<!\S)\S/gu, upper);
  },
  capitalizeFirst: (call) => inputText(call).replace(/^\S/u, upper),
  replace: ({ args: [text, old, replacement] }) => textOf(text).replaceAll(textOf(old), () => textOf(replacement)),
  substring: ({ args: [text, from, to] }) => textOf(text).slice(numberOf(from), numberOf(to)),
  defaultIfEmpty: ({ args: [value, fallback] }) => (isTruthy(value) ? value : fallback),
  base64(call) {
    if (flagOption(call, 'decode')) return Buffer.from(inputText(call), 'base64').toString();
    const encoded = Buffer.from(inputText(call)).toString('base64');
    return flagOption(call, 'padding', true) ? encoded : encoded.replaceAll('=', '');
  },
  urlEncode: (call) =>
    (flagOption(call, 'decode') ? formDecode : formEncode)(inputText(call), textOption(call, 'encoding')),
  regexExtract(call) {
    const [text, pattern, name] = call.args;
    const found = new JavaRegex(textOf(pattern)).findAll(textOf(text));
    if (!found.length) return call.options.get('default') ?? unfit(`Nothing matched ${textOf(pattern)}`);
    if (isMissing(name)) return found[0]?.[0];
    return assignOrGive(call, name, new Repeated(found.flatMap((match) => match.slice(1).map((group) => group ?? ''))));
  },
};
