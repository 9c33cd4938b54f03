import { expect, test } from 'vitest';
import { overHttp, overStdio } from '../support/mcp.js';
import { exampleFolder, stub } from '../support/mockctl.js';
import { service } from '../support/recording.js';

const step = (requiredScenarioState, newScenarioState) =>
  stub('/order', requiredScenarioState, {
    scenarioName: 'order',
    requiredScenarioState,
    newScenarioState,
  });
const FILES = { 'mappings/a.json': [step('Started', 'paid'), step('paid')] };

const API = {
  openapi: '3.0.0',
  info: { title: 'Pets', version: '1' },
  paths: {
    '/pets': {
      get: {
        operationId: 'list',
        responses: {
          200: { description: 'All', content: { 'application/json': { example: ['cat'] } } },
        },
      },
    },
  },
};

test.each([
  ['HTTP', () => overHttp(FILES)],
  ["HTTP, at MockServer's path", () => overHttp(FILES, [], '/mockserver/mcp')],
  ['stdio', () => overStdio(FILES)],
])('the SDK calls every tool and reads every resource over %s', async (_, connect) => {
  const { client, call, called, get, dir, port, exited } = await connect();
  const user = { id: 7, token: 'abc123-secret' };
  const real = await service(() => user);
  const body = async (url) => (await get(url)).text;
  const paths = (requests) => requests.map(({ path }) => path);
  expect(client.getInstructions()).toContain(`http://127.0.0.1:${port}`);

  const given = {
    method: 'GET',
    path: '/a',
    statusCode: 201,
    responseBody: { a: 1 },
    responseHeaders: { 'X-A': '1' },
  };
  const { id } = await call('create_expectation', {
    ...given,
    times: 2,
    timeToLive: '600 SECONDS',
  });
  expect(await get('/a')).toMatchObject({
    status: 201,
    text: '{"a":1}',
    headers: { 'x-a': ['1'], 'content-type': ['application/json'] },
  });
  expect(await call('list_expectations', { path: '/a' })).toMatchObject({
    count: 1,
    expectations: [
      { id, times: { remainingTimes: 1 }, timeToLive: { timeUnit: 'SECONDS', timeToLive: 600 } },
    ],
  });
  await call('create_forward_expectation', {
    path: '/far',
    host: '127.0.0.1',
    port: real.port,
    scheme: 'HTTP',
  });
  expect((await get('/far')).json).toEqual(user);
  expect(
    await call('create_expectation_from_openapi', {
      specUrlOrPayload: JSON.stringify(API),
      contextPathPrefix: '/v1',
    }),
  ).toMatchObject({ count: 1 });
  expect((await get('/v1/pets')).json).toEqual(['cat']);
  const expectation = {
    id: 'raw',
    httpRequest: { path: '/raw', queryStringParameters: { page: ['1'] } },
    httpResponse: { body: 'raw' },
  };
  expect(await call('raw_expectation', { expectation })).toEqual({
    status: 'created',
    count: 1,
    ids: ['raw'],
  });
  expect((await get('/raw?page=2')).status).toBe(404);

  expect(await call('verify_request', { method: 'GET', path: '/a', atMost: 1 })).toMatchObject({
    verified: true,
  });
  expect(await call('verify_request', { path: '/never', atMost: 0 })).toMatchObject({
    verified: true,
  });
  expect(await call('verify_request', { path: '/a', atLeast: 2 })).toEqual({
    verified: false,
    message: expect.stringContaining('not found at least 2 times'),
  });
  const inOrder = async (...all) =>
    (await call('verify_request_sequence', { requests: all.map((path) => ({ path })) })).verified;
  expect([await inOrder('/a', '/raw'), await inOrder('/raw', '/a')]).toEqual([true, false]);
  expect(
    await call('raw_verify', { verification: { httpRequest: expectation.httpRequest } }),
  ).toMatchObject({
    verified: false,
  });
  expect(paths((await call('retrieve_recorded_requests')).requests)).toEqual([
    '/a',
    '/far',
    '/v1/pets',
    '/raw',
  ]);
  expect(await call('retrieve_request_responses', { path: '/a' })).toMatchObject({
    total: 1,
    requestResponses: [{ httpResponse: { statusCode: 201 } }],
  });
  expect(
    paths((await call('raw_retrieve', { requestDefinition: { path: '/v1/.*' } })).data),
  ).toEqual(['/v1/pets']);

  const closest = {
    expectationId: 'raw',
    matches: false,
    source: expect.stringMatching(/_runtime.*:1$/),
    differences: { 'query page': [expect.stringContaining('found "2"')] },
  };
  expect(
    (await call('debug_request_mismatch', { method: 'GET', path: '/raw?page=2' })).closestMatch,
  ).toMatchObject(closest);
  expect(
    (await call('debug_request_mismatch', { method: 'get', path: '/raw?page=1' })).results,
  ).toMatchObject([{ matches: true }]);
  const { unmatchedRequests } = await call('explain_unmatched_requests');
  expect([paths(unmatchedRequests), unmatchedRequests[0].closestExpectations[0]]).toMatchObject([
    ['/raw?page=2'],
    closest,
  ]);
  expect(await call('get_status')).toMatchObject({
    running: true,
    ports: [port],
    stubs: 6,
    requests: 4,
    unmatchedRequests: 1,
  });

  const read = {};
  for (const { uri } of (await client.listResources()).resources) {
    read[uri] = (await client.readResource({ uri })).contents[0].text;
  }
  expect(read).toEqual({
    'mockserver://expectations': expect.stringContaining('"id":"raw"'),
    'mockserver://requests': expect.stringContaining('"path":"/far"'),
    'mockserver://logs': expect.stringContaining('No stub matches GET /raw?page=2'),
    'mockserver://unmatched': expect.stringContaining('"unmatchedRequestCount":1'),
    'mockserver://configuration': expect.stringContaining('"maxLogEntries":10000'),
  });
  expect(await call('clear_expectations', { path: '/a', type: 'EXPECTATIONS' })).toEqual({
    status: 'cleared',
    type: 'EXPECTATIONS',
  });
  expect((await get('/a')).status).toBe(404);

  const added = await call('add_stub', { stub: stub('/own', 'first') });
  expect(await call('add_stub', { stub: stub('/own', 'second', { id: added.id }) })).toMatchObject({
    status: 'replaced',
  });
  expect(await body('/own')).toBe('second');
  expect((await call('list_stubs', { search: 'own', withDefinitions: true })).stubs).toMatchObject([
    { id: added.id, hits: 1, definition: stub('/own', 'second') },
  ]);
  await call('delete_stub', { id: added.id });
  expect((await get('/own')).status).toBe(404);
  expect(await call('explain_request', { url: '/order' })).toMatchObject({
    matched: true,
    stub: { file: 'mappings/a.json', line: 2 },
    response: { body: 'Started' },
  });
  await call('set_scenario_state', { scenario: 'order', state: 'paid' });
  expect((await call('list_scenarios')).scenarios).toEqual([
    { name: 'order', state: 'paid', possibleStates: ['Started', 'paid'] },
  ]);
  dir.write('mappings/b.yaml', 'request: { url: /b }\nresponse: { status: fine }\n');
  expect(await call('check')).toMatchObject({
    errors: 1,
    problems: [{ file: 'mappings/b.yaml', line: 2, code: 'wrong-type' }],
  });
  dir.remove('mappings/b.yaml');

  await call('reset');
  expect([await body('/order'), dir.list()]).toEqual(['Started', ['mappings/a.json']]);
  dir.remove('mappings/a.json');
  await call('record', { action: 'start', target: real.url });
  await get('/me');
  const {
    added: [file],
    redacted,
  } = await call('record', { action: 'stop' });
  expect([redacted.length, dir.read(file).includes(user.token), await body('/me')]).toEqual([
    1,
    false,
    '{"id":7,"token":"REDACTED"}',
  ]);
  user.id = '7';
  const drift = (more) => call('drift', { target: real.url, headers: { 'X-Key': 'k' }, ...more });
  expect(await drift()).toMatchObject({ sent: 1, drifted: 1, problems: [{ file, code: 'drift' }] });
  expect([
    (await drift({ update: true })).updated,
    (await drift()).drifted,
    real.seen.at(-1).headers['x-key'],
  ]).toEqual([1, 0, 'k']);
  expect((await get('/me')).json.id).toBe('7');

  const { tools } = await client.listTools();
  expect(await call('stop_server')).toMatchObject({ status: 'stopping' });
  await exited;
  expect([...called].sort()).toEqual(tools.map(({ name }) => name).sort());
});

