// What mockctl adds to json-server. The conformance cases have the rest.
import { expect, test } from 'vitest';
import { exampleFolder, folder, runIn, serve, stub } from '../support/mockctl.js';

const servePosts = (args) => serve(exampleFolder('resources'), args);
const titles = async (server, headers) =>
  (await server.get('/posts', headers)).json.map(({ title }) => title);
const post = (server, title, headers) =>
  server.request('POST', '/posts', { json: { title }, headers });
const SEEDED = ['Salt roads', 'Amber hours'];
const CHANGES = '_runtime/__resources/db.json';

test.each([[[]], [['db.json']]])(
  'changes survive a kill, leave the seed alone, and go with a reset: %s',
  async (args) => {
    const first = await servePosts(args);
    const { dir } = first;
    const seed = first.dir.read('db.json');
    expect((await post(first, 'New')).json).toEqual({ title: 'New', id: 3 });
    await first.request('PATCH', '/api/posts/2', { json: { title: 'Edited' } });
    await first.request('DELETE', '/posts/1');
    await first.request('PUT', '/profile', { json: { open: true } });
    const server = await first.restart();
    expect((await server.get('/db')).json).toEqual({
      posts: [
        { id: 2, title: 'Edited', views: 45 },
        { title: 'New', id: 3 },
      ],
      comments: [],
      profile: { open: true },
    });
    expect([await server.problems(), dir.read('db.json')]).toEqual([[], seed]);
    await server.admin('POST', '/reset');
    expect([await titles(server), dir.list()]).toEqual([SEEDED, ['db.json', 'routes.json']]);
  },
);

test('changes in the first format are read, and others are set aside whole', async () => {
  const dir = exampleFolder('resources');
  dir.write(CHANGES, {
    format: 1,
    changes: {
      posts: { items: [{ id: 1, title: 'Back' }], deleted: ['1'] },
      profile: { value: {} },
    },
  });
  const server = await serve(dir);
  expect([await titles(server), await server.answer('/profile')]).toEqual([
    ['Amber hours', 'Back'],
    '{}',
  ]);
  dir.write(CHANGES, '{"format": 2}');
  const later = await server.restart();
  await post(later, 'New');
  expect([await titles(later), (await later.problems())[0].code]).toEqual([
    [...SEEDED, 'New'],
    'cannot-read',
  ]);
  await later.admin('POST', '/resources/reset');
  expect([await titles(later), dir.read(dir.list()[0])]).toEqual([SEEDED, '{"format": 2}']);
});

test('an edit of the seed or the routes shows at once, under the changes', async () => {
  const server = await serve(
    {
      'mappings/': '',
      'db.json': {
        posts: [
          { id: 1, title: 'a' },
          { id: 2, title: 'b' },
        ],
      },
    },
    ['mappings'],
  );
  await server.request('PUT', '/posts/2', { json: { title: 'mine' } });
  server.dir.write('db.json', {
    posts: [
      { id: 1, title: 'A' },
      { id: 2, title: 'B' },
    ],
    responses: [],
  });
  await expect.poll(() => titles(server)).toEqual(['A', 'mine']);
  server.dir.write('routes.json', { '/v1/*': '/$1' });
  await expect.poll(() => server.answer('/v1/responses')).toBe('[]');
  server.dir.write('routes.json', { '/v2/:a': '/:b' });
  await expect
    .poll(() => server.problems())
    .toMatchObject([{ file: 'routes.json', line: 2, code: 'bad-value' }]);
  expect(await server.answer('/v1/responses')).toBe('[]');
  server.dir.remove('db.json');
  await expect.poll(() => server.answer('/posts')).toBe(404);
  server.dir.remove('routes.json');
  server.dir.write('db.json', { posts: [] });
  await expect.poll(() => server.answer('/posts')).toContain('mine');
});

test('a scope has its own copy, and writes nothing', async () => {
  const server = await servePosts();
  const a = { 'X-Mock-Scope': 'a' };
  const b = { 'X-Mock-Scope': 'b' };
  await post(server, 'A', a);
  expect(server.dir.list()).toEqual(['db.json', 'routes.json']);
  await post(server, 'Main');
  expect([await titles(server, a), await titles(server, b)]).toEqual([[...SEEDED, 'A'], SEEDED]);
  await server.request('POST', '/__admin/reset', { headers: a });
  expect([await titles(server, a), await titles(server)]).toEqual([SEEDED, [...SEEDED, 'Main']]);
});

