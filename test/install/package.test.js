import { cpSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { send } from '../support/http.js';
import { exec, folder, sampleFolder } from '../support/mockctl.js';
import { OFFLINE, offline } from '../support/npm.js';
import { launch, printedPort, PROJECT } from '../support/process.js';
import { needsGit, needsShell } from '../support/tools.js';

const SLOW = 300_000;
const MAX_MEGABYTES = 6.5;

/**
 * What a clone has. Packing and installing build it, which must not touch the dist/ that other
 * tests run.
 */
function sourceCopy() {
  const dir = folder();
  const names = [
    'package.json',
    'package-lock.json',
    '.gitignore',
    'LICENSE',
    'README.md',
    'bin',
    'scripts',
    'src',
  ];
  for (const name of names) {
    cpSync(join(PROJECT, name), dir.path(name), {
      recursive: true,
      filter: (path) => !/generated\.[jt]s$/.test(path),
    });
  }
  return dir;
}

const USE = `const mock = await startServer({ path: 'mappings' });
await mock.intercept();
console.log(await (await fetch('https://books.test/books/1/stock')).text());
await mock.close();`;

const TYPED = `import { connect, startServer, type Mock, type StubDefinition } from 'mockctl';
const stub: StubDefinition = { request: { urlPath: '/a', headers: { A: { equalTo: 'b' } } }, responses: [{ status: 503, repeat: 2 }] };
await using server = await startServer({ seed: 1 });
const mock: Mock = await connect(server.url);
await mock.stub(stub);
await mock.stub({ request: { urlPathTemplate: '/{id}' }, handler: ({ params }) => ({ jsonBody: params }) });
await mock.enqueue({ body: 'a' }, () => new Response('b'));
export const method: string = (await mock.takeRequest({ timeout: 1 })).method;
// @ts-expect-error a misspelt key
await mock.stub({ request: { urlpath: '/a' } });
// @ts-expect-error a misspelt operator
await mock.verify({ headers: { A: { equalsTo: 'b' } } });
// @ts-expect-error not a fault
await mock.enqueue({ fault: 'TIMEOUT' });`;

async function expectWorkingInstall(context, spec) {
  const dir = sampleFolder();
  const cwd = dir.root;
  dir.write('package.json', { private: true, type: 'module' });
  const printed = await offline(context, ['npm', 'install', '--engine-strict', spec], { cwd });
  expect(printed).not.toMatch(/EBADENGINE/);

  const modules = dir.path('node_modules');
  expect(readdirSync(modules).filter((name) => !name.startsWith('.'))).toEqual(['mockctl']);
  const bytes = readdirSync(modules, { recursive: true }).reduce(
    (sum, name) => sum + statSync(join(modules, name)).size,
    0,
  );
  expect(bytes / 1e6).toBeLessThan(MAX_MEGABYTES);

  const server = launch(['npx', 'mockctl', 'serve', './mappings', '--port', '0'], {
    cwd,
    env: OFFLINE,
    detached: true,
  });
  // npx runs the server as its child.
  onTestFinished(
    () => void (server.child.exitCode === null && process.kill(-server.child.pid, 'SIGKILL')),
  );
  const port = await printedPort(server);
  expect((await send(port, { url: '/books' })).text).toContain('Frankenstein');
  await send(port, { method: 'POST', url: '/__admin/shutdown' });
  expect([await server.exited, server.stderr]).toEqual([0, '']);

  dir.write('use.mjs', `import { startServer } from 'mockctl';\n${USE}`);
  dir.write('use.cjs', `const { startServer } = require('mockctl');\n(async () => {${USE}})();`);
  for (const script of ['use.mjs', 'use.cjs']) {
    expect(await exec([process.execPath, script], { cwd })).toEqual({
      code: 0,
      stdout: '{"book":"1","copies":3}\n',
      stderr: '',
    });
  }
  return dir;
}

test(
  'it installs as one small package, with a command, a library, its types and the schema',
  async (context) => {
    needsShell(context);
    needsGit(context);
    // For a git URL, npm builds and packs the tarball, and then installs that.
    const { root } = sourceCopy();
    const git = [
      'git',
      '-c',
      'user.name=test',
      '-c',
      'user.email=test@localhost',
      '-c',
      'commit.gpgsign=false',
    ];
    for (const step of [['init'], ['add', '.'], ['commit', '-m', 'All']]) {
      await offline(context, [...git, ...step], { cwd: root });
    }
    const dir = await expectWorkingInstall(context, `git+${pathToFileURL(root)}`);

    dir.write('typed.ts', TYPED);
    const tsc = [process.execPath, join(PROJECT, 'node_modules/typescript/bin/tsc'), 'typed.ts'];
    const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2022'];
    expect(await exec([...tsc, ...flags], { cwd: dir.root })).toMatchObject({
      code: 0,
      stdout: '',
    });

    await offline(context, ['npx', 'mockctl', 'init', 'fresh'], { cwd: dir.root });
    const schema = /^# yaml-language-server: \$schema=(.*)$/m.exec(
      dir.read('fresh/mappings/sample.yaml'),
    )[1];
    expect(JSON.parse(dir.read(join('fresh/mappings', schema))).title).toBe('mockctl stub file');
  },
  SLOW,
);
