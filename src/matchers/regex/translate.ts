import { escapeCodePoint, LINE_ENDS, rangeOf } from './char-set.js';
import { RegexScanner, type Flags } from './scanner.js';

export interface Translation {
  /** JavaScript source, to compile with the `u` flag alone. Java's group N is the group `gN`. */
  source: string;
  /** The source for a match of the whole text, where a final `$` needs no lookahead. */
  wholeSource: string;
  groupCount: number;
  /** The text that every match starts with. */
  prefix: string;
  /** Whether the prefix is all that the pattern matches. */
  isLiteral: boolean;
}

interface Term {
  source: string;
  /** The text that the term always matches, if there is just one. */
  literal?: string;
  isEnd?: boolean;
}

const FLAG_NAMES = {
  i: 'ignoreCase',
  u: 'unicodeCase',
  U: 'unicodeClasses',
  s: 'dotAll',
  m: 'multiline',
  d: 'unixLines',
  x: 'comments',
} as const;

const NO_FLAGS = Object.fromEntries(
  Object.values(FLAG_NAMES).map((name) => [name, false]),
) as unknown as Flags;
const WORD = '[\\p{L}\\p{Nd}_]';
const NOT_INSIDE_CRLF = '(?!(?<=\\r)\\n)';
const BEFORE_LAST_LINE_END = `${NOT_INSIDE_CRLF}(?=(?:\\r\\n|[${LINE_ENDS}])?$)`;
/**
 * A run of plain characters, as most of a URL's pattern is. The run leaves out a last character
 * that a quantifier may repeat, even one that stands behind an empty \Q\E.
 */
