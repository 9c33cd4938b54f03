// How a command prints the problems that are its result.
import type { Output } from '../app/log/output.js';
import { paintedProblem } from '../app/log/terminal.js';
import type { Problem } from '../base/problem.js';
import { printable } from '../base/text.js';

export const PROBLEM_FORMATS = ['text', 'json', 'github'] as const;

export type ProblemFormat = (typeof PROBLEM_FORMATS)[number];

/** A problem in the syntax of GitHub's workflow commands. */
function annotation({ severity, code, file, line, column, message, fix }: Problem): string {
  const data = (text: string): string => printable(text).replaceAll('%', '%25');
  const properties = Object.entries({ file, line, col: column, title: `mockctl: ${code}` })
    .filter(([, value]) => value)
    .map(
      ([name, value]) =>
        `${name}=${data(String(value)).replaceAll(':', '%3A').replaceAll(',', '%2C')}`,
    );
  return `::${severity} ${properties.join(',')}::${data(message)}%0A${data(fix)}`;
}

/**
 * A problem for JSON output. It always has `file`, `line` and `column`, so that scripts need not
 * test for them.
 */
export function problemData({ severity, code, file, line, column, ...rest }: Problem): object {
  return {
    severity,
    code,
    file: file ?? null,
    line: line ?? null,
    column: column ?? null,
    ...rest,
  };
}

export function printProblemLines(
  problems: readonly Problem[],
  format: ProblemFormat | undefined,
  out: Output,
): void {
  for (const problem of problems) {
    out.line(format === 'github' ? annotation(problem) : paintedProblem(problem, out));
  }
  out.flush();
}
