import { expect, onTestFinished, test, vi } from 'vitest';
import { WireMockRestClient } from 'wiremock-rest-client';
import { startTarget } from '../conformance/target.js';
import { serve, stub } from '../support/mockctl.js';

async function connected(files) {
  const server = await serve(files);
  // Variables would override the options, and could name a proxy.
  for (const name of Object.keys(process.env)) {
    if (name.startsWith('WRC_')) vi.stubEnv(name, undefined);
  }
  // By default, a failed call ends the process.
  const options = { logLevel: 'silent', continueOnFailure: true };
  return { server, client: new WireMockRestClient(`http://127.0.0.1:${server.port}`, options) };
}

test('wiremock-rest-client manages stubs and scenarios', async () => {
  const { server, client } = await connected({ 'mappings/': '' });
  const { mappings, scenarios } = client;
  const { id } = await mappings.createMapping(stub('/a', 'one', { metadata: { team: 'shop' } }));
  await mappings.updateMapping(id, stub('/a', 'two', { metadata: { team: 'shop' } }));
  expect([await server.answer('/a'), (await mappings.getMapping(id)).response.body]).toEqual([
    'two',
    'two',
  ]);
  expect((await mappings.findByMetaData({ matchesJsonPath: '$.team' })).mappings).toMatchObject([
    { id },
  ]);
  await mappings.removeByMetaData({ matchesJsonPath: '$.team' });
  expect((await mappings.getAllMappings()).meta.total).toBe(0);

  await mappings.createMapping(
    stub('/door', 'open', { scenarioName: 'door', requiredScenarioState: 'open' }),
  );
  await scenarios.setScenarioState('door', 'open');
  expect(await server.answer('/door')).toBe('open');
  await scenarios.resetScenario('door');
  expect((await scenarios.getAllScenarios()).scenarios).toMatchObject([
    { name: 'door', state: 'Started' },
  ]);

  await mappings.saveAllMappings();
  await client.global.resetAll();
  expect((await mappings.getAllMappings()).meta.total).toBe(1);
  await client.global.shutdown();
  expect(await server.exited).toBe(0);
});

test('wiremock-rest-client verifies and records', async () => {
  const { server, client } = await connected({ 'mappings/a.json': stub('/orders', 'ok') });
  const { requests, recordings } = client;
  for (const url of ['/orders', '/order']) await server.get(url);
  expect((await requests.getCount({ url: '/orders' })).count).toBe(1);
  expect((await requests.getUnmatchedRequests()).requests).toMatchObject([{ url: '/order' }]);
  expect((await requests.getUnmatchedNearMisses()).nearMisses[0].stubMapping.request.url).toBe(
    '/orders',
  );
  expect(
    (await requests.getNearMissesByRequestPattern({ url: '/orderss' })).nearMisses[0].request.url,
  ).toBe('/orders');
  const [{ id }] = (await requests.getAllRequests()).requests;
  expect((await requests.getRequest(id)).request.url).toBe('/order');
  await requests.resetAllRequests();
  expect((await requests.getAllRequests()).meta.total).toBe(0);

  const target = await startTarget();
  onTestFinished(() => target.stop());
  await recordings.startRecording({ targetBaseUrl: target.url });
  await server.get('/text');
  expect(await recordings.getRecordingStatus()).toEqual({ status: 'Recording' });
  expect((await recordings.stopRecording()).mappings).toMatchObject([
    { response: { body: 'grüß dich' } },
  ]);
});
