import { mkdirSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ADMIN_ROUTES } from '../../src/admin/wiremock/routes/index.js';
import { folder, serve, stub } from '../support/mockctl.js';

const basic = (credentials) => ({
  Authorization: `Basic ${Buffer.from(credentials).toString('base64')}`,
});
const GUARDED = ADMIN_ROUTES.filter(({ path }) => !path.startsWith('/health'));
const urlOf = ({ path }) => `/__admin${path.replace(/\{\w+\}/, 'x')}`;

async function statusesOfAllRoutes(server, headers) {
  const statuses = new Set();
  for (const route of GUARDED) {
    statuses.add((await server.request(route.method, urlOf(route), { headers })).status);
  }
  return [...statuses];
}

describe('web pages', () => {
  const post = (server, headers) =>
    server.request('POST', '/__admin/mappings', { headers, json: stub('/a', 'A') });

  test('of another origin, or under another host name, cannot use the admin API', async () => {
    const server = await serve();
    for (const headers of [
      { Origin: 'https://app.example' },
      { Origin: 'null' },
      { Origin: 'http://localhost.example' },
      { Host: 'app.example', Origin: 'http://app.example' },
    ]) {
      const reply = await post(server, headers);
      expect([reply.status, reply.headers['access-control-allow-origin']]).toEqual([
        403,
        undefined,
      ]);
      expect(await statusesOfAllRoutes(server, headers)).toEqual([403]);
    }
    expect(server.dir.list()).toEqual([]);
  });

  test.each([
    ['http://localhost:5173', []],
    [
      'https://app.example',
      ['--admin-allow-origin', 'https://app.example', '--admin-allow-origin', 'https://b.example'],
    ],
    ['https://app.example', ['--enable-stub-cors']],
  ])('of %s can, with %j', async (Origin, args) => {
    const server = await serve(undefined, args);
    const headers = { Origin, 'Access-Control-Request-Method': 'POST' };
    const replies = [
      await server.request('OPTIONS', '/__admin/mappings', { headers }),
      await post(server, { Origin }),
    ];
    expect(
      replies.map((reply) => [reply.status, reply.headers['access-control-allow-origin']]),
    ).toEqual([
      [200, [Origin]],
      [201, [Origin]],
    ]);
  });
});

describe('--admin-api-basic-auth', () => {
  const guarded = (...args) =>
    serve({ 'mappings/a.json': stub('/a', 'A') }, ['--admin-api-basic-auth=me:pä:ss', ...args]);

  test('guards every route, and asks for the password', async () => {
    const server = await guarded();
    for (const headers of [
      {},
      basic('me:pä'),
      basic('you:pä:ss'),
      { Authorization: 'Bearer me' },
    ]) {
      expect(await statusesOfAllRoutes(server, headers)).toEqual([401]);
    }
    expect((await server.get('/__admin/mappings')).headers['www-authenticate'][0]).toMatch(
      /^Basic realm=/,
    );
    expect((await server.get('/__admin/mappings', basic('me:pä:ss'))).json.meta).toEqual({
      total: 1,
    });
  });

  test('leaves health, preflights and stubs open', async () => {
    const server = await guarded();
    const headers = { Origin: 'http://localhost:5173', 'Access-Control-Request-Method': 'GET' };
    const replies = [
      await server.get('/__admin/health'),
      await server.get('/__admin/health/live'),
      await server.request('OPTIONS', '/__admin/mappings', { headers }),
      await server.get('/a'),
    ];
    expect(replies.map(({ status }) => status)).toEqual([200, 200, 200, 200]);
  });

  test.each(['text', 'json'])('keeps the password out of the %s log', async (format) => {
    const server = await guarded('--verbose', '--log-format', format);
    await server.get('/__admin/mappings', basic('me:pä:ss'));
    await expect.poll(() => server.stdout).toContain('(hidden)');
    await server.stop();
    const printed = server.stdout + server.stderr;
    expect([printed.includes('pä:ss'), printed.includes(basic('me:pä:ss').Authorization)]).toEqual([
      false,
      false,
    ]);
  });
});

describe('the files API', () => {
  const call = (server, method, name) =>
    server.request(method, `/__admin/files/${name}`, method === 'PUT' ? { body: 'new' } : {});

  test('reaches nothing outside __files', async () => {
    const dir = folder({ 'mappings/': '', '__files/a.txt': 'A', 'secret.txt': 'secret' });
    const server = await serve(dir);
    const names = [
      '../secret.txt',
      '..%2Fsecret.txt',
      'a/../../secret.txt',
      '%2E%2E/secret.txt',
      '..%5Csecret.txt',
    ];
    for (const name of [...names, encodeURIComponent(dir.path('secret.txt')), 'a%00.txt']) {
      for (const method of ['GET', 'PUT', 'DELETE']) {
        const { status, text } = await call(server, method, name);
        expect([method, name, status === 500, text === 'secret']).toEqual([
          method,
          name,
          false,
          false,
        ]);
      }
    }
    expect([dir.list(), dir.read('secret.txt')]).toEqual([
      ['__files/a.txt', 'secret.txt'],
      'secret',
    ]);
  });

  test('follows a link that the user placed, and deletes only the link', async () => {
    const dir = folder({ 'mappings/': '', 'shared/a.txt': 'old' });
    mkdirSync(dir.path('__files'));
    symlinkSync('../shared/a.txt', dir.path('__files/link.txt'));
    const server = await serve(dir);
    expect((await call(server, 'GET', 'link.txt')).text).toBe('old');
    await call(server, 'PUT', 'link.txt');
    await call(server, 'DELETE', 'link.txt');
    expect([dir.list(), dir.read('shared/a.txt')]).toEqual([['shared/a.txt'], 'new']);
  });

  test('changes nothing under --no-persist, and says why', async () => {
    const server = await serve({ 'mappings/': '', '__files/a.txt': 'A' }, ['--no-persist']);
    for (const method of ['PUT', 'DELETE']) {
      const { status, text } = await call(server, method, 'a.txt');
      expect([status, text]).toEqual([500, expect.stringContaining('--no-persist')]);
    }
    expect(server.dir.read('__files/a.txt')).toBe('A');
  });
});