test('each tool describes itself and its arguments, and says what it may change', async () => {
  const { tools } = await (await overHttp()).client.listTools();
  for (const { description, inputSchema } of tools) {
    expect([description.length > 20, inputSchema.additionalProperties]).toEqual([true, false]);
    expect(
      Object.values(inputSchema.properties).filter(
        (each) => !each.description || !(each.type ?? each.anyOf),
      ),
    ).toEqual([]);
  }
  const hinted = (hint) =>
    tools.filter(({ annotations }) => annotations[hint]).map(({ name }) => name);
  expect(hinted('destructiveHint').sort()).toEqual([
    'add_stub',
    'clear_expectations',
    'delete_stub',
    'drift',
    'raw_expectation',
    'reset',
    'stop_server',
  ]);
  expect(
    hinted('readOnlyHint').filter(
      (name) =>
        !/^(list|retrieve|verify|explain|debug|get|check|raw_retrieve|raw_verify)/.test(name),
    ),
  ).toEqual([]);
});

test('bad arguments give a tool error that says what to change, and change nothing', async () => {
  const { refusal, dir, client } = await overHttp(FILES);
  const request = { method: 'GET', path: '/a' };
  for (const [name, given, message] of [
    ['create_expectation', { path: '/a' }, /method is missing\.\s+Add it\. The HTTP method/],
    [
      'create_expectation',
      { ...request, status: 200 },
      /status is not a known argument\.\s+Did you mean "statusCode"\?/,
    ],
    [
      'create_expectation',
      { ...request, statusCode: '200', times: 0 },
      /statusCode must be a whole number[^]*Use 1 or more/,
    ],
    [
      'create_expectation',
      { ...request, responseBody: true },
      /responseBody cannot be true\.\s+Give one of these types: string, object, array/,
    ],
    ['create_expectation', { ...request, timeToLive: 'soon' }, /such as "60 SECONDS"/],
    ['create_expectation', { ...request, chaos: {} }, /chaos is not supported\.\s+Use add_stub/],
    ['create_expectation_from_openapi', { specUrlOrPayload: 'http://127.0.0.1:1/api.json' }, /URL/],
    [
      'raw_expectation',
      { expectation: { httpRequest: { pth: '/a' }, httpResponse: {} } },
      /expectation.httpRequest.pth [^]*"path"/,
    ],
    ['raw_retrieve', { type: 'REQUEST' }, /Did you mean "REQUESTS"\?/],
    ['verify_request', { atLeast: 2, atMost: 1 }, /Swap them/],
    [
      'verify_request_sequence',
      { requests: [{ url: '/a' }] },
      /url is not a known argument\.\s+Use method, path/,
    ],
    [
      'add_stub',
      { stub: { request: { urlPth: '/a' }, response: { status: 'ok' } } },
      /Did you mean "urlPath"[^]*Write digits only/,
    ],
    ['add_stub', { stub: '{}' }, /stub must be an object/],
    ['delete_stub', { id: 'x' }, /No stub has the id "x"\.\s+list_stubs lists them/],
    ['explain_request', { url: 'orders' }, /Write a path such as/],
    ['explain_request', { url: '/a', method: 'PSOT' }, /Did you mean "POST"/],
    ['set_scenario_state', { scenario: 'order', state: 'payed' }, /Use one of "Started", "paid"/],
    ['set_scenario_state', { scenario: 'nothing', state: 'x' }, /list_scenarios lists them/],
    ['record', { action: 'start' }, /target is missing/],
    ['record', { action: 'stop' }, /No recording is under way/],
    ['drift', { target: 'me:hunter2@host' }, /^error target is no base URL\.(?![^]*hunter2)/],
    ['reset', { all: true }, /all is not a known argument/],
  ]) {
    expect(await refusal(name, given)).toMatch(message);
  }
  await expect(client.callTool({ name: 'add_stubs' })).rejects.toThrow('Did you mean "add_stub"?');
  await expect(client.readResource({ uri: 'constructor' })).rejects.toThrow(
    'Use one of mockserver://expectations',
  );
  expect(dir.list()).toEqual(['mappings/a.json']);
});

