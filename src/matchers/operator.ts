import {
  describeJson,
  isJsonObject,
  scalarText,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import type { Site } from '../base/site.js';
import { suggestName } from '../base/text.js';
import type { StubFiles } from '../model/body-files.js';
import type { Content } from '../model/content.js';
import type { IndexKeys } from '../model/index-key.js';

/** How a value differs from what a matcher wants. */
export interface Difference {
  /** From 0 to 1. */
  distance: number;
  /** The place inside the value, such as a JSON path, that `expected` and `actual` speak of. */
  within?: string;
  expected?: string;
  actual?: string | undefined;
}

/**
 * Describes the first difference inside a document. The distance grows with the number of `others`.
 */
export function differenceAt(
  path: string,
  others: number,
  expected: string,
  actual: string | undefined,
): Difference {
  return {
    distance: (others + 1) / (others + 3),
    within: path + (others ? ` (and ${others} more)` : ''),
    expected,
    actual,
  };
}

/**
 * A test of one value, such as a header or a body. `undefined` is a value that the request lacks.
 */
export interface ValueMatcher {
  /** The key of the operator that this matcher was compiled from, such as `equalTo`. */
  readonly operator: string;
  /** Says in words which values match. */
  describe(): string;
  matches(value: Content | undefined): boolean;
  /** Called only after a miss. If a matcher lacks `differ`, the whole value is at distance 1. */
  differ?(value: Content): Difference;
  /** Keys for the value index. Only a matcher that fails on a missing value may have them. */
  readonly indexKeys?: IndexKeys<Content> | undefined;
}

export interface OperatorInput {
  /** The value of the operator's key, and where it stands. */
  operand: JsonValue;
  site: Site;
  /** The object that holds the operator and its options, and where it stands. */
  options: JsonObject;
  holder: Site;
  /** Only a matcher of a body may read files. */
  files: StubFiles | undefined;
  /**
   * Compiles a matcher inside this one. `beside` names keys of `spec` that are not the matcher's.
   */
  nested: (spec: JsonValue, site: Site, beside?: readonly string[]) => ValueMatcher;
}

export type CompiledOperator = Omit<ValueMatcher, 'operator'>;

export interface Operator {
  /** The keys that may stand beside the operator. */
  options?: readonly string[] | undefined;
  /**
   * Loads what `compile` needs and cannot load synchronously. It is awaited before each document
   * that has the operator's key, so it must be quick after the first time.
   */
  prepare?: () => Promise<void>;
  compile(input: OperatorInput): CompiledOperator;
}

export function textOperand({ operand, site }: Pick<OperatorInput, 'operand' | 'site'>): string {
  const fix = 'Write the text in quotes. To compare JSON, use equalToJson.';
  return (
    scalarText(operand) ??
    site.fail('wrong-type', `must be text, but is ${describeJson(operand)}.`, fix)
  );
}

export function listOperand(
  { operand, site, nested }: Pick<OperatorInput, 'operand' | 'site' | 'nested'>,
  least: number,
): ValueMatcher[] {
  if (!Array.isArray(operand) || operand.length < least) {
    const predicate = `must be a list of ${least} or more matchers.`;
    return site.fail(
      'bad-matcher',
      predicate,
      'Write it as [{"equalTo": "a"}, {"contains": "b"}].',
    );
  }
  return operand.map((spec, index) => nested(spec, site.at(index)));
}

export function flagOption({ options }: OperatorInput, name: string): boolean {
  return scalarText(options[name]) === 'true';
}

export function textOption({ options, holder }: OperatorInput, name: string): string | undefined {
  const operand = options[name] ?? null;
  return operand === null ? undefined : textOperand({ operand, site: holder.at(name) });
}

export function choiceOf<T extends string>(text: string, choices: readonly T[], site: Site): T {
  const fix = (): string => suggestName(text, choices, `Use one of ${choices.join(', ')}.`);
  return (
    choices.find((choice) => choice === text) ??
    site.fail('bad-value', `cannot be "${text}".`, fix())
  );
}

export function choiceOption<T extends string>(
  input: OperatorInput,
  name: string,
  choices: readonly T[],
): T | undefined {
  const text = textOption(input, name);
  return text === undefined ? undefined : choiceOf(text, choices, input.holder.at(name));
}

/**
 * The operand of an operator that follows a path: the path alone, or `{"expression": …}` with a
 * matcher beside it.
 */
export function pathOperand(
  { operand, site, nested }: OperatorInput,
  example: string,
): { expression: string; at: Site; matcher?: ValueMatcher } {
  if (!isJsonObject(operand)) return { expression: textOperand({ operand, site }), at: site };
  if (operand.expression === undefined) {
    site.fail(
      'bad-matcher',
      'has no "expression".',
      `Write it as {"expression": "${example}", "equalTo": "text"}.`,
    );
  }
  const at = site.at('expression');
  return {
    expression: textOperand({ operand: operand.expression ?? null, site: at }),
    at,
    matcher: nested(operand, site, ['expression']),
  };
}

/**
 * Warns, and gives a matcher that always fails. This is for an operand that cannot work but that
 * WireMock accepts, since a folder that WireMock serves must load here too.
 */
export function neverMatching(site: Site, reason: string, fix: string): CompiledOperator {
  site.warn('never-matches', `${reason}, so it can never match.`, fix);
  return { describe: () => `nothing, since the matcher ${reason}`, matches: () => false };
}
