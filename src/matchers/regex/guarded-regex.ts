import { TIMED_OUT, withinTime } from '../../base/deadline.js';
import { currentLimits, LimitError, raising } from '../../base/limits.js';
import { shorten } from '../../base/text.js';
import { quickLengthOf } from './cost.js';

/**
 * V8's linear engine is much slower than its usual one, so a text longer than this is first tried
 * briefly on the usual engine.
 */
const LINEAR_LENGTH = 2000;
const TRY_MILLISECONDS = 20;
const MIB = 1024 * 1024;

/**
 * Compiles a regex for V8's linear engine, which never backtracks. Gives null if the regex needs
 * what that engine lacks: lookarounds, back references, or flags such as `u` and `i`.
 */
function compileLinear(source: string, flags: string): RegExp | null {
  const isUnicode = flags.includes('u');
  const toUnit = (escape: string, hex?: string): string =>
    hex && isUnicode ? `\\u${hex.padStart(4, '0')}` : escape;
  const narrow = source.replace(/\\u\{([\da-f]{1,4})\}|\\[^]/gi, toUnit);
  if (isUnicode && /\\[pPu]\{|[\ud800-\udfff]|\\ud[89a-f]/i.test(narrow)) return null;
  try {
    process.getBuiltinModule('node:v8').setFlagsFromString('--enable-experimental-regexp-engine');
    return new RegExp(narrow, `${flags.replace('u', '')}l`);
  } catch {
    return null;
  }
}

/**
 * A user's regex, in JavaScript's syntax, guarded so that no text can make it stall the server. Its
 * methods throw a LimitError when they run out of time.
 */
export class GuardedRegex {
  private readonly regex: RegExp;
  private readonly quickLength: number;
  private linear: RegExp | null | undefined;

  /** Makes a regex that matches only the whole of a text. */
  static whole(source: string, flags: string, written: string): GuardedRegex {
    return new GuardedRegex(`^(?:${source})$`, flags, written, true);
  }

  /** `written` is the pattern that messages quote. Throws a SyntaxError. */
  constructor(
    source: string,
    flags: string,
    private readonly written = source,
    isAnchored = false,
  ) {
    this.regex = new RegExp(source, flags);
    this.quickLength = quickLengthOf(source, !isAnchored);
  }

  test(text: string): boolean {
    return text.length <= this.quickLength
      ? this.regex.test(text)
      : this.run(text, (regex) => regex.test(text));
  }

  exec(text: string): RegExpExecArray | null {
    return this.run(text, (regex) => regex.exec(text));
  }

  /** Runs `work` on an engine that is safe for `text`. `work` may be started more than once. */
  run<T>(text: string, work: (regex: RegExp) => T): T {
    if (text.length <= this.quickLength) return work(this.regex);
    const linear = this.linearFor(text);
    if (linear && text.length <= LINEAR_LENGTH) return work(linear);
    const sizeFactor = 1 + text.length / MIB;
    const milliseconds = currentLimits().regexTimeout * sizeFactor;
    let result = attempt(linear ? TRY_MILLISECONDS * sizeFactor : milliseconds, () =>
      work(this.regex),
    );
    if (result === TIMED_OUT && linear) result = attempt(milliseconds, () => work(linear));
    if (result !== TIMED_OUT) return result;
    const message = `The regex ${shorten(this.written, 100)} did not finish on ${text.length} characters within ${Math.ceil(milliseconds)} ms.`;
    throw new LimitError(
      message,
      raising('regexTimeout', 'Do not repeat a group that itself holds a repeat or a choice'),
      'too-slow',
    );
  }

  private linearFor(text: string): RegExp | null {
    const { source, flags, unicode, global } = this.regex;
    if (global || (unicode && /[\ud800-\udfff]/.test(text))) return null;
    if (this.linear === undefined) this.linear = compileLinear(source, flags);
    return this.linear;
  }
}

/**
 * Runs `work` with a time limit. The RangeError that V8 throws when its backtracking stack is full
 * counts as a timeout too.
 */
function attempt<T>(milliseconds: number, work: () => T): T | typeof TIMED_OUT {
  try {
    return withinTime(milliseconds, work);
  } catch (error) {
    if (error instanceof RangeError && /call stack/.test(error.message)) return TIMED_OUT;
    throw error;
  }
}
