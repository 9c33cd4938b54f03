import { Cursor } from '../../base/cursor.js';
import { DEEPEST_SYNTAX, tooDeepAt } from '../../base/limits.js';
import { SyntaxFault } from '../../base/span.js';
import {
  complement,
  intersection,
  propertySet,
  rangeOf,
  shorthandSet,
  union,
  type CharSet,
} from './char-set.js';

export interface Flags {
  ignoreCase: boolean;
  unicodeCase: boolean;
  unicodeClasses: boolean;
  dotAll: boolean;
  multiline: boolean;
  unixLines: boolean;
  comments: boolean;
}

const CONTROL_ESCAPES = new Map(Object.entries({ t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 }));

/** Reads the parts of a Java regex that stand for one character: literals, escapes and classes. */
export class RegexScanner extends Cursor {
  private quoting = false;
  private depth = 0;

  constructor(
    pattern: string,
    public flags: Flags,
  ) {
    super(pattern);
  }

  /**
   * Steps over what has no meaning of its own: the marks \Q and \E, and under (?x) blanks and
   * comments.
   */
  private skip(): void {
    for (;;) {
      if (this.text.startsWith(this.quoting ? '\\E' : '\\Q', this.offset)) {
        this.quoting = !this.quoting;
        this.offset += 2;
      } else if (this.quoting || !this.flags.comments || !super.take(/[ \t-\r]+|#.*/y)) return;
    }
  }

  get atEnd(): boolean {
    this.skip();
    return this.offset >= this.text.length;
  }

  /** Consumes `syntax`, a sticky pattern, if it comes next and is not quoted. */
  override take(syntax: RegExp): RegExpExecArray | undefined {
    this.skip();
    return this.quoting ? undefined : super.take(syntax);
  }

  fail(message: string, fix: string, offset = this.offset): never {
    throw new SyntaxFault(message, Math.max(0, Math.min(offset, this.text.length - 1)), fix);
  }

  /** Reads the inside of a group or a class. */
  nested<T>(start: number, read: () => T): T {
    if (++this.depth > DEEPEST_SYNTAX) throw tooDeepAt(start);
    const inside = read();
    this.depth--;
    return inside;
  }

  /** Reads a class in brackets, a shorthand such as \d, or a property such as \p{L}. */
  set(): CharSet | undefined {
    const start = this.offset;
    if (this.take(/\[/y)) return this.nested(start, () => this.bracketed(start));
    const shorthand = this.take(/\\([dswhv])/iy)?.[1];
    if (shorthand) return shorthandSet(shorthand, this.flags);
    const property = this.take(/\\(p)(?:\{([^}]*)\}|([a-z]))/iy);
    if (!property) return undefined;
    const set =
      propertySet(property[2] ?? property[3] ?? '', this.flags) ??
      this.fail(
        `${property[0]} is not a known class`,
        'Use a category, a script, or a range of characters.',
        start,
      );
    return property[1] === 'P' ? complement(set) : set;
  }

  /** Reads one literal character, plain or escaped, and gives its code point. */
  literal(): number {
    if (!this.take(/\\/y)) return this.nextCodePoint();
    const start = this.offset - 1;
    const pair = super.take(/u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})/y);
    if (pair) {
      return (
        String.fromCharCode(...pair.slice(1).map((hex) => parseInt(hex, 16))).codePointAt(0) ?? 0
      );
    }
    const hex = super.take(
      /x[\da-fA-F]{2}|u[\da-fA-F]{4}|x\{0*(?:10|[\da-fA-F])?[\da-fA-F]{1,4}\}/y,
    )?.[0];
    if (hex) return parseInt(hex.replace(/^[xu]\{?/, ''), 16);
    const octal = super.take(/0([0-3][0-7]{2}|[0-7]{1,2})/y)?.[1];
    if (octal) return parseInt(octal, 8);
    if (super.take(/c(?=[^])/y)) return this.nextCodePoint() ^ 64;
    if (this.offset >= this.text.length) {
      this.fail('it ends in a backslash', 'For a backslash, write two.');
    }
    const codePoint = this.nextCodePoint();
    const char = String.fromCodePoint(codePoint);
    if (!/[a-z\d]/i.test(char)) return codePoint;
    return (
      CONTROL_ESCAPES.get(char) ??
      this.fail(`\\${char} is not a known escape`, 'Remove the backslash.', start)
    );
  }

  private nextCodePoint(): number {
    const codePoint = this.text.codePointAt(this.offset) ?? 0;
    this.offset += codePoint > 0xffff ? 2 : 1;
    return codePoint;
  }

  private bracketed(start: number): CharSet {
    const negated = super.take(/\^/y);
    const operands: CharSet[][] = [[]];
    // A "]" that comes first is a member.
    for (let first = true; first || !this.take(/\]/y); first = false) {
      if (this.atEnd) {
        this.fail('"[" is never closed', 'Add "]", or write \\[ for the character itself.', start);
      }
      if (this.take(/&&/y)) operands.push([]);
      else operands.at(-1)?.push(this.set() ?? this.range());
    }
    const sets = operands.filter((members) => members.length).map(union);
    if (!sets.length) {
      this.fail(
        '"&&" has nothing on either side',
        'For the character itself, write one "&".',
        start,
      );
    }
    const set = sets.reduce(intersection);
    return negated ? complement(set) : set;
  }

  private range(): CharSet {
    const start = this.offset;
    const from = this.literal();
    const to = this.take(/-(?=[^[\]])/y) ? this.literal() : from;
    if (to < from) {
      this.fail('a range runs backwards', 'Swap its ends, or write \\- for a hyphen.', start);
    }
    return rangeOf(from, to, this.flags);
  }
}
