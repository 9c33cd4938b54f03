// Runs the built command in the process of the test, which saves starting Node and the bundle.
import { createRequire } from 'node:module';
import { Writable } from 'node:stream';
import { variablesWith } from './process.js';

const { runIn } = createRequire(import.meta.url)('../../dist/cli.cjs');

function collecting(running, name) {
  return new Writable({
    decodeStrings: false,
    write(text, _encoding, done) {
      running[name] += text;
      done();
    },
  });
}

/** Gives what `launch` gives, without `child`. Each stop is an orderly one, as at SIGTERM. */
export function launchInProcess(args, { cwd = process.cwd(), env } = {}) {
  let requestStop;
  const stopped = new Promise((resolve) => (requestStop = resolve));
  const running = {
    stdout: '',
    stderr: '',
    hasEnded: false,
    stop(signal = 'SIGTERM') {
      if (signal !== 'SIGTERM') throw new Error(`${signal} needs a process. Pass { spawn: true }.`);
      requestStop();
      return running.exited;
    },
  };
  const standIn = {
    cwd,
    env: variablesWith(env),
    stdout: collecting(running, 'stdout'),
    stderr: collecting(running, 'stderr'),
    stopped,
  };
  running.exited = runIn(standIn, args).finally(() => {
    running.hasEnded = true;
  });
  return running;
}
