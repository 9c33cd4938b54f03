import RandExp from 'randexp';
import type { Random } from '../base/random.js';
import { GuardedRegex } from '../matchers/regex/guarded-regex.js';
import { JavaRegex } from '../matchers/regex/java-regex.js';

export interface Regex {
  test(text: string): boolean;
}

function unlessInvalid<T>(compile: () => T): T | undefined {
  try {
    return compile();
  } catch {
    return undefined;
  }
}

/** These mean something else, or nothing, in JavaScript without its Unicode flag. */
const FOREIGN = /\\[pP]\{|\\[AZzQ]|^\(\?[a-z]+\)/;

/** A pattern such as `/^a+$/i` could match nothing if its slashes counted. */
function unwrapped(written: string): { pattern: string; flags: string } {
  const [, pattern = written, flags = ''] = /^\/(\^.*|.*\$)\/([gimsu]*)$/s.exec(written) ?? [];
  return { pattern, flags: flags.replace(/[gu]/g, '') };
}

/** The standard asks for JavaScript's syntax, but many descriptions are generated from Java. */
export function regexOf(written: string): Regex | undefined {
  const { pattern, flags } = unwrapped(written);
  const inJava = (): Regex => new JavaRegex(pattern, flags);
  const loose = (): Regex => new GuardedRegex(pattern, flags);
  const [second, third] = FOREIGN.test(pattern) ? [inJava, loose] : [loose, inJava];
  return (
    unlessInvalid(() => new GuardedRegex(pattern, `u${flags}`)) ??
    unlessInvalid(second) ??
    unlessInvalid(third)
  );
}

const CLASSES: Partial<Record<string, string>> = {
  N: '0-9',
  D: '0-9',
  Z: ' ',
  P: '.',
  S: '+',
  X: '0-9a-f',
  U: 'A-Z',
};

/** In the syntax that the generator knows, with no repeat above `most`. */
function simplified(pattern: string, most: number): string {
  const range = (name: string): string =>
    /^Lu/.test(name) ? 'A-Z' : (CLASSES[name.charAt(0)] ?? 'a-z');
  return pattern
    .replace(/^\(\?[a-z]+\)/, '')
    .replace(/\[(?:\\.|[^\]\\])*\]|\\p\{\w+\}|\\./g, (token) => {
      const known = token.replace(/\\p\{(\w+)\}/g, (_, name: string) => range(name));
      return /^\\[AZz]$/.test(token) ? '' : token.startsWith('\\p{') ? `[${known}]` : known;
    })
    .replace(/\(\?<(?![=!])\w+>/g, '(')
    .replace(
      /\{(\d+),(\d+)\}/g,
      (_, from: string, to: string) => `{${from},${Math.min(+to, +from + most)}}`,
    );
}

/**
 * Text that is likely to match. Looking ahead and behind is left to chance. `most` bounds each open
 * repeat.
 */
export function textMatching(pattern: string, random: Random, most: number): string | undefined {
  return unlessInvalid(() => {
    const generator = new RandExp(simplified(unwrapped(pattern).pattern, most));
    generator.max = most;
    generator.randInt = (from, to) => from + random.below(to - from + 1);
    return generator.gen();
  });
}
