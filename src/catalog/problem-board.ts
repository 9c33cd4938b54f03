import { formatProblem, type Problem } from '../base/problem.js';

/**
 * The problems that hold now, each under the name of what found it. Announces a problem when it
 * first appears.
 */
export class ProblemBoard {
  private readonly byOwner = new Map<string, readonly Problem[]>();
  private flattened: Problem[] | undefined;

  constructor(private readonly announce: (problem: Problem) => void) {}

  get all(): readonly Problem[] {
    return (this.flattened ??= [...this.byOwner.values()].flat());
  }

  set(owner: string, problems: readonly Problem[]): void {
    const previous = this.byOwner.get(owner);
    if (!previous && !problems.length) return;
    if (problems.length) this.byOwner.set(owner, problems);
    else this.byOwner.delete(owner);
    this.flattened = undefined;
    const known = new Set(previous?.map((problem) => formatProblem(problem)));
    for (const problem of problems) if (!known.has(formatProblem(problem))) this.announce(problem);
  }
}
