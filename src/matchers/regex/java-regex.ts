import { GuardedRegex } from './guarded-regex.js';
import { hasFinalLineEnd, translateRegex, withPlainEnd, type Translation } from './translate.js';

/**
 * A regular expression with Java's syntax and meaning. The constructor throws a SyntaxFault, and
 * the methods a LimitError.
 */
export class JavaRegex {
  private readonly translation: Translation;
  private readonly flags: string;
  private whole: GuardedRegex | undefined;
  private firstMatch: GuardedRegex | undefined;
  private plainEndMatch: GuardedRegex | undefined;
  private everyMatch: GuardedRegex | undefined;

  /** `flags` holds Java's flag letters, such as "s" to let the dot cross lines. */
  constructor(
    private readonly pattern: string,
    flags = '',
  ) {
    this.translation = translateRegex(pattern, flags);
    // Only JavaScript's own flag makes a back reference ignore case, and it covers the whole
    // pattern.
    const ignoresCase =
      (flags.includes('i') || /^\(\?[a-zU]*i[a-zU]*\)/.test(pattern)) && !/\(\?\w*-/.test(pattern);
    this.flags = ignoresCase && this.translation.source.includes('\\k<g') ? 'ui' : 'u';
  }

  /** The text that every match starts with. */
  get prefix(): string {
    return this.translation.prefix;
  }

  get isLiteral(): boolean {
    return this.translation.isLiteral;
  }

  /** Whether the pattern covers all of `text`. */
  matches(text: string): boolean {
    this.whole ??= GuardedRegex.whole(this.translation.wholeSource, this.flags, this.pattern);
    return this.whole.test(text);
  }

  /** Whether the pattern matches some part of `text`. */
  test(text: string): boolean {
    if (hasFinalLineEnd(text)) return this.first.test(text);
    this.plainEndMatch ??= new GuardedRegex(
      withPlainEnd(this.translation.source),
      this.flags,
      this.pattern,
    );
    return this.plainEndMatch.test(text);
  }

  /** Replaces every match, or the first. In `replacement`, `$1` and backslashes work as in Java. */
  replace(text: string, replacement: string, all = true): string {
    const jsReplacement = replacement.replace(
      /\\(.)|\$(\d)|\$/gs,
      (_, escaped?: string, group?: string) => {
        if (group !== undefined) return group === '0' ? '$&' : `$<g${group}>`;
        return (escaped ?? '$').replace('$', '$$$$');
      },
    );
    return (all ? this.every : this.first).run(text, (regex) => text.replace(regex, jsReplacement));
  }

  /** Splits `text` at the matches. As in Java, empty pieces at the end are left out. */
  split(text: string): string[] {
    const pieces: string[] = [];
    let from = 0;
    for (const { 0: found, index } of this.matchesIn(text)) {
      if (index || found) pieces.push(text.slice(from, index));
      from = index + found.length;
    }
    pieces.push(text.slice(from));
    while (text && pieces.at(-1) === '') pieces.pop();
    return pieces;
  }

  /** Each match inside `text`, as the matched text followed by its groups. */
  findAll(text: string): (string | undefined)[][] {
    const { groupCount } = this.translation;
    return this.matchesIn(text).map((match) => [
      match[0],
      ...Array.from({ length: groupCount }, (_, index) => match.groups?.[`g${index + 1}`]),
    ]);
  }

  private get first(): GuardedRegex {
    this.firstMatch ??= new GuardedRegex(this.translation.source, this.flags, this.pattern);
    return this.firstMatch;
  }

  private get every(): GuardedRegex {
    this.everyMatch ??= new GuardedRegex(this.translation.source, `g${this.flags}`, this.pattern);
    return this.everyMatch;
  }

  private matchesIn(text: string): RegExpExecArray[] {
    return this.every.run(text, (regex) => [...text.matchAll(regex)]);
  }
}

/** A pattern that matches only this text. */
export const quoteRegex = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