test('--no-persist and explain write nothing, and a folder that cannot be written is one warning', async () => {
  const server = await servePosts(['--no-persist']);
  await post(server, 'New');
  const { stdout } = await runIn(server.dir, ['explain', 'DELETE', '/posts/1']);
  expect([stdout, await titles(server), server.dir.list()]).toEqual([
    expect.stringContaining('db.json:2'),
    [...SEEDED, 'New'],
    ['db.json', 'routes.json'],
  ]);
  const blocked = await serve({ 'db.json': { posts: [] }, _runtime: 'a file' });
  await post(blocked, 'a');
  await post(blocked, 'b');
  expect([await titles(blocked), await blocked.problems()]).toMatchObject([
    ['a', 'b'],
    [{ severity: 'warning', code: 'cannot-write' }],
  ]);
});

test('requests at the same time each get an id of their own', async () => {
  const server = await servePosts();
  const replies = await Promise.all(
    Array.from({ length: 40 }, (_, index) => post(server, String(index))),
  );
  expect(new Set(replies.map(({ json }) => json.id)).size).toBe(40);
  expect(await titles(await server.restart())).toHaveLength(42);
});

test('numbers keep their spelling, and __proto__ is a key', async () => {
  const server = await serve({
    'db.json': '{"a": [{"id": 12345678901234567890, "2": 1.50, "1": 0}]}',
  });
  const reply = await server.request('POST', '/a', {
    body: '{"__proto__": {"x": 1}}',
    headers: { 'Content-Type': 'application/json' },
  });
  expect(reply.text.replace(/\s/g, '')).toBe('{"__proto__":{"x":1},"id":12345678901234567891}');
  expect((await server.answer('/a?2=1.5')).replace(/\s/g, '')).toBe(
    '[{"id":12345678901234567890,"2":1.50,"1":0}]',
  );
});

test('a stub wins, a miss is explained, and a bad request says why', async () => {
  const dir = exampleFolder('resources');
  dir.write('mappings/a.json', stub('/posts/2', 'mine'));
  const server = await serve(dir);
  expect([
    await server.answer('/posts/2'),
    (await server.get('/posts/1')).headers['matched-stub-source'],
  ]).toEqual(['mine', ['db.json:2']]);
  expect(await server.get('/api/comment/1')).toMatchObject({
    status: 404,
    text: expect.stringMatching(
      /db\.json:6\n.*\n.*\/comments or.*\n.*\n.*routes.json makes it \/comment\/1/,
    ),
  });
  expect(await server.get('/posts?title_like=(')).toMatchObject({
    status: 400,
    text: expect.stringContaining('title_like is no regex'),
  });
  expect(await server.request('POST', '/posts', { json: { id: 1 } })).toMatchObject({
    status: 500,
    text: expect.stringContaining('already has an item'),
  });
});

test('resources may be named like the keys of other formats, and a stub may be named db.json', async () => {
  const database = { provider: { name: 'a' }, messages: [], request: [], httpLogs: [] };
  const server = await serve({ 'db.json': database, 'mappings/db.json': stub('/own', 'own') });
  expect([
    (await server.get('/db')).json,
    await server.answer('/own'),
    await server.problems(),
  ]).toEqual([database, 'own', []]);
});

test('a _like that backtracks is stopped', async () => {
  const server = await serve({ 'db.json': { a: [{ id: 1, text: 'a'.repeat(60) }] } });
  expect(await server.get('/a?text_like=(a%2B)%2Bb')).toMatchObject({
    status: 400,
    text: expect.stringContaining('took more than'),
  });
  expect((await server.get('/a?text_like=^a%2B$')).json).toHaveLength(1);
});

test('a file of another name is a database if it is served by itself, and check names what is no resource', async () => {
  const dir = folder({ 'data.yaml': 'posts:\n  - {id: 1, title: a}\n  - {id: 1}\ncount: 2\n' });
  expect((await runIn(dir, ['check'])).stdout).toContain('[not-a-stub]');
  expect((await runIn(dir, ['check', 'data.yaml'])).stdout).toMatch(
    /data.yaml:3:5 .*repeats the id 1[^]*data.yaml:4:1 .*no resource/,
  );
  expect((await (await serve(dir, ['data.yaml'])).get('/posts/1')).json.title).toBe('a');
});

test('convert gives a stub for each resource and each item', async () => {
  const { dir, stderr } = await runIn(exampleFolder('resources'), [
    'convert',
    'db.json',
    '--out',
    '.out',
  ]);
  expect(stderr).toContain('will only be read');
  const server = await serve(dir, ['.out']);
  expect([
    await titles(server),
    (await server.get('/comments/1')).json.text,
    await server.problems(),
  ]).toEqual([SEEDED, 'Good read', []]);
});
