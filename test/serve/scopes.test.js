import { describe, expect, test } from 'vitest';
import { send } from '../support/http.js';
import { runIn, serve, stub } from '../support/mockctl.js';

const FILES = {
  'mappings/a.yaml': `- { id: shared, persistent: true, request: { url: /shared }, response: { body: file } }
- { request: { url: /step }, scenarioName: s, requiredScenarioState: Started, newScenarioState: b, response: { body: one } }
- { request: { url: /step }, scenarioName: s, requiredScenarioState: b, response: { body: two } }
- { request: { url: /turn }, responses: [{ body: first }, { body: later }] }
- { request: { url: /link }, response: { body: '{{request.baseUrl}}{{request.url}}', transformers: [response-template] } }`,
};

/** A client that names its scope by the header, or by the prefix. */
function scoped(server, name, byPrefix = false) {
  const request = (method, url, json) =>
    byPrefix
      ? server.request(method, `/__scope/${encodeURIComponent(name)}${url}`, { json })
      : server.request(method, url, { json, headers: { 'X-Mock-Scope': name } });
  const answer = (url) =>
    request('GET', url).then(({ status, text }) => (status === 200 ? text : status));
  return {
    request,
    answer,
    admin: (method, path, json) => request(method, `/__admin${path}`, json),
  };
}

const names = async (server) =>
  (await server.admin('GET', '/scopes')).json.scopes.map(({ name }) => name);

describe('scopes', () => {
  test('20 parallel clients never see each other, and leave no file', async () => {
    const server = await serve(FILES);
    async function client(number) {
      const me = scoped(server, `client ${number}`, number % 2 === 0);
      for (let round = 0; round < 5; round++) {
        expect(await me.answer('/me')).toBe(404);
        await me.admin('POST', '/mappings', stub('/me', `${number}.${round}`, { id: 'same-id' }));
        const urls = ['/me', '/step', '/turn', '/shared', '/step', '/turn'];
        const seen = [];
        for (const url of urls) seen.push(await me.answer(url));
        expect(seen).toEqual([`${number}.${round}`, 'one', 'first', 'file', 'two', 'later']);
        const { requests } = (await me.admin('GET', '/requests')).json;
        expect(requests.map(({ request }) => request.url).reverse()).toEqual(['/me', ...urls]);
        expect((await me.admin('GET', '/mappings')).json.mappings).toHaveLength(6);
        await me.admin('POST', '/reset');
      }
    }
    await Promise.all(Array.from({ length: 20 }, (_, number) => client(number)));
    expect([await server.journal(), await server.answer('/step'), server.dir.list()]).toEqual([
      [],
      'one',
      Object.keys(FILES),
    ]);
  });

  test('the header and the prefix name the same scope, and links keep the prefix', async () => {
    const server = await serve(FILES);
    await scoped(server, 'a/b').admin('POST', '/mappings', stub('/me', 'mine'));
    expect(await scoped(server, 'a/b', true).answer('/me')).toBe('mine');
    expect((await server.get('/__scope/other/me', { 'X-Mock-Scope': 'a/b' })).status).toBe(404);
    expect(await server.answer('/__scope/x/link')).toBe(
      `http://127.0.0.1:${server.port}/__scope/x/link`,
    );
  });

  test('what is added or reset outside stays outside, and files reload inside', async () => {
    const server = await serve(FILES);
    const me = scoped(server, 'me');
    await me.admin('POST', '/mappings', stub('/me', 'mine'));
    await server.add(stub('/outer', 'outer'));
    expect([await me.answer('/outer'), await server.answer('/me')]).toEqual([404, 404]);
    await me.admin('POST', '/reset');
    expect(await server.answer('/outer')).toBe('outer');
    await me.admin('POST', '/mappings', stub('/me', 'mine'));
    await server.admin('POST', '/reset');
    server.dir.write('mappings/b.json', stub('/new', 'new'));
    await expect.poll(() => me.answer('/new')).toBe('new');
    expect(await me.answer('/me')).toBe('mine');
  });

  test("a change to a file's stub holds only in the scope, and nothing is written", async () => {
    const server = await serve(FILES);
    const editor = scoped(server, 'editor');
    const deleter = scoped(server, 'deleter');
    expect((await editor.admin('PUT', '/mappings/shared', stub('/shared', 'edited'))).status).toBe(
      200,
    );
    expect((await deleter.admin('DELETE', '/mappings/shared')).status).toBe(200);
    await editor.admin('POST', '/mappings', stub('/kept', 'kept', { persistent: true }));
    for (const [method, path] of [
      ['POST', '/mappings/save'],
      ['PUT', '/files/a.txt'],
    ]) {
      expect((await editor.admin(method, path, 'a')).text).toMatch(/scope[^]*\[cannot-write\]/);
    }
    expect(
      await Promise.all([editor, deleter, server].map((each) => each.answer('/shared'))),
    ).toEqual(['edited', 404, 'file']);
    expect([server.dir.list(), server.dir.read('mappings/a.yaml')]).toEqual(
      Object.entries(FILES).flatMap(([name, text]) => [[name], text]),
    );
  });

  test("chaos is the server's until the scope has its own", async () => {
    const server = await serve(FILES, ['--error-rate', '1']);
    const calm = scoped(server, 'calm');
    const other = scoped(server, 'other');
    await calm.admin('DELETE', '/chaos');
    expect([await calm.answer('/shared'), await other.answer('/shared')]).toEqual(['file', 500]);
  });

  test('an idle one ends', async () => {
    const server = await serve(FILES, ['--scope-idle-timeout', '200']);
    await scoped(server, 'me').admin('POST', '/mappings', stub('/me', 'mine'));
    await expect.poll(() => names(server)).toEqual([]);
    expect(await scoped(server, 'me').answer('/me')).toBe(404);
  });

  test('past the limit a newcomer is refused, unless an empty one can go', async () => {
    const server = await serve(FILES, ['--max-scopes', '2']);
    const [a, b, c] = ['a', 'b', 'c'].map((name) => scoped(server, name));
    for (const each of [a, b]) await each.answer('/step');
    expect(await c.request('GET', '/step')).toMatchObject({
      status: 503,
      text: expect.stringContaining('--max-scopes'),
    });
    await b.admin('POST', '/reset');
    expect([await c.answer('/step'), await a.answer('/step'), await names(server)]).toEqual([
      'one',
      'two',
      ['c', 'a'],
    ]);
    await server.admin('DELETE', '/scopes/a');
    expect(await names(server)).toEqual(['c']);
  });

  test('the admin API is guarded under the prefix too', async () => {
    const server = await serve(FILES, ['--admin-api-basic-auth', 'a:b']);
    expect([
      await server.answer('/__scope/x/__admin/mappings'),
      await server.answer('/__scope/x/shared'),
    ]).toEqual([401, 'file']);
  });

  test.each(['', 'x'.repeat(201)])('a name that is empty or too long is refused', async (name) => {
    expect((await scoped(await serve(FILES), name).request('GET', '/shared')).status).toBe(400);
  });
});

