// Plays the Dockerfile and the compose file with no container engine: each stage gets a folder for
// its root.
import { chmodSync, cpSync, mkdirSync, readFileSync } from 'node:fs';
import { basename, delimiter, dirname, join, posix } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { send } from '../support/http.js';
import { exec, folder } from '../support/mockctl.js';
import { offline } from '../support/npm.js';
import { freePort, launch, PROJECT, whenAnswering } from '../support/process.js';
import { needsShell } from '../support/tools.js';

const read = (name) => readFileSync(join(PROJECT, name), 'utf8');
const isRoot = process.getuid?.() === 0;

async function build(context) {
  const stages = new Map();
  let image;
  const within = (path, { root, workdir } = image) => join(root, posix.resolve(workdir, path));
  const instructions = {
    FROM(_base, _as, name) {
      image = { root: folder({ 'usr/local/bin/': '' }).root, workdir: '/', env: {}, within };
      chmodSync(image.root, 0o755);
      stages.set(name, image);
    },
    WORKDIR(path) {
      image.workdir = path;
      mkdirSync(within('.'), { recursive: true });
    },
    COPY(...words) {
      const stage = stages.get(/^--from=(.*)/.exec(words[0])?.[1] ?? '');
      const target = words.pop();
      for (const source of words.slice(stage ? 1 : 0)) {
        if (!stage) expect(read('.dockerignore').split('\n')).toContain(`!${source}`);
        const to = within(target.endsWith('/') ? target + basename(source) : target);
        cpSync(stage ? within(source, stage) : join(PROJECT, source), to, { recursive: true });
      }
    },
    RUN(...words) {
      const owned = (word) => (isRoot ? word : word.replace(/^\d+:\d+$/, String(process.getuid())));
      const line = words
        .map((word) => (word.startsWith('/') ? `'${within(word)}'` : owned(word)))
        .join(' ');
      return offline(context, ['sh', '-c', line], { cwd: within('.') });
    },
    ENV: (pair) => Object.assign(image.env, Object.fromEntries([pair.split('=')])),
    USER: (ids) => ([image.uid, image.gid] = ids.split(':').map(Number)),
    EXPOSE: (port) => (image.port = Number(port)),
    HEALTHCHECK: (...words) =>
      (image.health = JSON.parse(words.slice(words.indexOf('CMD') + 1).join(' '))),
    ENTRYPOINT: (...words) => (image.entrypoint = JSON.parse(words.join(' '))),
    CMD: (...words) => (image.cmd = JSON.parse(words.join(' '))),
  };
  for (const line of read('Dockerfile').split('\n')) {
    const [name, ...words] = line.split(' ');
    if (name && name !== '#') await instructions[name](...words);
  }
  return image;
}

test("the image's steps give a server for the compose file's sidecar, and for WireMock's flags", async (context) => {
  needsShell(context);
  const image = await build(context);
  expect(image.uid).toBeGreaterThan(0);
  const { mock, app } = parse(read('compose.yaml')).services;
  for (const volume of mock.volumes) {
    const [from, to] = volume.split(':');
    cpSync(join(PROJECT, from), image.within(to), { recursive: true });
  }

  // The base image has Node where every user can run it.
  const bin = image.within('/usr/local/bin');
  cpSync(process.execPath, join(bin, 'node'));
  const port = await freePort();
  const container = (env) => ({
    cwd: image.within('.'),
    env: { ...image.env, ...env, PATH: [bin, dirname(process.execPath)].join(delimiter) },
    ...(isRoot && { uid: image.uid, gid: image.gid }),
  });
  async function up(command, env) {
    const running = launch([...image.entrypoint, ...command], container(env));
    onTestFinished(() => running.stop());
    await whenAnswering(running, port, '/books');
    expect((await exec(image.health, container(env))).code).toBe(0);
    return running;
  }

  const environment = { ...mock.environment, MOCKCTL_PORT: String(port) };
  expect((await exec(image.health, container(environment))).code).toBe(1);
  const sidecar = await up(image.cmd, environment);
  expect(sidecar.stdout).toContain(`http://0.0.0.0:${port}`);
  const env = {
    BOOKS_URL: app.environment.BOOKS_URL.replace(`mock:${image.port}`, `127.0.0.1:${port}`),
  };
  expect((await exec(app.command, container(env))).stdout).toContain('Frankenstein');
  const byName = { url: '/__admin/mappings', headers: { Host: `mock:${image.port}` } };
  expect((await send(port, byName)).status).toBe(200);
  expect([await sidecar.stop('SIGTERM'), sidecar.stderr]).toEqual([0, '']);

  const asWiremock = await up(['--global-response-templating'], {
    WIREMOCK_OPTIONS: `--port ${port}`,
  });
  const json = {
    persistent: true,
    request: { url: '/kept' },
    response: { body: '{{request.method}}' },
  };
  expect((await send(port, { method: 'POST', url: '/__admin/mappings', json })).status).toBe(201);
  expect([(await send(port, { url: '/kept' })).text, asWiremock.stderr]).toEqual(['GET', '']);
}, 300_000);