test('long results come in pages that lose nothing, and long bodies are cut', async () => {
  const { call, request, client } = await overHttp({
    'mappings/a.json': Array.from({ length: 120 }, (_, n) => stub(`/${n}`, 'x')),
  });
  async function pages(name, key, given) {
    const all = [];
    for (let offset = 0; offset !== undefined;) {
      const page = await call(name, { ...given, offset });
      expect(JSON.stringify(page).length).toBeLessThan(41_000);
      all.push(page[key]);
      offset = page.nextOffset;
    }
    return all;
  }
  const stubs = await pages('list_stubs', 'stubs');
  expect([
    stubs.map(({ length }) => length),
    new Set(stubs.flat().map(({ url }) => url)).size,
  ]).toEqual([[50, 50, 20], 120]);

  const json = Array.from({ length: 2000 }, (_, n) => n);
  for (let n = 0; n < 40; n++) await request('POST', `/${n}`, { json });
  const requests = await pages('retrieve_recorded_requests', 'requests', { limit: 1000 });
  expect(requests.length).toBeGreaterThan(1);
  expect(requests.toReversed().flatMap((page) => page.map(({ path }) => path))).toEqual(
    json.slice(0, 40).map((n) => `/${n}`),
  );
  expect(requests[0][0].body).toMatch(/^.{2000}… \(\d+ characters\)$/);
  expect(
    (await call('retrieve_recorded_requests', { limit: 1, maxLength: 20_000 })).requests[0].body
      .json,
  ).toEqual(json);
  expect((await client.readResource({ uri: 'mockserver://requests' })).contents[1].text).toMatch(
    /^These are \d+ of 40\./,
  );
});

