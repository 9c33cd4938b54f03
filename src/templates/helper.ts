import { currentLimits, raising } from '../base/limits.js';
import { Misuse } from '../base/misuse.js';
import type { Random } from '../base/random.js';
import type { MockRequest } from '../model/request.js';
import type { TemplateEnvironment } from './environment.js';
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
  environment: TemplateEnvironment;
}

export type Helper = (call: HelperCall) => Value;

export type Helpers = Record<string, Helper>;

/**
 * The error text that a helper prints for input that does not fit, which often comes from the
 * request. The reply keeps its status.
 */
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
  if (number === undefined) {
    throw new Misuse(`${name} is ${JSON.stringify(text)}, not a number`, 'Give a number.');
  }
  return number;
}

/** The text to work on: the block's content, or else the first argument. */
export function inputText(call: HelperCall): string {
  return call.block ? call.block.content() : textOf(call.subject);
}

/** Stores the value under `name` and prints nothing. Without a name, gives the value. */
export function assignOrReturn(call: HelperCall, name: Value, value: Value): Value {
  if (isMissing(name)) return value;
  call.variables.set(textOf(name), value);
  return undefined;
}

const LIMITS_BY_UNIT = {
  items: 'maxTemplateSteps',
  steps: 'maxTemplateSteps',
  characters: 'maxTemplateCharacters',
} as const;

/**
 * Gives `amount` back, or throws a Misuse if it is over the limit. Bounds and lists may come from
 * the request, which must not be able to exhaust the server.
 */
export function limited(amount: number, unit: keyof typeof LIMITS_BY_UNIT = 'items'): number {
  const name = LIMITS_BY_UNIT[unit];
  if (amount <= currentLimits()[name]) return amount;
  throw new Misuse(
    `${amount} ${unit} are more than the limit of ${currentLimits()[name]}`,
    raising(name, 'Ask for fewer'),
  );
}

/** Joins the texts of the items, and throws a Misuse as soon as the result is too long. */
export function joinLimited<T>(
  items: readonly T[],
  textOfItem: (item: T, index: number) => string,
): string {
  let text = '';
  for (let index = 0; index < items.length; index++) {
    text += textOfItem(items[index] as T, index);
    limited(text.length, 'characters');
  }
  return text;
}

/** Parses `text` with `reader`. The request's body is parsed once for all matchers and helpers. */
export function readAs<T>(
  { request: { body } }: HelperCall,
  text: string,
  reader: (text: string) => T,
): T {
  return text === body?.text ? body.read(reader) : reader(text);
}

const MAX_CACHE_SIZE = 1000;

/** Memoizes `compile`. A text can come from the request, so the cache is limited in size. */
export function memoize<T>(compile: (text: string) => T): (text: string) => T {
  const cache = new Map<string, T>();
  return (text) => {
    if (cache.size >= MAX_CACHE_SIZE) cache.clear();
    if (!cache.has(text)) cache.set(text, compile(text));
    return cache.get(text) as T;
  };
}

/**
 * Makes a helper that reformats text. `format` gives `undefined` for text that is not valid in
 * `language`.
 */
export function formatHelper(
  language: string,
  format: (text: string, isPretty: boolean) => string | undefined,
): Helper {
  return (call) => {
    const style = textOption(call, 'format') ?? 'pretty';
    if (style !== 'pretty' && style !== 'compact') {
      return unfit(`format must be pretty or compact, not ${style}`);
    }
    return (
      format(inputText(call).trim(), style === 'pretty') ??
      unfit(`The input is not valid ${language}`)
    );
  };
}