describe('mounts', () => {
  const files = {
    'mockctl.yaml': `mounts:
  - { folder: pay, port: 0 }
  - { folder: search, host: Search.test }
  - { folder: users, prefix: /users/, globalResponseTemplating: true }
  - { folder: admins, prefix: /users/admins }`,
    'mappings/a.json': [stub('/who', 'main'), stub('/users-old/who', 'main')],
    'pay/mappings/a.json': { request: { url: '/who' }, response: { bodyFileName: 'who.txt' } },
    'pay/__files/who.txt': 'pay',
    'search/a.json': stub('/who', 'search'),
    'users/a.json': stub('/who', 'users {{request.url}}'),
    'admins/a.json': stub('/who', 'admins'),
  };

  test('are reached by port, host name and prefix', async () => {
    const server = await serve(files);
    const payPort = Number(/:(\d+) serves 1 stub from pay/.exec(server.stdout)[1]);
    const replies = await Promise.all([
      ...['/who', '/users-old/who', '/users/who', '/users/admins/who'].map((url) =>
        server.get(url),
      ),
      server.get('/who', { Host: 'search.TEST:80' }),
      send(payPort, { url: '/who' }),
    ]);
    expect(replies.map(({ text }) => text)).toEqual([
      'main',
      'main',
      'users /who',
      'admins',
      'search',
      'pay',
    ]);
    expect([replies[2].headers['matched-stub-source'], server.stderr]).toEqual([
      ['users/a.json:1'],
      '',
    ]);
  });

  test('each has its own admin API, files, journal, scopes and reloading', async () => {
    const server = await serve(files);
    await server.request('POST', '/users/__admin/mappings', { json: stub('/new', 'new') });
    await server.request('POST', '/users/__scope/a/__admin/mappings', {
      json: stub('/new', 'scoped'),
    });
    const urls = ['/users/new', '/users/__scope/a/new', '/users/admins/new'];
    expect(await Promise.all(urls.map(server.answer))).toEqual(['new', 'scoped', 404]);
    expect(server.dir.list().filter((name) => name.includes('_runtime'))).toEqual([
      expect.stringMatching(/^users\/_runtime\//),
    ]);
    expect([await server.journal(), await names(server)]).toEqual([[], []]);
    expect(
      (await server.get('/__admin/mappings', { Host: 'search.test' })).json.mappings,
    ).toHaveLength(1);
    server.dir.write('admins/a.json', stub('/who', 'changed'));
    await expect.poll(() => server.answer('/users/admins/who')).toBe('changed');
  });

  test('a folder with only mounts does not also serve their stubs itself', async () => {
    const server = await serve({
      'mockctl.yaml': 'mounts: [{folder: a, prefix: /a}]',
      'a/a.json': stub('/who', 'a'),
    });
    expect([await server.answer('/a/who'), await server.answer('/who')]).toEqual(['a', 404]);
  });

  test('check, list and explain know them', async () => {
    const { dir, stdout } = await runIn(files, ['check', '--json']);
    expect(JSON.parse(stdout)).toEqual({ stubs: 6, problems: [] });
    expect((await runIn(dir, ['list'])).stdout).toMatch(/Mount users\n.*\n.*users\/a.json:1/);
    expect((await runIn(dir, ['explain', 'GET', 'http://search.test/who'])).stdout).toContain(
      'search/a.json:1',
    );
  });

  test.each([
    ['[{folder: gone, port: 0}]', /1:11 error mounts\[0\].folder names gone, which does not exist/],
    ['[{folder: a}]', /has no port, host or prefix/],
    ['[{folder: a, prefix: a}]', /prefix cannot be "a"/],
    ['[{folder: a, prefix: /a}, {folder: a, prefix: /a/}]', /has the place of mounts\[0\]/],
    ['[{folder: a, port: 0, httpsPort: 1}]', /holds for the whole server/],
  ])('%s stops the start', async (mounts, words) => {
    const { code, stderr } = await runIn({ 'mockctl.yaml': `mounts: ${mounts}`, 'a/': '' }, [
      'serve',
      '--port',
      '0',
    ]);
    expect([code, stderr]).toEqual([1, expect.stringMatching(words)]);
  });
});
