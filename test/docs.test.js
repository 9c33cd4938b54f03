import { existsSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseArgs } from 'node:util';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { SERVE_OPTIONS } from '../src/app/options/serve-options.js';
import { TOOLS } from '../src/admin/mcp/protocol.js';
import { ADMIN_ROUTES } from '../src/admin/wiremock/routes/index.js';
import { OPERATORS } from '../src/matchers/operators.js';
import { PROBLEM_CODES } from '../src/base/problem.js';
import { HELPERS } from '../src/templates/helpers/index.js';
import { blocks, blocksIn, PAGES, read } from './support/docs.js';
import { exampleFolder, exec, folder, runIn, sampleFolder, serve } from './support/mockctl.js';
import { OFFLINE } from './support/npm.js';
import { PROJECT } from './support/process.js';
import { service } from './support/recording.js';
import { needsShell } from './support/tools.js';

const CURL_ERRORS = {
  ECONNRESET: 'curl: (56) Recv failure: Connection reset by peer',
  ABORT_ERR: 'curl: (28) Operation timed out after a while',
};

/** Does what the curl commands of the docs do, so that the test needs only Node. */
async function curl(server, command) {
  const args = Array.from(
    command.matchAll(/'([^']*)'|\S+/g),
    ([word, quoted]) => quoted ?? word,
  ).slice(1);
  const text = (short) => ({ type: 'string', short });
  const options = { request: text('X'), data: text('d'), header: text('H'), 'max-time': text('m') };
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const {
    data: body,
    request: method = body ? 'POST' : 'GET',
    header,
    'max-time': seconds = 15,
  } = values;
  const headers = Object.fromEntries(
    [body && 'Content-Type: application/x-www-form-urlencoded', header].flatMap((line) =>
      line ? [line.split(': ')] : [],
    ),
  );
  const url = /^localhost:8080(.*)/.exec(positionals[0])[1];
  const reply = await server.request(method, url, { body, headers, timeoutMs: seconds * 1000 });
  return CURL_ERRORS[reply.code] ?? reply.text.trimEnd();
}

/** Gives how many commands there were. */
async function playSession(server, text) {
  const examples = blocksIn(text, 'console').flatMap((block) => block.split(/^\$ /m).slice(1));
  for (const example of examples) {
    const [command, ...lines] = example.trimEnd().split('\n');
    const shown = lines
      .join('\n')
      .replace(/[.*+?^${}()|[\]\\]/g, '\\$&')
      .replaceAll('…', '[^]+');
    expect(await curl(server, command), command).toMatch(new RegExp(`^${shown}$`));
  }
  return examples.length;
}

/** A project that has mockctl installed, and the sample stubs. */
function project() {
  const dir = sampleFolder();
  dir.write('node_modules/.bin/', '');
  symlinkSync(PROJECT, dir.path('node_modules/mockctl'), 'junction');
  return dir;
}

test("the README's examples give what it shows", async () => {
  const dir = sampleFolder();
  const args = /^npm ci && npx mockctl serve (.*)$/m.exec(read('README.md'))[1].split(' ');
  const server = await serve(dir, args);
  dir.write(/Save this as `(.+?)`/.exec(read('README.md'))[1], blocks('README.md', 'yaml')[0]);
  await expect.poll(() => server.stdout).toContain('loaded mappings/hello.yaml');

  expect(await playSession(server, read('README.md'))).toBeGreaterThan(10);
  expect(await server.problems()).toEqual([]);
});

test.each(['openapi', 'resources', 'pact', 'spring-cloud-contract'])(
  'the page on %s gives what it shows',
  async (name) => {
    const text = read(`docs/${name}.md`);
    const [, example, path = '.'] = /^npx mockctl serve examples\/(\w+)(?:\/(.+))?$/m.exec(text);
    const server = await serve(exampleFolder(example), [path]);
    expect([(await playSession(server, text)) > 0, await server.problems()]).toEqual([true, []]);
  },
);

describe('the recipe', () => {
  const recipe = (title) =>
    read('docs/recipes.md')
      .split(/^## /m)
      .find((text) => text.startsWith(`${title}\n`));

  test.each(['Retries', 'Paging', 'Login', 'A slow dependency'])(
    '%s gives what it shows',
    async (title) => {
      const server = await serve({ 'mappings/a.yaml': blocksIn(recipe(title), 'yaml')[0] });
      expect(await playSession(server, recipe(title))).toBeGreaterThan(1);
      expect(await runIn(server.dir, ['check', '--strict'])).toMatchObject({ code: 0, stdout: '' });
    },
  );

  test('for CI runs the one for parallel tests, stops its server, and fails with the tests', async (context) => {
    needsShell(context);
    const dir = project();
    symlinkSync('../mockctl/bin/mockctl.js', dir.path('node_modules/.bin/mockctl'));
    dir.write('package.json', {
      scripts: { test: 'node --test --test-reporter=tap plans.test.mjs' },
    });
    const [tests] = blocksIn(recipe('Parallel tests'), 'js');
    const job = () => {
      const env = { ...OFFLINE, XDG_CONFIG_HOME: folder().root };
      return exec(['sh', '-c', blocksIn(recipe('CI'), 'sh')[0]], { cwd: dir.root, env });
    };
    dir.write('plans.test.mjs', tests);
    expect(await job()).toMatchObject({ code: 0, stdout: expect.stringContaining('# pass 3') });
    dir.write('plans.test.mjs', tests.replace('times: 1', 'times: 2'));
    expect(await job()).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('Expected exactly 2 requests'),
    });
  });
});

