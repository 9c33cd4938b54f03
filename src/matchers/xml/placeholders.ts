import type { Site } from '../../base/site.js';
import { suggestName } from '../../base/text.js';
import { parseStandard, patternParser } from '../dates/parse.js';
import { textOption, type OperatorInput } from '../operator.js';
import { JavaRegex } from '../regex/java-regex.js';

/** Tests a text or an attribute's value. `actual` is `undefined` if the node is missing. */
export type Placeholder = (actual: string | undefined) => boolean;

const present =
  (test: (text: string) => boolean): Placeholder =>
  (actual) =>
    actual !== undefined && test(actual);

/** XMLUnit asks only that the text starts with a date, in ISO or the short American form. */
const startsWithDate = (text: string): boolean =>
  !!parseStandard(/^\d{4}-\d\d-\d\d/.exec(text)?.[0] ?? '') || /^\d\d?\/\d\d?\/\d\d/.test(text);

const PLACEHOLDERS = new Map<string, (argument: string | undefined) => Placeholder>([
  ['ignore', () => () => true],
  ['isNumber', () => present((text) => /^[-+]?\d*\.?\d+([eE][-+]?\d+)?$/.test(text))],
  [
    'isDateTime',
    (pattern) => {
      if (!pattern) return present(startsWithDate);
      // The pattern may describe only a time, but the parser needs a year, so one is put in front.
      const parse = patternParser(`yyyy ${pattern}`);
      return present((text) => !!parse(`2000 ${text}`));
    },
  ],
  [
    'matchesRegex',
    (pattern = '') => {
      const regex = new JavaRegex(pattern);
      return present((text) => regex.test(text));
    },
  ],
]);

function compileOne(text: string, inside: string, site: Site): Placeholder | undefined {
  const [, name = '', argument] = /^(\w+)(?:\((.*)\))?$/s.exec(inside.trim()) ?? [];
  const create = PLACEHOLDERS.get(name);
  if (create) return site.parse('bad-value', `in ${text}`, () => create(argument));
  const fix = suggestName(
    name,
    PLACEHOLDERS.keys(),
    `Use one of ${[...PLACEHOLDERS.keys()].join(', ')}.`,
  );
  site.warn('bad-value', `holds ${text}, which is no placeholder and is compared as text.`, fix);
  return undefined;
}

/** The test for each of `texts` that is a placeholder, such as `${xmlunit.ignore}`. */
export function compilePlaceholders(
  texts: Iterable<string>,
  input: OperatorInput,
): Map<string, Placeholder> {
  const opening = textOption(input, 'placeholderOpeningDelimiterRegex') || '\\$\\{';
  const closing = textOption(input, 'placeholderClosingDelimiterRegex') || '\\}';
  const source = `(?:${opening})\\s*xmlunit\\.(.+)(?:${closing})`;
  const syntax = input.holder.parse(
    'bad-regex',
    'in its delimiters',
    () => new JavaRegex(source, 's'),
  );
  const placeholders = new Map<string, Placeholder>();
  for (const text of new Set(texts)) {
    const [match] = syntax.findAll(text);
    if (!match) continue;
    const inside =
      match.findLast((group) => group !== undefined && text.includes(`xmlunit.${group}`)) ?? '';
    const test = match[0] === text ? compileOne(text, inside, input.site) : undefined;
    if (test) placeholders.set(text, test);
    else if (match[0] !== text) {
      const fix = 'Let the placeholder fill the whole text, and describe that with matchesRegex.';
      input.site.warn(
        'bad-value',
        `holds a placeholder inside "${text}", which is compared as text.`,
        fix,
      );
    }
  }
  return placeholders;
}
