const VARIABLE = /(\{[^{}/]+\}|\*\*)/;

/** What templates need of one path template, or of several. */
export type PathVariables = Pick<PathTemplate, 'variables'>;

/** A path such as `/orders/{id}`. A variable takes part of one segment; `**` spans segments and is named 0, 1… */
export class PathTemplate {
  readonly names: string[] = [];
  /** The text before the first variable. */
  readonly prefix: string;
  private readonly regex: RegExp;

  constructor(template: string) {
    const pieces = template.split(VARIABLE);
    let wildcards = 0;
    const source = pieces.map((piece, index) => {
      if (index % 2 === 0) return piece.replace(/[^\w/]/g, '\\$&');
      this.names.push(piece === '**' ? String(wildcards++) : piece.slice(1, -1));
      return piece === '**' ? '(.*?)' : '([^/]+)';
    });
    this.prefix = pieces[0] ?? '';
    this.regex = new RegExp(`^${source.join('')}$`);
  }

  matches(path: string): boolean {
    return this.regex.test(path);
  }

  /** The variables' values, not decoded. Empty if the path does not fit. */
  variables(path: string): Map<string, string> {
    const values = this.regex.exec(path)?.slice(1) ?? [];
    return new Map(values.map((value, index) => [this.names[index] ?? '', value]));
  }
}
