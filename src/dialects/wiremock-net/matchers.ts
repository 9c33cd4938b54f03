// WireMock.Net's matchers of one value, by their `Name`.
import { parseJson } from '../../base/json-parse.js';
import { printJson } from '../../base/json-print.js';
import { jsonObject, type JsonObject, type JsonValue } from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { suggestName } from '../../base/text.js';
import { withRoot } from '../../matchers/json-path/newtonsoft.js';
import { matcherFrom } from '../../matchers/operators.js';
import type { CompiledOperator } from '../../matchers/operator.js';
import { dotNetRegex, inJavaSyntax, wildcardPattern } from '../../matchers/regex/dot-net.js';
import { JavaRegex } from '../../matchers/regex/java-regex.js';
import { formFields } from '../../model/fields.js';
import { textOfFile } from '../common.js';
import { Reader, textAt } from '../reader.js';
import { joinMatchers, json } from '../translation.js';
import { fileName, shape, type Context } from './context.js';
import * as jmesPath from './jmes-path.js' with { load: 'deferred' };
import { jsonMatcher } from './json-matchers.js';

export interface Rule extends CompiledOperator {
  /** The rule as a native matcher. */
  native: JsonObject;
  /** The text that every matching path starts with or, if `isWhole`, is equal to. */
  start?: { text: string; isWhole: boolean; ignoresCase: boolean };
}

interface Input extends Context {
  pattern: JsonValue;
  site: Site;
  matcher: Reader;
  ignoresCase: boolean;
}

function native(members: Record<string, unknown>, { site }: Input, description?: string): Rule {
  const spec = json(members);
  const operator = matcherFrom(spec, site);
  return { ...operator, native: spec, ...(description && { describe: () => description }) };
}

function untranslatable(
  operator: CompiledOperator,
  what: string,
  { translation, site }: Input,
): Rule {
  translation.lose(site, what);
  return { ...operator, native: json({ anything: true }) };
}

const textOf = ({ pattern, site }: Input): string => textAt(pattern, site);
const caseFlag = ({ ignoresCase }: Input): string => (ignoresCase ? '(?iu)' : '');

function exact(input: Input): Rule {
  const text = textOf(input);
  const { ignoresCase } = input;
  return {
    ...native({ equalTo: text, caseInsensitive: ignoresCase || undefined }, input),
    start: { text, isWhole: true, ignoresCase },
  };
}

function wildcard(input: Input): Rule {
  const text = textOf(input);
  if (!/[*?]/.test(text)) return exact(input);
  const start = {
    text: text.replace(/[*?].*/s, ''),
    isWhole: false,
    ignoresCase: input.ignoresCase,
  };
  return {
    ...native({ matches: caseFlag(input) + wildcardPattern(text) }, input, `text like ${text}`),
    start,
  };
}

function regex(input: Input): Rule {
  const text = textOf(input);
  const { ignoresCase, site } = input;
  const compiled = site.parse('bad-regex', 'as a regex', () => dotNetRegex(text, ignoresCase));
  return {
    describe: () => `text with a match for ${text}`,
    matches: (value) => value !== undefined && compiled.test(value.text),
    native: json({ matches: `${caseFlag(input)}.*(?-s:${inJavaSyntax(text)}).*` }),
    start: {
      text: text.startsWith('^') ? dotNetRegex(text, false).prefix : '',
      isWhole: false,
      ignoresCase,
    },
  };
}

