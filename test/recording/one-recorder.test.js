// The admin API, the dashboard and MCP control one recorder.
import { expect, test } from 'vitest';
import { serve } from '../support/mockctl.js';
import { adminApiOf, dashboardOf, mcpOf } from '../support/recorder.js';
import { service } from '../support/recording.js';

async function setUp(argsFor) {
  const real = await service(({ path }) => ({ path }));
  const server = await serve({ 'mappings/': '' }, argsFor?.(real.url));
  return { real, server, api: adminApiOf(server), dashboard: dashboardOf(server) };
}

test.each([
  ['the dashboard', dashboardOf],
  ['MCP', mcpOf],
])("%s shows and stops the admin API's recording", async (_, controlsOf) => {
  const { real, server, api } = await setUp();
  const other = await controlsOf(server);
  await api.start(real.url.replace('//', '//me:hunter2@'));
  await server.get('/a');
  expect(await other.status()).toEqual({
    target: real.url,
    requests: 1,
    layout: 'wiremock',
    isStoppable: true,
  });
  expect((await other.stop()).added).toEqual(server.dir.list());
  expect(server.dir.list()).toEqual([expect.stringMatching(/^mappings\/[\w-]+\.json$/)]);
  expect(await api.status()).toBe('Stopped');
  expect(await server.answer('/b')).toBe(404);
});

test("the admin API shows and stops the dashboard's recording", async () => {
  const { real, server, api, dashboard } = await setUp();
  await dashboard.start(real.url);
  await server.get('/a');
  expect(await api.status()).toBe('Recording');
  expect((await api.stop()).mappings).toMatchObject([{ request: { url: '/a' } }]);
  expect(server.dir.list()).toEqual([expect.stringContaining('mappings/recorded/')]);
  expect(await dashboard.status()).toBeFalsy();
});

test('with a recording in each layout, each caller stops its own', async () => {
  const { real, server, api, dashboard } = await setUp();
  await dashboard.start(real.url);
  await server.get('/readable');
  await api.start(real.url);
  await server.get('/wiremock');
  expect((await api.stop()).mappings).toMatchObject([{ request: { url: '/wiremock' } }]);
  expect((await dashboard.stop()).added).toEqual([expect.stringContaining('get-readable')]);
});

test('--record-mappings is shown, and no call stops it', async () => {
  const { server, api, dashboard } = await setUp((url) => [
    '--proxy-all',
    url,
    '--record-mappings',
  ]);
  await server.get('/a');
  expect(await dashboard.status()).toMatchObject({ requests: 1, isStoppable: false });
  expect(await api.status()).toBe('NeverStarted');
  expect((await dashboard.stop()).problems).toMatchObject([{ code: 'not-recording' }]);
});

test("a reset ends the admin API's proxy, and empties its recording", async () => {
  const { real, server, api } = await setUp();
  await api.start(real.url);
  await server.get('/a');
  expect(await server.mappings()).toMatchObject([{ response: { proxyBaseUrl: real.url } }]);
  await server.admin('POST', '/reset');
  expect(await server.answer('/b')).toBe(404);
  expect((await api.stop()).mappings).toEqual([]);
});

test("the dashboard's proxy is not listed, and its recording outlasts a reset", async () => {
  const { real, server, dashboard } = await setUp();
  await dashboard.start(real.url);
  await server.get('/a');
  expect(await server.mappings()).toEqual([]);
  await server.admin('POST', '/reset');
  await server.get('/b');
  expect((await dashboard.stop()).added).toHaveLength(2);
});
