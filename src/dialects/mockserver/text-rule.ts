// MockServer's test of a method, a path, a name or a value: the same text, or else a regex, both in
// any letter case.
import { printJson } from '../../base/json-print.js';
import { isJsonObject, type JsonObject, type JsonValue } from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { SyntaxFault } from '../../base/span.js';
import { matcherFrom } from '../../matchers/operators.js';
import { JavaRegex, quoteRegex } from '../../matchers/regex/java-regex.js';
import { Content } from '../../model/content.js';
import { Reader, textAt } from '../reader.js';
import { json } from '../translation.js';

export interface TextRule {
  /** The text without its `!` and `?` marks. Empty if the rule passes anything, or is a schema. */
  text: string;
  /** The rule passes only its own text. */
  isLiteral: boolean;
  isNegated: boolean;
  isOptional: boolean;
  /** Tests a value, ignoring `isNegated`. */
  finds(value: string): boolean;
  description: string;
  /** The rule as a native matcher, ignoring `isNegated`. */
  native(): JsonObject;
}

export const passes = (rule: TextRule, value: string): boolean =>
  rule.finds(value) !== rule.isNegated;
export const describe = ({ isNegated, description }: TextRule): string =>
  (isNegated ? 'anything but ' : '') + description;
export const nativeOf = (rule: TextRule): JsonObject =>
  rule.isNegated ? json({ not: rule.native() }) : rule.native();

export function regexOrNothing(pattern: string, flags: string): JavaRegex | undefined {
  try {
    return new JavaRegex(pattern, flags);
  } catch (error) {
    if (error instanceof SyntaxFault) return undefined;
    throw error;
  }
}

export function textRule(text: string, isNegated = false, isOptional = false): TextRule {
  const lower = text.toLowerCase();
  const quoted = quoteRegex(text);
  const regex = quoted === text ? undefined : regexOrNothing(text, 'ius');
  const description = regex ? `match for ${text}` : JSON.stringify(text);
  return {
    text,
    isNegated,
    isOptional,
    isLiteral: !!text && !regex,
    finds: (value) => !text || value.toLowerCase() === lower || !!regex?.matches(value),
    description: text ? description : 'any value',
    native() {
      if (text && !regex) {
        return json({ equalTo: text, caseInsensitive: lower !== text.toUpperCase() || undefined });
      }
      // Text with a backslash or a repeated class is surely meant as a regex alone.
      const needsLiteral = regex && !regex.matches(text) && !/\\|[.\])][*+{]|\|/.test(text);
      return json({ matches: text ? `(?iu)${needsLiteral ? `${quoted}|` : ''}${text}` : '.*' });
    },
  };
}

function schemaRule(
  schema: JsonValue,
  site: Site,
  isNegated: boolean,
  isOptional: boolean,
): TextRule {
  const spec = json({ matchesJsonSchema: schema, schemaVersion: 'V7' });
  const matcher = matcherFrom(spec, site);
  return {
    text: '',
    isNegated,
    isOptional,
    isLiteral: false,
    description: `a value that fits ${printJson(schema)}`,
    finds: (value) => matcher.matches(new Content(value)),
    native: () => spec,
  };
}

/** Reads a rule from text with the marks `!` and `?`, or from `{not, optional, value | schema}`. */
export function readTextRule(value: JsonValue | undefined, site: Site): TextRule {
  if (!isJsonObject(value)) {
    const [, marks = '', text = ''] = /^(\?!?|!\??|)(.*)$/s.exec(textAt(value, site)) ?? [];
    return textRule(text, marks.includes('!'), marks.includes('?'));
  }
  const refused = { parameterStyle: 'Match the whole value with a regex.' };
  const rule = new Reader(value, site, { keys: ['not', 'optional', 'value', 'schema'], refused });
  const isNegated = rule.flag('not') ?? false;
  const isOptional = rule.flag('optional') ?? false;
  const schema = rule.value('schema');
  if (schema !== undefined) return schemaRule(schema, rule.at('schema'), isNegated, isOptional);
  return textRule(rule.text('value') ?? '', isNegated, isOptional);
}
