// What a command is given besides its arguments. Commands ask this in place of `process`, so that
// several can run in one process.
import { Output, type OutputStream } from '../app/log/output.js';
import { processTerminal, type Terminal } from '../app/log/terminal.js';

export interface Invocation extends Terminal {
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** Only the owner may change the whole process: signal handlers, V8's flags, default limits. */
  ownsProcess: boolean;
  /** Resolves at SIGINT, SIGTERM or one of the other signals. */
  stopRequested(...others: NodeJS.Signals[]): Promise<void>;
}

/** Stands in for the process, for a command that shares it with others. */
export interface ProcessStandIn {
  cwd: string;
  env: NodeJS.ProcessEnv;
  stdout: OutputStream;
  stderr: OutputStream;
  /** Resolves when the command is to stop, as it would at a signal. */
  stopped: Promise<void>;
}

/**
 * Resolves at a stop signal. Process 1 has no default action for signals, so without handlers a
 * container would ignore them.
 */
function signalled(...others: NodeJS.Signals[]): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', ...others]) process.on(signal, () => resolve());
  });
}

export function processInvocation(): Invocation {
  return {
    ...processTerminal(),
    // The folder is read on demand, since --help must also work in a folder that was deleted.
    get cwd() {
      return process.cwd();
    },
    env: process.env,
    ownsProcess: true,
    stopRequested: signalled,
  };
}

export function invocationIn({ cwd, env, stdout, stderr, stopped }: ProcessStandIn): Invocation {
  return {
    out: new Output(stdout, env),
    err: new Output(stderr, env),
    cwd,
    env,
    ownsProcess: false,
    stopRequested: () => stopped,
  };
}
