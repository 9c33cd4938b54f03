import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { send } from './http.js';

export const PROJECT = join(import.meta.dirname, '../..');
export const MOCKCTL = [process.execPath, join(PROJECT, 'bin/mockctl.js')];

const START_TIMEOUT = 50_000;

/**
 * With extra authorities, Node 20 also parses them at each start, which can take longer than the
 * rest of it.
 */
const OF_THE_USER =
  /^(MOCKCTL_|WIREMOCK_|MOCKSERVER_|(NO_COLOR|NODE_EXTRA_CA_CERTS|(https?|all|no)_proxy)$)/i;

/** The user's own mockctl, proxy and trust settings are left out, as are undefined variables. */
export function variablesWith(own = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !OF_THE_USER.test(name));
  const all = { ...Object.fromEntries(inherited), ...own };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
}

/** Starts a program, and collects what it prints. */
export function launch([program, ...args], { env, ...options } = {}) {
  const stdio = ['ignore', 'pipe', 'pipe'];
  const child = spawn(program, args, { env: variablesWith(env), stdio, ...options });
  const running = {
    child,
    stdout: '',
    stderr: '',
    hasEnded: false,
    exited: new Promise((done) => child.on('close', (code, signal) => done(code ?? signal))),
    /** Gives the exit code, or the name of the signal that ended it. */
    stop: (signal = 'SIGKILL') => (child.kill(signal), running.exited),
  };
  child.on('exit', () => (running.hasEnded = true));
  for (const name of ['stdout', 'stderr']) {
    child[name]?.setEncoding('utf8').on('data', (text) => (running[name] += text));
  }
  return running;
}

/** Waits until `condition` gives a value. Throws if the program ends or takes too long. */
export async function whenStarted(running, condition) {
  for (const deadline = Date.now() + START_TIMEOUT; ; await sleep(2)) {
    const value = await condition();
    if (value) return value;
    if (!running.hasEnded && Date.now() < deadline) continue;
    await running.stop();
    throw new Error(`The server did not start: ${running.stderr}${running.stdout}`);
  }
}

/** The port that a server started with `--port 0` prints. */
export async function printedPort(running) {
  return Number(
    await whenStarted(running, () => /http:\/\/[\d.]+:(\d+)/.exec(running.stdout)?.[1]),
  );
}

export function whenAnswering(running, port, url) {
  return whenStarted(running, async () => (await send(port, { url })).status === 200);
}

// The system may give a port that it chose to another test as soon as it is free again. It chooses
// none below 32768, so each of vitest's workers has a block of its own there.
const BLOCK = 200;
const firstPort = 20_000 + ((process.env.VITEST_POOL_ID ?? 0) % 60) * BLOCK;
let lastTaken = randomInt(BLOCK);

/**
 * For a server that must know its port before it starts, or start again on it, and for a port where
 * none listens.
 */
export async function freePort() {
  for (let tries = 0; tries < BLOCK; tries++) {
    const port = firstPort + (++lastTaken % BLOCK);
    const isFree = await new Promise((done) => {
      const probe = createServer().on('error', () => done(false));
      probe.listen(port, '127.0.0.1', () => probe.close(() => done(true)));
    });
    if (isFree) return port;
  }
  throw new Error(`No port from ${firstPort} to ${firstPort + BLOCK - 1} is free.`);
}
