import type { Random } from '../model/random.js';
import type { MockRequest } from '../model/request.js';
import { isMissing, textOf, type Value } from './value.js';

/** What a block's content sees in place of, or on top of, its surroundings. */
export interface BlockScope {
  context: Value;
  /** The values for `as |a b|`. */
  params?: readonly Value[];
  /** The values for `@index` and the like. */
  data?: ReadonlyMap<string, Value>;
}

export interface HelperCall {
  args: readonly Value[];
  /** The first argument, or the current context if there is none. */
  subject: Value;
  options: ReadonlyMap<string, Value>;
  /** Set when the helper is used as a block. */
  block: { content(scope?: BlockScope): string; otherwise(): string } | undefined;
  /** Names that helpers assign, for the rest of the template. */
  variables: Map<string, Value>;
  request: MockRequest;
  random: Random;
}

export type Helper = (call: HelperCall) => Value;

export type Helpers = Record<string, Helper>;

/** The stub's author misused a helper. The reply is a 500 that names the place. */
export class Misuse extends Error {
  constructor(
    message: string,
    readonly fix: string,
  ) {
    super(message);
  }
}

/** What a helper prints for input that does not fit, which often comes from the request. The status stays. */
export function unfit(reason: string): string {
  return `[ERROR: ${reason}]`;
}

export function textOption({ options }: HelperCall, name: string): string | undefined {
  const value = options.get(name);
  return isMissing(value) ? undefined : textOf(value);
}

export function flagOption(call: HelperCall, name: string, fallback = false): boolean {
  return (textOption(call, name) ?? String(fallback)) === 'true';
}

export function numberOf(value: Value): number | undefined {
  const text = textOf(value).trim();
  return text && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

export function numberOption(call: HelperCall, name: string): number | undefined {
  const text = textOption(call, name);
  if (text === undefined) return undefined;
  const number = numberOf(text);
  if (number === undefined) throw new Misuse(`${name} is ${JSON.stringify(text)}, not a number`, 'Give a number.');
  return number;
}

/** The text to work on: the block's content, or else the first argument. */
export function inputText(call: HelperCall): string {
  return call.block ? call.block.content() : textOf(call.subject);
}

/** Stores the value under `name` and prints nothing. Without a name, gives the value. */
export function assignOrGive(call: HelperCall, name: Value, value: Value): Value {
  if (isMissing(name)) return value;
  call.variables.set(textOf(name), value);
  return undefined;
}

// Bounds may come from the request, which must not be able to exhaust the server's memory.
const MAX_GENERATED = 1_000_000;

export function limited(amount: number): number {
  if (amount <= MAX_GENERATED) return amount;
  throw new Misuse(`${amount} items are more than the limit of ${MAX_GENERATED}`, 'Ask for fewer.');
}
