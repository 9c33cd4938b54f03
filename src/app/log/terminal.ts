import { formatProblem, isError, type Problem } from '../../base/problem.js';
import { Output } from './output.js';

/** Data goes to `out`, and diagnostics to `err`. */
export interface Terminal {
  out: Output;
  err: Output;
}

let cachedTerminal: Terminal | undefined;

export function processTerminal(): Terminal {
  return (cachedTerminal ??= {
    out: new Output(process.stdout, process.env),
    err: new Output(process.stderr, process.env),
  });
}

export function paintedProblem(problem: Problem, output: Output): string {
  return formatProblem(problem, (severity) =>
    output.paint(isError(problem) ? 'red' : 'yellow', severity),
  );
}

export function printProblem(problem: Problem, { out, err }: Terminal): void {
  // Lines of both streams often share a terminal, where they must stay in order.
  out.flush();
  err.line(paintedProblem(problem, err));
  err.flush();
}
