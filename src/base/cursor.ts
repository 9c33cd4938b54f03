/** A place in a text that a parser moves through. */
export class Cursor {
  offset = 0;

  constructor(protected readonly text: string) {}

  /** Consumes `syntax`, a sticky pattern, if it comes next. */
  protected take(syntax: RegExp): RegExpExecArray | undefined {
    syntax.lastIndex = this.offset;
    const match = syntax.exec(this.text) ?? undefined;
    if (match) this.offset += match[0].length;
    return match;
  }
}