const PLAIN_RUN = /[\w/-]+(?![*+?{]|\\Q)/y;

function withFlags(flags: Flags, letters: string, on: boolean): Flags {
  const changed = { ...flags };
  for (const [letter, name] of Object.entries(FLAG_NAMES)) {
    if (letters.includes(letter)) changed[name] = on;
  }
  if (letters.includes('U')) changed.unicodeCase = on;
  return changed;
}

/** Rewrites a pattern of java.util.regex for JavaScript. `flags` holds Java's flag letters. */
export function translateRegex(pattern: string, flags: string): Translation {
  return new Translator(new RegexScanner(pattern, withFlags(NO_FLAGS, flags, true))).translate();
}

class Translator {
  private groupCount = 0;
  private atomicCount = 0;
  private lookbehindDepth = 0;
  private readonly groupNumbers = new Map<string, number>();

  constructor(private readonly scanner: RegexScanner) {}

  translate(): Translation {
    const branches = this.branches();
    if (!this.scanner.atEnd) {
      this.scanner.fail('")" closes no group', 'Write \\) for the character itself.');
    }
    const terms = (branches.length === 1 && branches[0]) || [{ source: '' }];
    const firstVariable = terms.findIndex((term) => term.literal === undefined);
    const literals = terms
      .slice(0, firstVariable < 0 ? terms.length : firstVariable)
      .map((term) => term.literal);
    // In Java a reference to a group that does not exist compiles, and never matches.
    const sourceOf = (all: Term[][]): string =>
      join(all).replace(/\\k<g(\d+)>/g, (same, group) =>
        +group > this.groupCount ? '(?!)' : same,
      );
    const source = sourceOf(branches);
    const hasEnds = branches.some((each) => each.at(-1)?.isEnd);
    const wholeSource = hasEnds
      ? sourceOf(branches.map((each) => (each.at(-1)?.isEnd ? each.slice(0, -1) : each)))
      : source;
    return {
      source,
      wholeSource,
      groupCount: this.groupCount,
      prefix: literals.join(''),
      isLiteral: firstVariable < 0,
    };
  }

  private branches(): Term[][] {
    const { scanner } = this;
    const branches: Term[][] = [[]];
    while (!scanner.atEnd && !scanner.take(/(?=\))/y)) {
      const plain =
        scanner.flags.ignoreCase || scanner.flags.comments
          ? undefined
          : scanner.take(PLAIN_RUN)?.[0];
      if (plain) {
        branches.at(-1)?.push({ source: plain, literal: plain });
        continue;
      }
      const switched = scanner.take(/\(\?([idmsuxU]*)(?:-([idmsuxU]*))?\)/y);
      if (switched) this.switchFlags(switched);
      else if (scanner.take(/\|/y)) branches.push([]);
      else branches.at(-1)?.push(this.quantified(this.atom()));
    }
    return branches;
  }

  private switchFlags([, on = '', off = '']: RegExpExecArray): void {
    this.scanner.flags = withFlags(withFlags(this.scanner.flags, on, true), off, false);
  }

  private quantified(term: Term): Term {
    const start = this.scanner.offset;
    const quantifier = this.scanner.take(/[*+?]|\{(\d+)(?:,(\d*))?\}/y);
    if (!quantifier) return term;
    const [repeat, least, most] = quantifier;
    if (most && Number(most) < Number(least)) {
      this.scanner.fail(`${repeat} runs backwards`, 'Swap the numbers.', start);
    }
    const mode = this.scanner.take(/[?+]/y)?.[0];
    const source = `(?:${term.source})${repeat}`;
    // Java takes a further {n} and applies it to nothing.
    while (this.scanner.take(/\{\d+(?:,\d*)?\}[?+]?/y));
    return { source: mode === '+' ? this.atomic(source) : source + (mode ?? '') };
  }

  /**
   * JavaScript never backtracks into a lookahead, so matching its capture again gives an atomic
   * group.
   */
  private atomic(source: string): string {
    if (this.lookbehindDepth) return `(?:${source})`;
    const name = `a${++this.atomicCount}`;
    return `(?=(?<${name}>${source}))\\k<${name}>`;
  }

  private atom(): Term {
    const { scanner } = this;
    const start = scanner.offset;
    if (scanner.take(/\(/y)) return { source: this.group(start) };
    const special = scanner.take(/[.^$]|\\[AGzZbBR]/y)?.[0];
    if (special) {
      const source = this.special(special);
      return start === 0 && special === '^'
        ? { source, literal: '' }
        : { source, isEnd: special === '$' };
    }
    if (scanner.take(/\{\d+(?:,\d*)?\}[?+]?/y)) return { source: '' };
    const stray = scanner.take(/[*+?{]/y)?.[0];
    if (stray === '{') {
      const fix =
        'Write \\{ for the character itself. For a path variable such as {id}, use urlPathTemplate.';
      scanner.fail('"{" does not start a count such as {2,5}', fix, start);
    }
    if (stray) {
      scanner.fail(
        `"${stray}" has nothing to repeat`,
        `Write .* for any text, or \\${stray} for the character.`,
        start,
      );
    }
    const source = this.backReference() ?? scanner.set()?.source;
    return source === undefined ? this.literal(scanner.literal()) : { source };
  }

  private literal(codePoint: number): Term {
    const { source, members } = rangeOf(codePoint, codePoint, this.scanner.flags);
    return members === escapeCodePoint(codePoint)
      ? { source: members, literal: String.fromCodePoint(codePoint) }
      : { source };
  }

  private special(syntax: string): string {
    const { dotAll, multiline, unixLines } = this.scanner.flags;
    const ends = unixLines ? '\\n' : LINE_ENDS;
    const whole = unixLines ? '' : NOT_INSIDE_CRLF;
    const beforeLastLineEnd = unixLines ? '(?=\\n?$)' : BEFORE_LAST_LINE_END;
    switch (syntax) {
      case '.':
        return dotAll ? '[^]' : `[^${ends}]`;
      case '^':
        return multiline ? `(?<![^${ends}])${whole}(?!$)` : '^';
      case '$':
        return multiline ? `${whole}(?![^${ends}])` : beforeLastLineEnd;
      case '\\Z':
        return beforeLastLineEnd;
      case '\\z':
        return '$';
      case '\\b':
        return `(?:(?<=${WORD})(?!${WORD})|(?<!${WORD})(?=${WORD}))`;
      case '\\B':
        return `(?:(?<=${WORD})(?=${WORD})|(?<!${WORD})(?!${WORD}))`;
      case '\\R':
        return `(?:\\r\\n|[${LINE_ENDS}\\v\\f])`;
      default:
        return '^';
    }
  }

  private backReference(): string | undefined {
    const { scanner } = this;
    const start = scanner.offset;
    const name = scanner.take(/\\k<(\w+)>/y)?.[1];
    if (name !== undefined) {
      const group =
        this.groupNumbers.get(name) ??
        scanner.fail(`no group before it is named "${name}"`, 'Correct the name.', start);
      return `\\k<g${group}>`;
    }
    let digits = scanner.take(/\\([1-9]\d*)/y)?.[1];
    if (digits === undefined) return undefined;
    // Further digits belong to the number only while such a group exists.
    while (digits.length > 1 && Number(digits) > this.groupCount) {
      digits = digits.slice(0, -1);
      scanner.offset--;
    }
    return `\\k<g${digits}>`;
  }

  private group(start: number): string {
    const { scanner } = this;
    const outerFlags = scanner.flags;
    const opening = this.groupOpening();
    const looksBehind = Number(opening === '?<=' || opening === '?<!');
    this.lookbehindDepth += looksBehind;
    const inner = join(scanner.nested(start, () => this.branches()));
    this.lookbehindDepth -= looksBehind;
    if (!scanner.take(/\)/y)) {
      scanner.fail('"(" is never closed', 'Add ")", or write \\( for the character.', start);
    }
    scanner.flags = outerFlags;
    return opening === '?>' ? this.atomic(inner) : `(${opening}${inner})`;
  }

  private groupOpening(): string {
    const { scanner } = this;
    const kind = scanner.take(/\?(?:<?[=!]|>)/y)?.[0];
    if (kind) return kind;
    const switched = scanner.take(/\?([idmsuxU]*)(?:-([idmsuxU]*))?:/y);
    if (switched) {
      this.switchFlags(switched);
      return '?:';
    }
    const name = scanner.take(/\?<([a-zA-Z][a-zA-Z\d]*)>/y)?.[1];
    if (name === undefined) {
      if (scanner.take(/(?=\?)/y)) {
        scanner.fail('"(?" starts no known group', 'Use (?:…), (?<name>…) or (?i).');
      }
    } else {
      if (this.groupNumbers.has(name)) {
        scanner.fail(`two groups are named "${name}"`, 'Rename one.');
      }
      this.groupNumbers.set(name, this.groupCount + 1);
    }
    return `?<g${++this.groupCount}>`;
  }
}

function join(branches: readonly Term[][]): string {
  return branches.map((terms) => terms.map((term) => term.source).join('')).join('|');
}

export const hasFinalLineEnd = (text: string): boolean =>
  /[\n\r\u0085\u2028\u2029]/.test(text.slice(-1));

/**
 * Simplifies `$` in a translated source for a text without a final line end. The result means the
 * same on such a text, and needs no lookahead, which the linear engine lacks.
 */
export const withPlainEnd = (source: string): string =>
  source.replaceAll(BEFORE_LAST_LINE_END, '$$');