test('explaining a request on a running server changes nothing', async () => {
  const dir = exampleFolder('resources');
  const real = await service(() => ({}));
  const sequence = {
    request: { url: '/next' },
    responses: [{ body: 'one' }, { body: 'two' }],
    times: 2,
  };
  dir.write('mappings/a.json', [
    ...FILES['mappings/a.json'],
    sequence,
    { request: { url: '/far' }, response: { proxyBaseUrl: real.url } },
  ]);
  const { call, answer, journal } = await overHttp(dir);
  const [name] = Object.keys(JSON.parse(dir.read('db.json')));
  const before = await answer(`/${name}`);
  const explain = async (given) => (await call('explain_request', given)).response;
  await answer('/next');
  for (let round = 0; round < 2; round++) {
    expect(await explain({ url: '/next' })).toMatchObject({ body: 'two' });
    expect(await explain({ url: '/order' })).toMatchObject({ body: 'Started' });
    expect(await explain({ url: '/order', scenarioStates: { order: 'paid' } })).toMatchObject({
      body: 'paid',
    });
    expect(await explain({ method: 'POST', url: `/${name}`, body: { a: 1 } })).toMatchObject({
      status: 201,
    });
    expect(await explain({ url: '/far' })).toEqual({ proxyBaseUrl: real.url });
  }
  expect([(await journal()).length, real.seen]).toEqual([2, []]);
  expect([await answer('/next'), await answer('/order'), await answer(`/${name}`)]).toEqual([
    'two',
    'Started',
    before,
  ]);
});

test("a reset hides a file's expectations as MockServer's does, unless it is to keep them, and spares persistent stubs", async () => {
  const { call, answer } = await overHttp({
    'mappings/a.json': { httpRequest: { path: '/a' }, httpResponse: { body: 'a' } },
  });
  await call('add_stub', { stub: stub('/kept', 'kept'), persistent: true });
  await call('reset');
  expect([await answer('/a'), await answer('/kept')]).toEqual([404, 'kept']);
  await call('reset', { keepFileExpectations: true });
  expect(await answer('/a')).toBe('a');
});

test('a recording takes in the scopes that exist, and is written when the server stops', async () => {
  const { call, refusal, get, dir, stop } = await overHttp();
  const real = await service(() => ({ a: 1 }));
  await get('/__scope/one/earlier');
  await call('record', { action: 'start', target: real.url, format: 'json' });
  expect(await refusal('record', { action: 'start', target: real.url })).toContain(
    'under way already',
  );
  await get('/__scope/one/a');
  expect([await stop('SIGTERM'), dir.list()]).toEqual([
    0,
    [expect.stringMatching(/^mappings\/recorded\/127.0.0.1\/get-a-\w+\.json$/)],
  ]);
});

test.each([
  ['under --no-persist', ['--no-persist'], '/__admin/mcp'],
  ['in a scope', [], '/__scope/one/__admin/mcp'],
])('%s, no tool writes a file', async (_, args, path) => {
  const { call, refusal, dir, port } = await overHttp(FILES, args, path);
  const real = await service(() => ({}));
  expect(await refusal('record', { action: 'start', target: real.url })).toContain(
    'Nothing can be recorded, because',
  );
  expect(await refusal('drift', { target: real.url, update: true })).toContain(
    'No stub can be updated, because',
  );
  expect((await call('add_stub', { stub: stub('/b', 'b'), persistent: true })).source).toContain(
    'in memory',
  );
  expect((await call('get_status')).url).toBe(
    `http://127.0.0.1:${port}${path.replace('/__admin/mcp', '')}`,
  );
  expect([dir.list(), real.seen]).toEqual([['mappings/a.json'], []]);
});
