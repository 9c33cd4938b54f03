// Drives the built command. Whatever a test starts or creates here is removed when that test ends.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { Folder } from './folder.js';
import { send } from './http.js';
import { launchInProcess } from './in-process.js';
import { freePort, launch, MOCKCTL, printedPort, PROJECT } from './process.js';
import { startUpstream } from './upstream.js';

export function folder(files) {
  const created = new Folder(files);
  onTestFinished(() => created.remove());
  return created;
}

/** A copy of the project's sample folder, without what trying it out leaves there. */
export function sampleFolder() {
  const dir = folder();
  const isShipped = (path) => !/_runtime|hello\.yaml/.test(path);
  for (const name of ['mappings', '__files']) {
    cpSync(join(PROJECT, name), dir.path(name), { recursive: true, filter: isShipped });
  }
  return dir;
}

/** A copy of one of the project's examples. */
export function exampleFolder(name) {
  const dir = folder();
  cpSync(join(PROJECT, 'examples', name), dir.root, {
    recursive: true,
    filter: (path) => !/_runtime/.test(path),
  });
  return dir;
}

/** Serves these stubs from one file. */
export const serveStubs = (stubs, files = {}, args = [], options = {}) =>
  serve({ 'mappings/a.json': stubs, ...files }, args, options);

/** A stub that answers `url` with `body`. */
export function stub(url, body, rest = {}) {
  return { request: { url }, response: { body }, ...rest };
}

/** Starts the command in a process of its own, which takes signals and standard input. */
export function start(args, { prefix = [], ...options } = {}) {
  const running = launch([...prefix, ...MOCKCTL, ...args], options);
  onTestFinished(() => running.stop());
  return running;
}

/** Node itself reads the variables that start with NODE_, and only when it starts. */
function needsProcess(args, { env = {}, prefix, stdio }) {
  const hasNodeVariable = Object.keys(env).some((name) => name.startsWith('NODE_'));
  return hasNodeVariable || args.includes('--workers') || Boolean(prefix ?? stdio);
}

/**
 * Starts the command in this process, if it can run there. Pass `{ spawn: true }` where the subject
 * is the process: its command line, its end, a signal, a crash, its memory or a pause.
 */
export function begin(args, { spawn = false, ...options } = {}) {
  if (spawn || needsProcess(args, options)) return start(args, options);
  const running = launchInProcess(args, options);
  onTestFinished(() => running.stop());
  return running;
}

/** Runs a command to its end. It takes the options of `begin`. */
export async function run(args, options) {
  const running = begin(args, options);
  const code = await running.exited;
  return { code, stdout: running.stdout, stderr: running.stderr };
}

/** Runs a command inside a folder, or a new one with these files. */
export async function runIn(files, args, options) {
  const dir = files instanceof Folder ? files : folder(files);
  return { dir, ...(await run(args, { cwd: dir.root, ...options })) };
}

/** Runs any program to its end. */
export async function exec(command, options) {
  const running = launch(command, options);
  onTestFinished(() => running.stop());
  return { code: await running.exited, stdout: running.stdout, stderr: running.stderr };
}

/**
 * Leaves the folder as kill -9 would. A server in this process can only stop in order, so it must
 * have nothing left to write.
 */
async function kill(running, dir) {
  if (running.child) {
    await running.stop('SIGKILL');
    return;
  }
  const contents = () => dir.list().map((name) => [name, readFileSync(dir.path(name), 'latin1')]);
  const before = contents();
  await running.stop();
  expect(contents(), 'The stop wrote what a kill would have lost').toEqual(before);
}

/**
 * Serves a folder, or a new one with these files, from inside it and on a free port. It takes the
 * options of `begin`.
 */
export async function serve(files = { 'mappings/': '' }, args = [], options = {}) {
  const dir = files instanceof Folder ? files : folder(files);
  const running = begin(['serve', '--port', '0', ...args], { cwd: dir.root, ...options });
  const port = await printedPort(running);
  const request = (method, url, rest) => send(port, { method, url, ...rest });
  const admin = (method, path, json) => request(method, `/__admin${path}`, { json });
  return Object.assign(running, {
    dir,
    port,
    request,
    admin,
    get: (url, headers) => request('GET', url, { headers }),
    /** The body of a success, or else the status. */
    async answer(url) {
      const { status, text } = await request('GET', url);
      return status === 200 ? text : status;
    },
    /** Gives the id. */
    async add(json) {
      const reply = await admin('POST', '/mappings', json);
      expect(reply.status, reply.text).toBe(201);
      return reply.json.id;
    },
    mappings: async () => (await admin('GET', '/mappings')).json.mappings,
    journal: async () => (await admin('GET', '/requests')).json.requests,
    connections: async () => (await admin('GET', '/connections')).json.connections,
    problems: async () => (await admin('GET', '/problems')).json.problems,
    /** Kills the server, and serves the same folder again. */
    async restart() {
      await kill(running, dir);
      return serve(dir, args, options);
    },
  });
}

/** A server on loopback for mockctl to call, until the test ends. */
export async function upstream(handler, tls) {
  const started = await startUpstream(handler, tls, await freePort());
  onTestFinished(() => started.stop());
  return started;
}

let marks = 0;

/**
 * Resolves once the watcher has handled all that happened on disk before. It shows that something
 * did not happen.
 */
export async function watcherCaughtUp(server, stubs = 'mappings') {
  const name = `${stubs}/mark.json`;
  const url = `/mark-${++marks}`;
  server.dir.write(name, stub(url, 'seen'));
  await expect.poll(() => server.answer(url)).toBe('seen');
  server.dir.remove(name);
  await expect.poll(() => server.answer(url)).toBe(404);
}
