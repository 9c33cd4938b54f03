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

/**
 * Java's regex syntax that means something else, or nothing, in JavaScript without its Unicode
 * flag.
 */
const JAVA_ONLY_SYNTAX = /\\[pP]\{|\\[AZzQ]|^\(\?[a-z]+\)/;

/**
 * Strips the slashes from a pattern such as `/^a+$/i`, which could match nothing if they counted.
 */
function unwrapped(written: string): { pattern: string; flags: string } {
  const [, pattern = written, flags = ''] = /^\/(\^.*|.*\$)\/([gimsu]*)$/s.exec(written) ?? [];
  return { pattern, flags: flags.replace(/[gu]/g, '') };
}

/**
 * Compiles a schema's `pattern`. The standard asks for JavaScript's syntax, but many descriptions
 * are generated from Java.
 */
export function regexOf(written: string): Regex | undefined {
  const { pattern, flags } = unwrapped(written);
  const inJava = (): Regex => new JavaRegex(pattern, flags);
  const loose = (): Regex => new GuardedRegex(pattern, flags);
  const [second, third] = JAVA_ONLY_SYNTAX.test(pattern) ? [inJava, loose] : [loose, inJava];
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

/**
 * Rewrites a pattern in the syntax that the generator knows. A repeat's upper bound is cut to
 * `most` above its lower bound.
 */
function simplified(pattern: string, most: number): string {
  const range = (name: string): string =>
    /^Lu/.test(name) ? 'A-Z' : (CLASSES[name.charAt(0)] ?? 'a-z');
  return pattern
    .replace(/^\(\?[a-z]+\)/, '')
    .replace(/\[(?:\\.|[^\]\\])*\]|\\p\{\w+\}|\\./g, (token) => {
      const known = token.replace(/\\p\{(\w+)\}/g, (_, name: string) => range(name));
      if (/^\\[AZz]$/.test(token)) return '';
      return token.startsWith('\\p{') ? `[${known}]` : known;
    })
    .replace(/\(\?<(?![=!])\w+>/g, '(')
    .replace(
      /\{(\d+),(\d+)\}/g,
      (_, from: string, to: string) => `{${from},${Math.min(+to, +from + most)}}`,
    );
}

/**
 * Generates text that is likely to match. Lookaheads and lookbehinds are left to chance. `most`
 * bounds each open repeat.
 */
export function textMatching(pattern: string, random: Random, most: number): string | undefined {
  return unlessInvalid(() => {
    const generator = new RandExp(simplified(unwrapped(pattern).pattern, most));
    generator.max = most;
    generator.randInt = (from, to) => from + random.below(to - from + 1);
    return generator.gen();
  });
}
