// The limits on what one request or file may cost. Each server has its own. Parsers are plain
// functions that know no server, so they get its limits from `currentLimits`.
import { AsyncLocalStorage } from 'node:async_hooks';
import { errorProblem, ProblemError, type ProblemCode } from './problem.js';
import { SyntaxFault } from './span.js';

const MIB = 1024 * 1024;

/** The default limits, by option name. docs/limits.md says what each one counts. */
const DEFAULT_LIMITS = {
  maxBodyBytes: 256 * MIB,
  maxDecompressedBytes: 128 * MIB,
  maxNesting: 1000,
  maxValues: 5_000_000,
  maxXmlNodes: 1_000_000,
  maxFormFields: 10_000,
  maxTemplateCharacters: 128 * MIB,
  maxTemplateSteps: 1_000_000,
  regexTimeout: 250,
  requestTimeout: 300_000,
};

export type Limits = Readonly<typeof DEFAULT_LIMITS>;

const LIMIT_NAMES = Object.keys(DEFAULT_LIMITS) as (keyof Limits)[];

const serverLimits = new AsyncLocalStorage<Limits>();
let processLimits: Limits = DEFAULT_LIMITS;

/** The default limits, with those that the settings change. */
export function limitsFrom(settings: Partial<Limits>): Limits {
  if (LIMIT_NAMES.every((name) => settings[name] === undefined)) return DEFAULT_LIMITS;
  const limits = { ...DEFAULT_LIMITS };
  for (const name of LIMIT_NAMES) limits[name] = settings[name] ?? limits[name];
  return limits;
}

export function currentLimits(): Limits {
  return serverLimits.getStore() ?? processLimits;
}

/**
 * Runs `work`, and all that it awaits, under a server's limits. Node slows every promise down once
 * an AsyncLocalStorage is in use, so limits that already apply are not stored again.
 */
export function withLimits<T>(limits: Limits, work: () => T): T {
  return limits === currentLimits() ? work() : serverLimits.run(limits, work);
}

/** Binds a socket's listener to the current limits, since Node's events do not carry them. */
export function keepingLimits<Args extends unknown[]>(
  listener: (...args: Args) => void,
): (...args: Args) => void {
  const limits = currentLimits();
  return (...args) => withLimits(limits, () => listener(...args));
}

/**
 * Sets the limits that apply outside `withLimits`. Only a command that owns its process calls this.
 */
export function setProcessLimits(limits: Limits): void {
  processLimits = limits;
}

/** Words the fix for input that is past a limit. `otherwise` starts the sentence. */
export function raising(name: keyof Limits, otherwise: string): string {
  const flag = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  return `${otherwise}, or raise --${flag}.`;
}

/** A request is past a limit. */
export class LimitError extends ProblemError {
  constructor(message: string, fix: string, code: ProblemCode = 'too-large') {
    super(errorProblem(code, message, fix));
  }
}

export function orLimitError<T>(work: () => T): T | LimitError {
  try {
    return work();
  } catch (error) {
    if (error instanceof LimitError) return error;
    throw error;
  }
}

/** Makes the error for a limit. Its message is `claim`, then the limit, then `unit`. */
export function pastLimit(name: keyof Limits, claim: string, unit: string): LimitError {
  const limit = currentLimits()[name];
  const amount = unit === 'bytes' && limit % MIB === 0 ? `${limit / MIB} MiB` : `${limit} ${unit}`;
  return new LimitError(`${claim} ${amount}.`, raising(name, 'Send less'));
}

/** A text is past a limit, at a place in it. */
export class LimitFault extends SyntaxFault {}

export function nestingFault(offset: number): LimitFault {
  return new LimitFault(
    `values are nested more than ${currentLimits().maxNesting} deep`,
    offset,
    raising('maxNesting', 'Flatten them'),
  );
}

/** The nesting limit of regexes and templates, whose parsers recurse. */
export const DEEPEST_SYNTAX = 200;

/**
 * Finds the offset at which a text is nested too deep, if there is one. `marks` matches what opens
 * or closes a level, and its first group matches only what opens one.
 */
export function tooDeepIn(text: string, marks: RegExp): number | undefined {
  let depth = 0;
  for (const { index, 1: opener } of text.matchAll(marks)) {
    depth = Math.max(0, depth + (opener ? 1 : -1));
    if (depth > DEEPEST_SYNTAX) return index;
  }
  return undefined;
}

export const tooDeepAt = (offset: number): SyntaxFault =>
  new SyntaxFault(`it is nested more than ${DEEPEST_SYNTAX} deep`, offset, 'Simplify it.');
