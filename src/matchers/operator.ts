import type { Content } from '../model/content.js';
import { describeJson, scalarText, type JsonObject, type JsonValue } from '../model/json.js';
import type { Site } from '../model/site.js';

/** How a value differs from what a matcher wants. */
export interface Difference {
  /** From 0 to 1. */
  distance: number;
  /** The place inside the value, such as a JSON path, that `expected` and `actual` speak of. */
  within?: string;
  expected?: string;
  actual?: string | undefined;
}

/** A test of one value, such as a header or a body. `undefined` is a value that the request lacks. */
export interface ValueMatcher {
  /** The key of the operator that made it. */
  readonly operator: string;
  /** What it wants, in words. */
  describe(): string;
  matches(value: Content | undefined): boolean;
  /** Called only after a miss. Without it, a miss is a full difference of the whole value. */
  differ?(value: Content): Difference;
}

export interface OperatorInput {
  /** The value of the operator's key, and where it stands. */
  operand: JsonValue;
  site: Site;
  /** The object that holds the operator and its options. */
  options: JsonObject;
  /** Compiles a matcher inside this one. `beside` names keys of `spec` that are not the matcher's. */
  nested: (spec: JsonValue, site: Site, beside?: readonly string[]) => ValueMatcher;
}

export interface Operator {
  /** The keys that may stand beside the operator. */
  options?: readonly string[];
  compile(input: OperatorInput): Omit<ValueMatcher, 'operator'>;
}

export function textOperand({ operand, site }: Pick<OperatorInput, 'operand' | 'site'>): string {
  const fix = 'Write the text in quotes. To compare JSON, use equalToJson.';
  return scalarText(operand) ?? site.fail('wrong-type', `must be text, but is ${describeJson(operand)}.`, fix);
}

export function listOperand({ operand, site, nested }: OperatorInput, least: number): ValueMatcher[] {
  if (!Array.isArray(operand) || operand.length < least) {
    const predicate = `must be a list of ${least} or more matchers.`;
    return site.fail('bad-matcher', predicate, 'Write it as [{"equalTo": "a"}, {"contains": "b"}].');
  }
  return operand.map((spec, index) => nested(spec, site.at(index)));
}

export function flagOption({ options }: OperatorInput, name: string): boolean {
  return scalarText(options[name]) === 'true';
}