test.each(
  ['README.md', 'docs/library.md'].flatMap((page) =>
    blocks(page, 'js').map((code, at) => [page, at, code]),
  ),
)('in %s, script %i runs and ends', async (_page, _at, code) => {
  const dir = project();
  dir.write('example.mjs', code);
  expect(await exec([process.execPath, 'example.mjs'], { cwd: dir.root })).toMatchObject({
    code: 0,
    stderr: '',
  });
});

test('the page on recording leads from a live service to drift, and gives what it shows', async (context) => {
  needsShell(context);
  const order = { id: 7, card: '4242424242424242' };
  const dir = folder({ 'node_modules/.bin/': '' });
  const real = await service(() => ({ orders: [order] }));
  symlinkSync(join(PROJECT, 'bin/mockctl.js'), dir.path('node_modules/.bin/mockctl'));
  dir.write('package.json', { scripts: { test: 'node test.mjs' } });
  const headers = `{ authorization: 'Bearer t0ken' }`;
  dir.write(
    'test.mjs',
    `await fetch(process.env.MOCKCTL_URL + '/orders?page=1&api_key=k3y', { headers: ${headers} })`,
  );
  const env = { ...OFFLINE, XDG_CONFIG_HOME: folder().root, API_TOKEN: 't0ken', API_KEY: 'k3y' };
  const page = read('docs/recording.md')
    .replaceAll('https://api.example.com', real.url)
    .replaceAll('api.example.com', '127.0.0.1');
  const step = (index) => exec(['sh', '-c', blocksIn(page, 'sh')[index]], { cwd: dir.root, env });

  const { stderr } = await step(0);
  expect(page).toContain(`\n${stderr}\`\`\``);
  expect(parse(dir.read(/mappings\S+/.exec(stderr)[0]))).toEqual(parse(blocksIn(page, 'yaml')[0]));
  expect([(await step(1)).code, real.seen.length, (await step(2)).code]).toEqual([0, 1, 0]);
  order.id = '7';
  const { code, stdout } = await step(2);
  expect([code, page]).toEqual([1, expect.stringContaining(`\n${stdout}\`\`\``)]);
  expect([(await step(3)).stderr, (await step(2)).code]).toEqual([
    expect.stringContaining('1 updated'),
    0,
  ]);
});

test("CI runs the README's test command", () => {
  const commands = blocks('README.md', 'sh')[1].trim().split(' && ');
  expect(read('.ci/run').split('\n')).toEqual(expect.arrayContaining(commands));
});

test('the stubs in the docs load without a problem', async () => {
  const examples = PAGES.flatMap((page) => blocks(page, 'yaml'));
  const server = await serve(
    Object.fromEntries(examples.map((text, index) => [`mappings/${index}.yaml`, text])),
  );
  expect((await server.mappings()).length).toBeGreaterThanOrEqual(examples.length);
  expect(await server.problems()).toEqual([]);
});

describe('the docs list', () => {
  const routes = ADMIN_ROUTES.map(({ method, path }) => `${method} ${path}`);

  test.each([
    ['problem code', 'docs/problems.md', PROBLEM_CODES],
    ['operator', 'docs/stubs.md', [...OPERATORS.keys()]],
    ['helper', 'docs/templates.md', [...HELPERS.keys()]],
    [
      'option',
      'docs/commands.md',
      Object.values(SERVE_OPTIONS).map(({ flags }) => /--[\w-]+/.exec(flags)[0]),
    ],
    ['MCP tool', 'docs/mcp.md', [...TOOLS.keys()]],
    ['admin route', 'docs/admin-api.md', routes],
  ])('each %s', (_, page, names) => {
    const rows = read(page)
      .split('\n')
      .filter((line) => line.startsWith('|'))
      .join('\n');
    const isListed = (name) =>
      ['`', ' ', '?'].some((end) => rows.includes(`\`${name}${end}`)) ||
      rows.includes(`{{#${name} `);
    expect(names.filter((name) => !isListed(name))).toEqual([]);
  });
});

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const isBroken = ([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    if (!existsSync(join(PROJECT, target))) return true;
    const anchorOf = ([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-');
    return (
      anchor !== undefined &&
      !Array.from(read(target).matchAll(/^#+ (.*)$/gm), anchorOf).includes(anchor)
    );
  };
  expect(
    [...read(page).matchAll(/\]\(([^)#]*)(?:#([^)]+))?\)/g)].filter(isBroken).map(([link]) => link),
  ).toEqual([]);
});
