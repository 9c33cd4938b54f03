import { cpSync, existsSync, lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { send } from '../support/http.js';
import { exec, folder, sampleFolder } from '../support/mockctl.js';
import { lockedDependencies, OFFLINE, offline } from '../support/npm.js';
import { launch, printedPort, PROJECT } from '../support/process.js';
import { GIT_SETTINGS, needsGit, needsShell } from '../support/tools.js';

const SLOW = 300_000;
/** A little above the sizes that docs/install.md states. */
const MAX_OWN_MEGABYTES = 11;
const MAX_MEGABYTES = 22;

const DEPENDENCIES = [
  '@koa/router',
  'ajv',
  'chokidar',
  'commander',
  'handlebars',
  'jsonpath-plus',
  'koa',
  'yaml',
];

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

function megabytesIn(root) {
  const files = readdirSync(root, { recursive: true }).map((name) => lstatSync(join(root, name)));
  return files.reduce((sum, file) => sum + (file.isFile() ? file.size : 0), 0) / 1e6;
}

function expectDependencies(dir) {
  const { dependencies } = JSON.parse(dir.read('node_modules/mockctl/package.json'));
  expect(Object.keys(dependencies)).toEqual(DEPENDENCIES);
  const missing = DEPENDENCIES.filter((name) => !existsSync(dir.path(`node_modules/${name}`)));
  expect(missing).toEqual([]);
  expect(megabytesIn(dir.path('node_modules/mockctl'))).toBeLessThan(MAX_OWN_MEGABYTES);
  expect(megabytesIn(dir.path('node_modules'))).toBeLessThan(MAX_MEGABYTES);
}

/** The packages that the source maps name, which the build's own list does not come from. */
function mappedPackages(dist) {
  const scripts = readdirSync(dist).filter((name) => /\.c?js$/.test(name));
  const names = scripts.flatMap((script) => {
    const map = /sourceMappingURL=(\S+)\s*$/.exec(readFileSync(join(dist, script), 'utf8'))?.[1];
    const sources = map ? JSON.parse(readFileSync(join(dist, map), 'utf8')).sources : [];
    return sources.flatMap((path) => /^.*node_modules\/((@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []);
  });
  return new Set(names);
}

function expectListOfBundled(dir) {
  const dist = 'node_modules/mockctl/dist';
  const sbom = JSON.parse(dir.read(`${dist}/sbom.cdx.json`));
  expect(sbom).toMatchObject({ bomFormat: 'CycloneDX', specVersion: '1.6', version: 1 });
  expect(sbom.metadata.component.name).toBe('mockctl');
  for (const component of sbom.components) {
    const purl = `pkg:npm/${component.name.replace('@', '%40')}@${component.version}`;
    expect(component).toEqual({
      type: 'library',
      'bom-ref': purl,
      name: expect.any(String),
      version: expect.stringMatching(/^\d+\.\d+\.\d+/),
      purl,
      licenses: [{ license: { id: expect.stringMatching(/^[\w.-]+$/) } }],
    });
  }
  expect(new Set(sbom.components.map(({ purl }) => purl)).size).toBe(sbom.components.length);

  // Preact is in the dashboard's script, which has no source map.
  const bundled = mappedPackages(dir.path(dist)).add('preact');
  expect(new Set(sbom.components.map(({ name }) => name))).toEqual(bundled);
  expect(DEPENDENCIES.filter((name) => bundled.has(name))).toEqual([]);

  const notices = dir.read(`${dist}/THIRD-PARTY-NOTICES.txt`).split('\n\n-----\n\n');
  expect(notices.map((notice) => notice.split(' (')[0])).toEqual(
    sbom.components.map(({ name, version }) => `${name} ${version}`),
  );
  const terms = /Permission (is hereby granted|to use, copy)|Redistribution and use|Grant of Copy/;
  expect(notices.filter((notice) => !terms.test(notice))).toEqual([]);
}

async function expectMappedStackTrace(dir) {
  dir.write(
    'fail.mjs',
    `import { startServer } from 'mockctl';\nawait startServer({ port: 'none' });`,
  );
  const command = [process.execPath, '--enable-source-maps', 'fail.mjs'];
  const { stderr } = await exec(command, { cwd: dir.root });
  expect(stderr).toMatch(/mockctl.src.library.embed\.ts:\d+/);
}

/** Without a network, npm can install only the versions that `npm ci` has put into its cache. */
function lockOfDependencies() {
  return { lockfileVersion: 3, packages: { '': {}, ...lockedDependencies() } };
}

async function expectWorkingInstall(context, spec) {
  const dir = sampleFolder();
  const cwd = dir.root;
  dir.write('package.json', { private: true, type: 'module' });
  dir.write('package-lock.json', lockOfDependencies());
  const printed = await offline(context, ['npm', 'install', '--engine-strict', spec], { cwd });
  expect(printed).not.toMatch(/EBADENGINE/);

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
  'it installs with its dependencies, a command, a library, types, source maps and notices',
  async (context) => {
    needsShell(context);
    needsGit(context);
    // For a git URL, npm builds and packs the tarball, and then installs that.
    const { root } = sourceCopy();
    for (const step of [['init'], ['add', '.'], ['commit', '-m', 'All']]) {
      await offline(context, ['git', ...GIT_SETTINGS, ...step], { cwd: root });
    }
    const dir = await expectWorkingInstall(context, `git+${pathToFileURL(root)}`);
    expectDependencies(dir);
    expectListOfBundled(dir);
    await expectMappedStackTrace(dir);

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
