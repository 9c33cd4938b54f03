import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { Random } from '../../src/base/random.js';
import { FUZZ, SEED } from '../support/fuzz.js';
import { send } from '../support/http.js';
import { folder, serve, stub, watcherCaughtUp } from '../support/mockctl.js';
import { lockedDependencies } from '../support/npm.js';
import { launch, printedPort, PROJECT } from '../support/process.js';
import { GIT_SETTINGS, needsGit } from '../support/tools.js';

const PADDING = 'x'.repeat(50_000);

test('kill -9 during adds, edits and deletes loses nothing that was acknowledged, and tears no file', async () => {
  const random = new Random(String(SEED));
  const own = (id) =>
    `- id: ${id}\n  persistent: true\n  request: { url: /${id} }\n  response: { body: '0' }\n`;
  let server = await serve({ 'mappings/own.yaml': `# Stays\n${own('s0')}${own('s1')}` }, [], {
    spawn: true,
  });
  /**
   * By id, the versions that it may have. A call that was cut off may or may not have taken effect.
   */
  const possible = new Map(
    Array.from({ length: 12 }, (_, n) => [`s${n}`, [n < 2 ? '0' : undefined]]),
  );
  let version = 0;
  let cutOff = 0;

  async function change(id, index) {
    const [current] = possible.get(id);
    const next = index >= 2 && random.below(4) === 0 ? undefined : String(++version);
    if (current === undefined && next === undefined) return true;
    const json =
      next &&
      stub(`/${id}`, `${next} ${PADDING}`, { id, persistent: index % 3 === 0 || undefined });
    possible.set(id, [current, next]);
    const { status, error } = await (current === undefined
      ? server.admin('POST', '/mappings', json)
      : server.admin(next ? 'PUT' : 'DELETE', `/mappings/${id}`, json));
    if (error) return !++cutOff;
    expect(status).toBeLessThan(300);
    return !!possible.set(id, [next]);
  }

  for (let round = 0; round < 4 * FUZZ; round++) {
    let left = 1 + random.below(40);
    const work = async (id, index) => {
      while (await change(id, index)) {
        if (--left === 0) setTimeout(() => server.stop(), random.below(4));
      }
    };
    await Promise.all([...possible.keys()].map(work));
    server = await server.restart();
    for (const name of server.dir.list()) parse(server.dir.read(name));
    expect([await server.problems(), server.dir.read('mappings/own.yaml').slice(0, 8)]).toEqual([
      [],
      '# Stays\n',
    ]);
    for (const [id, versions] of possible) {
      const answer = await server.answer(`/${id}`);
      const found = answer === 404 ? undefined : answer.replace(` ${PADDING}`, '');
      expect(versions, `${id} in round ${round}`).toContain(found);
      possible.set(id, [found]);
    }
  }
  expect(cutOff).toBeGreaterThan(12);
  await server.admin('POST', '/reset');
  expect(server.dir.list().filter((name) => /_runtime|mockctl-tmp/.test(name))).toEqual([]);
});

test('a git checkout of 1,000 files under load ends in exactly the new set, and unchanged stubs never miss', async (context) => {
  needsGit(context);
  const dir = folder();
  const git = (...args) =>
    execFileSync('git', [...GIT_SETTINGS, ...args], { cwd: dir.root, stdio: 'pipe' });
  const range = (count, make) => Array.from({ length: count }, (_, n) => make(n));
  /** A stub whose URL starts with /same is in both, though its file may change or move. */
  const filesOf = (branch) =>
    Object.fromEntries([
      ...range(50, (n) => [`kept/${n}.json`, [stub(`/same/kept/${n}`, 'same')]]),
      ...range(400, (n) => [
        `changed/${n}.json`,
        [stub(`/same/beside/${n}`, 'same'), stub(`/changed/${n}`, branch)],
      ]),
      ...range(300, (n) => [`${branch}/moved/${n}.json`, [stub(`/same/moved/${n}`, 'same')]]),
      ...range(300, (n) => [`${branch}-${n}.json`, [stub(`/${branch}/${n}`, branch)]]),
    ]);
  git('init');
  for (const branch of ['a', 'z']) {
    git('checkout', '-b', branch);
    dir.remove('mappings');
    for (const [name, stubs] of Object.entries(filesOf(branch))) {
      dir.write(`mappings/${name}`, stubs);
    }
    git('add', '-A');
    git('commit', '-qm', branch);
  }
  const server = await serve(dir, [], { spawn: true });
  await watcherCaughtUp(server);

  const agent = new Agent({ keepAlive: true });
  const misses = [];
  onTestFinished(() => agent.destroy());
  const summary = (stubs) =>
    stubs.map(({ request, response }) => `${request.url} ${response.body}`).sort();
  const unchanged = Object.values(filesOf('a'))
    .flat()
    .filter(({ response }) => response.body === 'same');
  let isDone = false;
  let sent = 0;
  async function ask() {
    while (!isDone) {
      const { url } = unchanged[(sent++ * 37) % unchanged.length].request;
      if ((await send(server.port, { url, agent })).text !== 'same') misses.push(url);
    }
  }
  const asking = Promise.all(range(4, ask));
  try {
    for (let round = 0; round < 2 * FUZZ; round++) {
      const branch = round % 2 ? 'z' : 'a';
      expect(await launch(['git', 'checkout', '-q', branch], { cwd: dir.root }).exited).toBe(0);
      const wanted = summary(Object.values(filesOf(branch)).flat());
      await expect
        .poll(async () => isDeepStrictEqual(summary(await server.mappings()), wanted), {
          interval: 200,
        })
        .toBe(true);
    }
  } finally {
    isDone = true;
    await asking;
  }
  expect([misses.slice(0, 5), await server.problems(), sent > 100]).toEqual([[], [], true]);
});

test.skipIf(process.platform === 'win32')(
  'a read-only folder gives one warning, serves from memory, and fails a save',
  async () => {
    const dir = folder({ 'mappings/a.json': stub('/a', 'A') });
    // Root may write anywhere, so it runs a copy as nobody.
    for (const name of ['bin', 'dist', 'package.json', ...Object.keys(lockedDependencies())]) {
      cpSync(join(PROJECT, name), dir.path(`.copy/${name}`), { recursive: true });
    }
    for (const name of ['', 'mappings']) chmodSync(dir.path(name), 0o555);
    const running = launch([process.execPath, '.copy/bin/mockctl.js', 'serve', '--port', '0'], {
      cwd: dir.root,
      ...(process.getuid() === 0 && { uid: 65534 }),
    });
    onTestFinished(async () => {
      for (const name of ['', 'mappings']) chmodSync(dir.path(name), 0o755);
      await running.stop();
    });
    const port = await printedPort(running);
    const post = (path, json) => send(port, { method: 'POST', url: `/__admin${path}`, json });
    const replies = [
      await post('/mappings', stub('/1', 'one')),
      await post('/mappings', stub('/2', 'two')),
      await post('/mappings/save'),
      await send(port, { url: '/1' }),
    ];
    expect(replies.map(({ status }) => status)).toEqual([201, 201, 500, 200]);
    expect([replies[2].text, (await post('/reset')).status]).toEqual([
      expect.stringContaining('EACCES'),
      200,
    ]);
    await running.stop('SIGTERM');
    expect(running.stderr.match(/\[cannot-write\]/g)).toHaveLength(1);
  },
);
