// Runs the built command in the process of the test, which saves starting Node and the bundle.
import { createRequire } from 'node:module';
import { Writable } from 'node:stream';
import { variablesWith } from './process.js';

const { forgetLazyModules, runIn } = createRequire(import.meta.url)('../../dist/cli.cjs');

let underWay = 0;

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
  const surroundings = {
    cwd,
    env: variablesWith(env),
    stdout: collecting(running, 'stdout'),
    stderr: collecting(running, 'stderr'),
    stopped,
  };
  // A command must not get by on a module that an earlier test has loaded.
  if (underWay === 0) forgetLazyModules();
  underWay++;
  running.exited = runIn(surroundings, args).finally(() => {
    running.hasEnded = true;
    underWay--;
  });
  return running;
}