const jsonRule =
  (isPartial: boolean, hasWildcards = false) =>
  (input: Input): Rule => {
    const { pattern: written, site, matcher, ignoresCase } = input;
    const pattern =
      typeof written === 'string'
        ? site.parse('bad-json', 'JSON', () =>
            parseJson(written, { bareWords: true, trailingCommas: true }),
          )
        : written;
    const hasRegexes = matcher.flag('Regex') ?? false;
    const operator = jsonMatcher(pattern, { isPartial, hasWildcards, hasRegexes, ignoresCase });
    const text = printJson(pattern);
    if (
      hasRegexes ||
      ignoresCase ||
      (hasWildcards && /[*?]/.test(text)) ||
      (isPartial && /[.[][^"]*":/.test(text))
    ) {
      return untranslatable(operator, 'JSON with patterns, paths or any letter case', input);
    }
    const lenient = isPartial || undefined;
    return {
      ...operator,
      native: json({
        equalToJson: typeof pattern === 'string' ? text : pattern,
        ignoreExtraElements: lenient,
        ignoreArrayOrder: lenient,
      }),
    };
  };

function xPath(input: Input): Rule {
  const bound = input.matcher.list('XmlNamespaceMap', (entry, site) => {
    const pair = new Reader(entry, site, shape('Prefix Uri'));
    return [
      pair.text('Prefix') ?? pair.lacks('Prefix'),
      pair.text('Uri') ?? pair.lacks('Uri'),
    ] as const;
  });
  const matchesXPath = { expression: `boolean(${textOf(input)})`, equalTo: 'true' };
  return native(
    { matchesXPath, xPathNamespaces: bound.length ? jsonObject(bound) : undefined },
    input,
  );
}

function form(input: Input): Rule {
  const like = (text: string): JavaRegex =>
    new JavaRegex(caseFlag(input) + wildcardPattern(text), 's');
  const pairsIn = (text: string): (readonly [string, string])[] =>
    [...formFields(text, undefined)].flatMap(([name, values]) =>
      values.map((value) => [name, value] as const),
    );
  const wanted = pairsIn(textOf(input)).map(([name, value]) => [like(name), like(value)] as const);
  const matches: Rule['matches'] = (body) =>
    wanted.every(([name, value]) =>
      pairsIn(body?.text ?? '').some((pair) => name.matches(pair[0]) && value.matches(pair[1])),
    );
  return untranslatable(
    { describe: () => `a form with ${textOf(input)}`, matches },
    'a form of wildcards',
    input,
  );
}

const MATCHERS = new Map<string, (input: Input) => Rule>(
  Object.entries({
    ExactMatcher: exact,
    WildcardMatcher: wildcard,
    RegexMatcher: regex,
    // Only a perfect score is a match, and only the same text gets it.
    SimMetricsMatcher: (input: Input) => exact({ ...input, ignoresCase: false }),
    ContentTypeMatcher: (input: Input) =>
      native(
        { matches: `${caseFlag(input)}${wildcardPattern(textOf(input))}\\s*(;.*)?` },
        input,
        `the media type ${textOf(input)}`,
      ),
    NotNullOrEmptyMatcher: (input: Input) => native({ matches: '.+' }, input, 'any content'),
    ExactObjectMatcher: (input: Input) => native({ binaryEqualTo: textOf(input) }, input),
    JsonMatcher: jsonRule(false),
    JsonPartialMatcher: jsonRule(true),
    JsonPartialWildcardMatcher: jsonRule(true, true),
    JsonPathMatcher: (input: Input) => native({ matchesJsonPath: withRoot(textOf(input)) }, input),
    JmesPathMatcher: (input: Input) =>
      untranslatable(jmesPath.jmesPathMatcher(textOf(input), input.site), 'a JMESPath', input),
    XPathMatcher: xPath,
    FormUrlEncodedMatcher: form,
  }),
);

const NO_CODE = 'Stubs never run code. Use JsonPathMatcher, JmesPathMatcher or RegexMatcher.';
const REFUSED = new Map([
  ['CSharpCodeMatcher', NO_CODE],
  ['LinqMatcher', NO_CODE],
  ['GraphQLMatcher', 'Match the query with JsonPartialWildcardMatcher.'],
  ['ProtoBufMatcher', 'Match the bytes with ExactObjectMatcher.'],
  ['MimePartMatcher', 'It works only directly in Body.'],
]);

export const PART_KEYS = [
  'ContentTypeMatcher',
  'ContentDispositionMatcher',
  'ContentTransferEncodingMatcher',
  'ContentMatcher',
] as const;

export const MATCHER =
  shape(`Name Pattern Patterns PatternAsFile IgnoreCase RejectOnMatch MatchOperator Regex XmlNamespaceMap
  ProtoBufMessageType CustomScalars ${PART_KEYS.join(' ')}`);

/**
 * Whether all rules must match. "Average" counts as "And", since an average score is perfect only
 * if all scores are.
 */
export const needsAll = (holder: Reader, key = 'MatchOperator'): boolean =>
  (holder.choice(key, ['Or', 'And', 'Average']) ?? 'Or') !== 'Or';

export function combined(rules: readonly Rule[], isAll: boolean): Rule {
  const [first, ...others] = rules;
  if (first && !others.length) return first;
  return {
    describe: () =>
      rules.map((rule) => rule.describe()).join(isAll ? ' and ' : ' or ') ||
      'nothing, since there is no pattern',
    matches: (value) =>
      !!first &&
      (isAll
        ? rules.every((rule) => rule.matches(value))
        : rules.some((rule) => rule.matches(value))),
    native: first
      ? joinMatchers(
          isAll ? 'and' : 'or',
          rules.map((rule) => rule.native),
        )
      : json({ not: { anything: true } }),
  };
}

function patternsOf(matcher: Reader, name: string, { files }: Context): [JsonValue, Site][] {
  const one = matcher.value('Pattern');
  const file = matcher.text('PatternAsFile');
  if (one !== undefined || name === 'NotNullOrEmptyMatcher') {
    return [[one ?? '', matcher.at('Pattern')]];
  }
  if (file !== undefined) {
    return [
      [textOfFile(fileName(file), files, matcher.at('PatternAsFile')), matcher.at('PatternAsFile')],
    ];
  }
  if (!matcher.has('Patterns')) matcher.lacks('Pattern');
  // For the JSON matchers, the list is itself the expected JSON.
  if (/^Json(Partial|Matcher)/.test(name)) {
    return [[matcher.value('Patterns') ?? null, matcher.at('Patterns')]];
  }
  return matcher.list('Patterns', (pattern, site) => [pattern, site]);
}

export function readRule(value: JsonValue, site: Site, context: Context): Rule {
  const matcher = new Reader(value, site, MATCHER);
  const written = matcher.text('Name') ?? matcher.lacks('Name');
  const name = written.replace(/\..*/, '').replace(/^SystemText/, '');
  const compile = MATCHERS.get(name);
  const advice = REFUSED.get(name);
  if (advice) matcher.at('Name').fail('unsupported', `is ${name}, which mockctl lacks.`, advice);
  if (!compile) {
    return matcher
      .at('Name')
      .fail(
        'bad-matcher',
        `cannot be "${written}".`,
        suggestName(name, MATCHERS.keys(), `Use one of ${[...MATCHERS.keys()].join(', ')}.`),
      );
  }
  const ignoresCase = matcher.flag('IgnoreCase') ?? false;
  const rules = patternsOf(matcher, name, context).map(([pattern, at]) =>
    compile({ ...context, pattern, site: at, matcher, ignoresCase }),
  );
  const rule = combined(rules, needsAll(matcher));
  if (!matcher.flag('RejectOnMatch')) return rule;
  return {
    describe: () => `anything but ${rule.describe()}`,
    matches: (content) => !rule.matches(content),
    native: json({ not: rule.native }),
  };
}
