import { loadMounts, type LoadedMount } from '../app/load-mounts.js';
import { printProblem, type Terminal } from '../app/log/terminal.js';
import { isError, type Problem } from '../base/problem.js';
import type { Mounts } from '../instance/mounts.js';
import { SILENT } from '../model/events.js';
import type { CommandLine } from './command-line.js';
import { configure, type Configuration, type Hooks } from './configuration.js';
import type { Invocation } from './invocation.js';

export interface ReadStubs extends Configuration {
  mounts: Mounts<LoadedMount>;
  problems: Problem[];
}

/** Loads what `serve` would, with no server, and writes nothing. Throws a ProblemError. */
export async function readStubs(
  line: CommandLine,
  invocation: Invocation,
  hooks?: Hooks,
): Promise<ReadStubs> {
  const configuration = configure(line, invocation, hooks);
  const [main, ...others] = configuration.options.folders;
  const mounts = await loadMounts(
    [{ ...main, persist: false }, ...others.map((each) => ({ ...each, persist: false }))],
    SILENT,
  );
  // Flags that tune a server say nothing about the stubs.
  const warnings = configuration.warnings.filter(({ code }) => code !== 'ignored-flag');
  return {
    ...configuration,
    mounts,
    problems: [...warnings, ...mounts.all.flatMap(({ root }) => root.problems)],
  };
}

/**
 * Prints the errors, since a stub that seems to be missing may be one that did not load. Gives
 * whether there were any.
 */
export function reportErrors(problems: readonly Problem[], terminal: Terminal): boolean {
  const errors = problems.filter(isError);
  for (const problem of errors) printProblem(problem, terminal);
  return errors.length > 0;
}
