import { errorProblem, ProblemError, type Problem } from '../base/problem.js';

export const WRONG_USAGE = 2;

export function wrongUsage(message: string, fix: string): never {
  throw new ProblemError(errorProblem('usage', message, fix));
}

/** The exit code of a command that ended with these problems. */
export const exitCodeOf = (problems: readonly Problem[]): number =>
  problems[0]?.code === 'usage' ? WRONG_USAGE : 1;
