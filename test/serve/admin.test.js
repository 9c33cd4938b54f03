import { describe, expect, test } from 'vitest';
import { serve, stub } from '../support/mockctl.js';

describe('stubs', () => {
  test("come back in WireMock's shape, by precedence, in pages", async () => {
    const server = await serve({ 'mappings/a.yaml': 'id: file\nrequest: {url: /f}\npriority: "1"' });
    const created = await server.admin('POST', '/mappings', { uuid: 'new', response: { body: 'N' } });
    const mapping = { id: 'new', uuid: 'new', request: { method: 'ANY' }, response: { status: 200, body: 'N' } };
    expect([created.status, created.json]).toEqual([201, mapping]);
    expect((await server.admin('GET', '/mappings/new')).json).toEqual(mapping);
    expect((await server.admin('GET', '/mappings?offset=1&limit=5')).json).toEqual({
      mappings: [mapping],
      meta: { total: 2 },
    });
    expect((await server.admin('GET', '/mappings?limit=1')).json.mappings).toMatchObject([{ id: 'file', priority: 1 }]);
    expect((await server.admin('GET', '/mappings?limit=some')).status).toBe(400);
  });

  test("an edit takes the path's id", async () => {
    const server = await serve();
    const id = await server.add(stub('/a', 'A'));
    const { json } = await server.admin('PUT', `/mappings/${id}`, stub('/b', 'B', { id: 'other', uuid: 'other' }));
    expect([json.id, json.uuid, await server.answer('/a'), await server.answer('/b')]).toEqual([id, id, 404, 'B']);
  });

  test('an unknown id or route is a 404, which never reaches a stub', async () => {
    const server = await serve({ 'mappings/a.json': { response: { body: 'all' } } });
    for (const method of ['GET', 'DELETE']) expect((await server.admin(method, '/mappings/none')).status).toBe(404);
    expect((await server.admin('PUT', '/mappings/none', stub('/a', 'A'))).status).toBe(404);
    expect((await server.admin('GET', '/helth')).json.errors[0].detail).toContain('Did you mean GET /__admin/health?');
    expect(await server.answer('/__administration')).toBe('all');
  });

  test('bad input is a 422 with the cause and the fix, and changes nothing', async () => {
    const server = await serve();
    await server.add(stub('/a', 'A', { id: 'a' }));
    const before = [await server.mappings(), server.dir.read(server.dir.list()[0])];
    for (const [body, pointer, title] of [
      ['{"request": ', undefined, /1:13: .*not valid JSON/],
      ['', undefined, /empty/],
      ['[]', undefined, /must be an object/],
      ['{"name": "a"}', undefined, /neither "request" nor "response"/],
      ['{"request": {}, "mappings": []}', undefined, /where one stub belongs/],
      ['{"response": {"status": "ok"}}', '/response/status', /must be a whole number/],
      ['{"request": {"headers": {"A/B": {"matches": "("}}}}', '/request/headers/A~1B', /never closed/],
      ['{"response": {"body": "{{#if a}}", "transformers": ["response-template"]}}', '/response/body', /never closed/],
      ['{"response": {"bodyFileName": "../secret"}}', '/response/bodyFileName', /outside __files/],
    ]) {
      for (const [method, url] of [
        ['POST', '/__admin/mappings'],
        ['PUT', '/__admin/mappings/a'],
      ]) {
        const { status, json } = await server.request(method, url, { body });
        const error = {
          code: 10,
          source: pointer && { pointer },
          title: expect.stringMatching(title),
          detail: expect.stringMatching(/\w/),
        };
        expect([status, json]).toEqual([422, { errors: [error] }]);
      }
    }
    expect((await server.admin('POST', '/mappings', stub('/b', 'B', { id: 'a' }))).json.errors[0].code).toBe(109);
    expect([await server.mappings(), ...server.dir.list().map((name) => server.dir.read(name))]).toEqual(before);
  });

  test.each([undefined, false])('a warning is listed while its stub lives (persistent: %s)', async (persistent) => {
    const server = await serve();
    const id = await server.add(stub('/a', 'A', { priorty: 1, persistent }));
    expect(await server.problems()).toMatchObject([{ code: 'unknown-key', fix: 'Did you mean "priority"?' }]);
    await server.admin('DELETE', `/mappings/${id}`);
    expect(await server.problems()).toEqual([]);
  });
});

describe('scenarios', () => {
  const name = 'log in/out';
  const step = (from, to) =>
    stub('/s', from, { id: from, scenarioName: name, requiredScenarioState: from, newScenarioState: to });
  const path = `/scenarios/${encodeURIComponent(name)}/state`;
  const files = { 'mappings/a.json': [step('Started', 'in'), step('in', 'out')] };

  test('are listed, set and reset', async () => {
    const server = await serve(files);
    await server.admin('PUT', path, { state: 'in' });
    expect((await server.admin('GET', '/scenarios')).json.scenarios).toEqual([
      { id: name, name, state: 'in', possibleStates: ['Started', 'in', 'out'], mappings: await server.mappings() },
    ]);
    expect(await server.answer('/s')).toBe('in');
    for (const [method, route] of [
      ['PUT', path],
      ['POST', '/scenarios/reset'],
      ['POST', '/reset'],
    ]) {
      await server.admin(method, route);
      expect(await server.answer('/s')).toBe('Started');
    }
  });

  test('refuse an unknown name, an unknown state and a body without one', async () => {
    const server = await serve(files);
    expect((await server.admin('PUT', '/scenarios/other/state')).status).toBe(404);
    for (const json of [{ state: 'IN' }, { stat: 'in' }]) {
      expect((await server.admin('PUT', path, json)).status).toBe(422);
    }
  });

  test('start afresh once their last stub was deleted', async () => {
    const server = await serve();
    await server.add(step('Started', 'in'));
    await server.get('/s');
    await server.admin('DELETE', '/mappings/Started');
    await server.add(step('Started', 'in'));
    expect(await server.answer('/s')).toBe('Started');
  });
});

test('health has the fields that WireMock has', async () => {
  const { json } = await (await serve()).admin('GET', '/health');
  expect(Object.keys(json)).toEqual(['status', 'message', 'version', 'uptimeInSeconds', 'timestamp']);
  expect(json.status).toBe('healthy');
});

describe('web pages', () => {
  const post = (server, headers) => server.request('POST', '/__admin/mappings', { headers, json: stub('/a', 'A') });

  test('of another origin, or under another host name, cannot use the admin API', async () => {
    const server = await serve();
    for (const headers of [
      { Origin: 'https://app.example' },
      { Origin: 'null' },
      { Origin: 'http://localhost.example' },
      { Host: 'app.example', Origin: 'http://app.example' },
    ]) {
      const reply = await post(server, headers);
      expect([reply.status, reply.headers['access-control-allow-origin']]).toEqual([403, undefined]);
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
    const replies = [await server.request('OPTIONS', '/__admin/mappings', { headers }), await post(server, { Origin })];
    expect(replies.map((reply) => [reply.status, reply.headers['access-control-allow-origin']])).toEqual([
      [200, [Origin]],
      [201, [Origin]],
    ]);
  });
});
