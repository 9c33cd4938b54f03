// Drives the built command. Whatever a test starts or creates here is removed when that test ends.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { Folder } from './folder.js';
import { send } from './http.js';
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
export const serveStubs = (stubs, files = {}, args = []) =>
  serve({ 'mappings/a.json': stubs, ...files }, args);

/** A stub that answers `url` with `body`. */
export function stub(url, body, rest = {}) {
  return { request: { url }, response: { body }, ...rest };
}

export function start(args, { prefix = [], ...options } = {}) {
  const running = launch([...prefix, ...MOCKCTL, ...args], options);
  onTestFinished(() => running.stop());
  return running;
}

/** Runs a command to its end. */
export async function run(args, options) {
  const running = start(args, options);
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

/** Serves a folder, or a new one with these files, from inside it and on a free port. */
export async function serve(files = { 'mappings/': '' }, args = [], options = {}) {
  const dir = files instanceof Folder ? files : folder(files);
  const running = start(['serve', '--port', '0', ...args], { cwd: dir.root, ...options });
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
      await running.stop('SIGKILL');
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
