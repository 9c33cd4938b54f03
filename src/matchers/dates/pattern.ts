import { Misuse } from '../../base/misuse.js';

export const MONTHS =
  'January February March April May June July August September October November December'.split(
    ' ',
  );
export const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');

/** Literal text, or a run of one pattern letter. */
export type Token = { text: string; isQuoted: boolean } | { letter: string; width: number };

/** Splits one of Java's date patterns, such as `yyyy-MM-dd'T'HH:mm`. */
export function tokenize(pattern: string): Token[] {
  return Array.from(
    pattern.matchAll(/([a-zA-Z])\1*|'((?:[^']|'')*)'|[^]/g),
    ([token, letter, quoted]): Token => {
      if (letter) return { letter, width: token.length };
      if (token === "'") {
        throw new Misuse(
          `a quote in the pattern ${pattern} is never closed`,
          "For a quote, write ''.",
        );
      }
      if (quoted === undefined) return { text: token, isQuoted: false };
      return { text: quoted.replaceAll("''", "'") || "'", isQuoted: true };
    },
  );
}

export function unknownLetter(letter: string): never {
  throw new Misuse(
    `"${letter}" is not a letter of a date pattern`,
    `Put literal text in single quotes: '${letter}'.`,
  );
}
