// Runs the user's command on mockctl's own standard streams.
import type { ChildProcess } from 'node:child_process';
import { constants } from 'node:os';
import { isatty } from 'node:tty';
import spawn from 'cross-spawn';
import { errnoOf, errorProblem, messageOf, type Problem } from '../../base/problem.js';
import type { Invocation } from '../invocation.js';

export type CommandWords = readonly [program: string, ...args: string[]];

export interface CommandResult {
  /** The exit code, as a shell would give it. */
  code: number;
  isInterrupted: boolean;
  /** Why the command could not be started. */
  problem?: Problem;
}

const FORWARDED_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

function notStarted(program: string, error: Error): CommandResult {
  const failure = (code: number, cause: string, fix: string): CommandResult => ({
    code,
    isInterrupted: false,
    problem: errorProblem('cannot-run', `The command "${program}" ${cause}.`, fix),
  });
  if (errnoOf(error) === 'ENOENT') {
    const fix =
      'Check its spelling and PATH. Give its arguments as separate words, or use: sh -c "…"';
    return failure(127, 'was not found', fix);
  }
  return failure(126, `cannot be run: ${messageOf(error)}`, 'Check that it is executable.');
}

/**
 * Forwards stop signals to the command. From here on they no longer end mockctl, which still has
 * its files to write. The result tells whether a signal has come.
 */
function forwardSignals(kill: (signal: NodeJS.Signals) => void): () => boolean {
  let isInterrupted = false;
  const hasTerminal = [0, 1, 2].some(isatty);
  for (const signal of FORWARDED_SIGNALS) {
    process.on(signal, () => {
      // A terminal sends its keys to the command as well, and many programs take a second one as an
      // order to skip their cleanup.
      const hasItAlready =
        hasTerminal && !isInterrupted && (signal === 'SIGINT' || signal === 'SIGQUIT');
      isInterrupted = true;
      if (!hasItAlready) kill(signal);
    });
  }
  return () => isInterrupted;
}

/**
 * Forwards the command's output and the request to stop. A shared process has no standard streams
 * or signals to hand down.
 */
function relay(child: ChildProcess, invocation: Invocation): void {
  child.stdout?.setEncoding('utf8').on('data', (text: string) => invocation.out.write(text));
  child.stderr?.setEncoding('utf8').on('data', (text: string) => invocation.err.write(text));
  void invocation.stopRequested().then(() => child.kill());
}

export function runCommand(
  [program, ...args]: CommandWords,
  variables: NodeJS.ProcessEnv,
  invocation: Invocation,
): Promise<CommandResult> {
  const { cwd, env, ownsProcess } = invocation;
  const wasSignalled = ownsProcess ? forwardSignals((signal) => child.kill(signal)) : () => false;
  const child = spawn(program, args, {
    cwd,
    env: { ...env, ...variables },
    stdio: ownsProcess ? 'inherit' : ['ignore', 'pipe', 'pipe'],
  });
  if (!ownsProcess) relay(child, invocation);
  return new Promise((resolve) => {
    child.on('error', (error) => resolve(notStarted(program, error)));
    child.on('close', (code, signal) =>
      resolve({
        code: signal ? 128 + constants.signals[signal] : (code ?? 1),
        isInterrupted: wasSignalled() || signal !== null,
      }),
    );
  });
}
