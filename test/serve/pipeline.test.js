// What the order of the middleware promises.
import { describe, expect, test } from 'vitest';
import { metricsOf } from '../support/metrics.js';
import { serve, serveStubs, stub } from '../support/mockctl.js';

const PAGE = 'http://localhost:5173';
const FOREIGN_PAGE = 'https://elsewhere.example';

const DESCRIPTION = {
  openapi: '3.0.3',
  info: { title: 'Posts', version: '1' },
  paths: { '/posts': { put: { responses: { 204: { description: 'Saved' } } } } },
};

const allowedOrigin = (reply) => reply.headers['access-control-allow-origin'];

describe('with --enable-stub-cors, a page can read', () => {
  const FLAGS = ['--enable-stub-cors', '--max-body-bytes', '2000'];
  const BROKEN = { request: { url: '/broken' }, response: { bodyFileName: 'missing.txt' } };

  test.each([
    ['a miss', 404, '/nothing', {}],
    ['a stub that fails', 500, '/broken', {}],
    ['a body that is too large', 413, '/broken', { body: 'x'.repeat(3000) }],
    ['a control call that is too large', 413, '/__admin/mappings', { body: 'x'.repeat(3000) }],
    ['a scope that is refused', 400, '/__scope//a', {}],
  ])('%s', async (_, status, url, rest) => {
    const server = await serveStubs([BROKEN], {}, FLAGS);
    const reply = await server.request('POST', url, { headers: { Origin: FOREIGN_PAGE }, ...rest });
    expect(reply.status).toBe(status);
    expect(allowedOrigin(reply)).toEqual([FOREIGN_PAGE]);
  });
});

test('CORS headers stay out of the journal, so that no recording has them', async () => {
  const server = await serveStubs([stub('/a', 'A')], {}, ['--enable-stub-cors']);
  expect(allowedOrigin(await server.get('/a', { Origin: PAGE }))).toEqual([PAGE]);
  const [{ response }] = await server.journal();
  expect(Object.keys(response.headers ?? {})).not.toContain('Access-Control-Allow-Origin');
});

test.each([
  ['--enable-stub-cors', { 'mappings/a.json': stub('/posts', 'A') }, ['--enable-stub-cors']],
  ['an OpenAPI file', { 'mappings/api.json': DESCRIPTION }, []],
])('a preflight that is answered for %s is no miss', async (_, files, flags) => {
  const server = await serve(files, flags);
  const headers = { Origin: PAGE, 'Access-Control-Request-Method': 'PUT' };
  await server.request('OPTIONS', '/posts', { headers });
  await expect.poll(() => server.stdout).toMatch(/OPTIONS \/posts 20\d \S+ CORS preflight/);
  expect(await metricsOf(server)).toMatchObject({
    'requests_total{outcome="matched"}': 1,
    'requests_total{outcome="unmatched"}': 0,
  });
});

test('each control API answers the preflight of a trusted page, and refuses a foreign one', async () => {
  const server = await serveStubs([], {}, ['--admin-api-basic-auth', 'user:secret']);
  const preflight = (url, Origin) =>
    server.request('OPTIONS', url, { headers: { Origin, 'Access-Control-Request-Method': 'PUT' } });

  for (const url of [
    '/__admin/settings',
    '/__admin/ui/api/stub',
    '/__admin/mcp',
    '/mockserver/reset',
  ]) {
    const trusted = await preflight(url, PAGE);
    expect(trusted.status, url).toBe(200);
    expect(allowedOrigin(trusted), url).toEqual([PAGE]);
    const foreign = await preflight(url, FOREIGN_PAGE);
    expect(foreign.status, url).toBe(403);
    expect(allowedOrigin(foreign), url).toBeUndefined();
  }
});

test("an OPTIONS request without an origin does not run MockServer's route", async () => {
  const server = await serveStubs([stub('/a', 'A')]);
  await server.get('/a');
  const headers = { 'Access-Control-Request-Method': 'PUT' };
  expect((await server.request('OPTIONS', '/mockserver/reset', { headers })).status).toBe(400);
  expect(await server.journal()).toHaveLength(1);
});

test('each API warns of dropped entries in a reply that is based on the journal', async () => {
  const server = await serveStubs([stub('/a', 'A')], {}, ['--max-request-journal-entries', '1']);
  for (let call = 0; call < 3; call++) await server.get('/a');
  const calls = [
    ['GET', '/__admin/requests'],
    ['GET', '/__admin/pact'],
    ['GET', '/__admin/requests', { 'X-Mock-Admin-Dialect': 'wiremock-net' }],
    ['PUT', '/mockserver/retrieve'],
  ];
  for (const [method, url, headers] of calls) {
    const reply = await server.request(method, url, { headers });
    expect(reply.headers['journal-dropped-entries'], url).toEqual(['2']);
  }
});
