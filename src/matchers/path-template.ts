import { GuardedRegex } from './regex/guarded-regex.js';

const VARIABLE = /(\{[^{}/]+\}|\*\*)/;

/** The regex for a piece of a template. Pieces at even indexes are literal text. */
function sourceOfPiece(piece: string, index: number): string {
  if (index % 2 === 0) return piece.replace(/[^\w/]/g, '\\$&');
  return piece === '**' ? '(.*?)' : '([^/]+)';
}

/** What templates need of one path template, or of several. */
export type PathVariables = Pick<PathTemplate, 'variables'>;

/**
 * A path such as `/orders/{id}`. A variable takes part of one segment; `**` spans segments and is
 * named 0, 1…
 */
export class PathTemplate {
  readonly names: string[] = [];
  /** The text before the first variable. */
  readonly prefix: string;
  /** Literal texts, with the variables between them. */
  private readonly pieces: string[];
  private compiled: GuardedRegex | undefined;

  constructor(template: string) {
    this.pieces = template.split(VARIABLE);
    this.prefix = this.pieces[0] ?? '';
    let wildcards = 0;
    for (let index = 1; index < this.pieces.length; index += 2) {
      const piece = this.pieces[index] ?? '';
      this.names.push(piece === '**' ? String(wildcards++) : piece.slice(1, -1));
    }
  }

  private get regex(): GuardedRegex {
    this.compiled ??= GuardedRegex.whole(
      this.pieces.map(sourceOfPiece).join(''),
      '',
      this.pieces.join(''),
    );
    return this.compiled;
  }

  matches(path: string): boolean {
    return this.regex.test(path);
  }

  /** The variables' values, not decoded. Empty if the path does not fit. */
  variables(path: string): Map<string, string> {
    const found = this.regex.exec(path);
    const variables = new Map<string, string>();
    if (found) this.names.forEach((name, index) => variables.set(name, found[index + 1] ?? ''));
    return variables;
  }
}
