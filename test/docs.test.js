import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { SERVE_OPTIONS } from '../src/options/serve-options.js';
import { ADMIN_ROUTES } from '../src/control/wiremock-admin/routes/index.js';
import { OPERATORS } from '../src/matchers/operators.js';
import { PROBLEM_CODES } from '../src/model/problem.js';
import { HELPERS } from '../src/templates/helpers/index.js';
import { folder, serve } from './support/mockctl.js';
import { PROJECT } from './support/process.js';

const read = (page) => readFileSync(join(PROJECT, page), 'utf8');
const blocks = (page, language) =>
  Array.from(read(page).matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'gm')), (match) => match[1]);
const PAGES = ['README.md', ...readdirSync(join(PROJECT, 'docs')).map((name) => `docs/${name}`)];

/** Does what the README's curl commands do, so that the test needs only Node. */
async function curl(server, command) {
  const [, method, url, body] = /^curl (?:-X (\w+) )?localhost:8080(\S+)(?: -d '(.*)')?$/.exec(command);
  const headers = body && { 'Content-Type': 'application/x-www-form-urlencoded' };
  const reply = await server.request(method ?? (body ? 'POST' : 'GET'), url, { body, headers });
  return reply.code === 'ECONNRESET' ? 'curl: (56) Recv failure: Connection reset by peer' : reply.text.trimEnd();
}

test("the README's examples give what it shows", async () => {
  const dir = folder();
  const isShipped = (path) => !/_runtime|hello\.yaml/.test(path);
  for (const name of ['mappings', '__files']) {
    cpSync(join(PROJECT, name), dir.path(name), { recursive: true, filter: isShipped });
  }
  const args = /^npm ci && npx mockctl serve (.*)$/m.exec(read('README.md'))[1].split(' ');
  const server = await serve(dir, args);
  dir.write(/Save this as `(.+?)`/.exec(read('README.md'))[1], blocks('README.md', 'yaml')[0]);
  await expect.poll(() => server.stdout).toContain('loaded mappings/hello.yaml');

  const examples = blocks('README.md', 'console').flatMap((block) => block.split(/^\$ /m).slice(1));
  expect(examples.length).toBeGreaterThan(10);
  for (const example of examples) {
    const [command, ...lines] = example.trimEnd().split('\n');
    const shown = lines
      .join('\n')
      .replace(/[.*+?^${}()|[\]\\]/g, '\\$&')
      .replaceAll('…', '[^]+');
    expect(await curl(server, command), command).toMatch(new RegExp(`^${shown}$`));
  }
  expect(await server.problems()).toEqual([]);
});

test("CI runs the README's test command", () => {
  const commands = blocks('README.md', 'sh')[1].trim().split(' && ');
  expect(read('.ci/run').split('\n')).toEqual(expect.arrayContaining(commands));
});

test('the stubs in the docs load without a problem', async () => {
  const examples = PAGES.flatMap((page) => blocks(page, 'yaml'));
  const server = await serve(Object.fromEntries(examples.map((text, index) => [`mappings/${index}.yaml`, text])));
  expect((await server.mappings()).length).toBeGreaterThanOrEqual(examples.length);
  expect(await server.problems()).toEqual([]);
});

describe('the docs list', () => {
  const routes = ADMIN_ROUTES.map(({ method, path }) => `${method} ${path}`);

  test.each([
    ['problem code', 'docs/problems.md', PROBLEM_CODES],
    ['operator', 'docs/stubs.md', [...OPERATORS.keys()]],
    ['helper', 'docs/templates.md', [...HELPERS.keys()]],
    ['option', 'docs/commands.md', Object.values(SERVE_OPTIONS).map(({ flags }) => /--[\w-]+/.exec(flags)[0])],
    ['admin route', 'docs/admin-api.md', routes],
  ])('each %s', (_, page, names) => {
    const rows = read(page)
      .split('\n')
      .filter((line) => line.startsWith('|'))
      .join('\n');
    const isListed = (name) =>
      ['`', ' ', '?'].some((end) => rows.includes(`\`${name}${end}`)) || rows.includes(`{{#${name} `);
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
    return anchor !== undefined && !Array.from(read(target).matchAll(/^#+ (.*)$/gm), anchorOf).includes(anchor);
  };
  expect([...read(page).matchAll(/\]\(([^)#]*)(?:#([^)]+))?\)/g)].filter(isBroken).map(([link]) => link)).toEqual([]);
});
