// Runs the user's command on mockctl's own standard streams.
import { constants } from 'node:os';
import { isatty } from 'node:tty';
import spawn from 'cross-spawn';
import { errnoOf, errorProblem, messageOf, type Problem } from '../../base/problem.js';

export type CommandWords = readonly [program: string, ...args: string[]];

export interface Ending {
  /** As a shell would give it. */
  code: number;
  isInterrupted: boolean;
  /** It never ran. */
  problem?: Problem;
}

const PASSED_ON = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

function notStarted(program: string, error: Error): Ending {
  const [code, cause, fix] =
    errnoOf(error) === 'ENOENT'
      ? [
          127,
          'was not found',
          'Check its spelling and PATH. Give its arguments as separate words, or use: sh -c "…"',
        ]
      : [126, `cannot be run: ${messageOf(error)}`, 'Check that it is executable.'];
  return {
    code,
    isInterrupted: false,
    problem: errorProblem('cannot-run', `The command "${program}" ${cause}.`, fix),
  };
}

/** From here on, these signals no longer end mockctl, which still has its files to write. */
export function runCommand(
  [program, ...args]: CommandWords,
  variables: NodeJS.ProcessEnv,
): Promise<Ending> {
  let isInterrupted = false;
  const hasTerminal = [0, 1, 2].some(isatty);
  for (const signal of PASSED_ON) {
    process.on(signal, () => {
      // A terminal sends its keys to the command as well, and many programs take a second one as an
      // order to skip their cleanup.
      const hasItAlready =
        hasTerminal && !isInterrupted && (signal === 'SIGINT' || signal === 'SIGQUIT');
      isInterrupted = true;
      if (!hasItAlready) child.kill(signal);
    });
  }
  const child = spawn(program, args, { stdio: 'inherit', env: { ...process.env, ...variables } });
  return new Promise((resolve) => {
    child.on('error', (error) => resolve(notStarted(program, error)));
    child.on('exit', (code, signal) =>
      resolve({
        code: signal ? 128 + constants.signals[signal] : (code ?? 1),
        isInterrupted: isInterrupted || signal !== null,
      }),
    );
  });
}
