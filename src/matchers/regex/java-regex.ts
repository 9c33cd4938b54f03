import { translateRegex, type Translation } from './translate.js';

/** A regular expression with Java's syntax and meaning. The constructor throws a SyntaxFault. */
export class JavaRegex {
  private readonly translation: Translation;
  private whole: RegExp | undefined;

  /** `flags` holds Java's flag letters, such as "s" to let the dot cross lines. */
  constructor(pattern: string, flags = '') {
    this.translation = translateRegex(pattern, flags);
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
    return (this.whole ??= new RegExp(`^(?:${this.translation.source})$`, 'u')).test(text);
  }

  /** Each match inside `text`, as the matched text followed by its groups. */
  findAll(text: string): (string | undefined)[][] {
    const { source, groupCount } = this.translation;
    return Array.from(text.matchAll(new RegExp(source, 'gu')), (match) => [
      match[0],
      ...Array.from({ length: groupCount }, (_, index) => match.groups?.[`g${index + 1}`]),
    ]);
  }
}
