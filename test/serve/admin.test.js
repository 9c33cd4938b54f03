import Ajv2020 from 'ajv/dist/2020.js';
import { describe, expect, test } from 'vitest';
import { serve, stub } from '../support/mockctl.js';

describe('stubs', () => {
  test("come back in WireMock's shape, by precedence, in pages", async () => {
    const server = await serve({
      'mappings/a.yaml': 'id: file\nrequest: {url: /f}\npriority: "1"',
    });
    const created = await server.admin('POST', '/mappings', {
      uuid: 'new',
      response: { body: 'N' },
    });
    const mapping = {
      id: 'new',
      uuid: 'new',
      request: { method: 'ANY' },
      response: { status: 200, body: 'N' },
    };
    expect([created.status, created.json]).toEqual([201, mapping]);
    expect((await server.admin('GET', '/mappings/new')).json).toEqual(mapping);
    expect((await server.admin('GET', '/mappings?offset=1&limit=5')).json).toEqual({
      mappings: [mapping],
      meta: { total: 2 },
    });
    expect((await server.admin('GET', '/mappings?limit=1')).json.mappings).toMatchObject([
      { id: 'file', priority: 1 },
    ]);
    expect((await server.admin('GET', '/mappings?limit=some')).status).toBe(400);
  });

  test("an edit takes the path's id", async () => {
    const server = await serve();
    const id = await server.add(stub('/a', 'A'));
    const { json } = await server.admin(
      'PUT',
      `/mappings/${id}`,
      stub('/b', 'B', { id: 'other', uuid: 'other' }),
    );
    expect([json.id, json.uuid, await server.answer('/a'), await server.answer('/b')]).toEqual([
      id,
      id,
      404,
      'B',
    ]);
  });

  test('an unknown id or route is a 404, which never reaches a stub', async () => {
    const server = await serve({ 'mappings/a.json': { response: { body: 'all' } } });
    for (const method of ['GET', 'DELETE']) {
      expect((await server.admin(method, '/mappings/none')).status).toBe(404);
    }
    expect((await server.admin('PUT', '/mappings/none', stub('/a', 'A'))).status).toBe(404);
    expect((await server.admin('GET', '/helth')).json.errors[0].detail).toContain(
      'Did you mean GET /__admin/health?',
    );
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
      [
        '{"request": {"headers": {"A/B": {"matches": "("}}}}',
        '/request/headers/A~1B',
        /never closed/,
      ],
      [
        '{"response": {"body": "{{#if a}}", "transformers": ["response-template"]}}',
        '/response/body',
        /never closed/,
      ],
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
    expect(
      (await server.admin('POST', '/mappings', stub('/b', 'B', { id: 'a' }))).json.errors[0].code,
    ).toBe(109);
    expect([
      await server.mappings(),
      ...server.dir.list().map((name) => server.dir.read(name)),
    ]).toEqual(before);
  });

  test.each([undefined, false])(
    'a warning is listed while its stub lives (persistent: %s)',
    async (persistent) => {
      const server = await serve();
      const id = await server.add(stub('/a', 'A', { priorty: 1, persistent }));
      expect(await server.problems()).toMatchObject([
        { code: 'unknown-key', fix: 'Did you mean "priority"?' },
      ]);
      await server.admin('DELETE', `/mappings/${id}`);
      expect(await server.problems()).toEqual([]);
    },
  );
});

describe('scenarios', () => {
  const name = 'log in/out';
  const step = (from, to) =>
    stub('/s', from, {
      id: from,
      scenarioName: name,
      requiredScenarioState: from,
      newScenarioState: to,
    });
  const path = `/scenarios/${encodeURIComponent(name)}/state`;
  const files = { 'mappings/a.json': [step('Started', 'in'), step('in', 'out')] };

  test('are listed, set and reset', async () => {
    const server = await serve(files);
    await server.admin('PUT', path, { state: 'in' });
    expect((await server.admin('GET', '/scenarios')).json.scenarios).toEqual([
      {
        id: name,
        name,
        state: 'in',
        possibleStates: ['Started', 'in', 'out'],
        mappings: await server.mappings(),
      },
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
  expect(Object.keys(json)).toEqual([
    'status',
    'message',
    'version',
    'uptimeInSeconds',
    'timestamp',
  ]);
  expect(json.status).toBe('healthy');
});

describe('an import', () => {
  test('with one bad stub changes nothing, and points at that stub', async () => {
    const server = await serve({ 'mappings/a.json': stub('/a', 'A') });
    const mappings = [stub('/b', 'B'), { request: { urlPattern: '(' } }];
    const reply = await server.admin('POST', '/mappings/import', {
      mappings,
      importOptions: { deleteAllNotInImport: true },
    });
    expect([reply.status, reply.json.errors[0].source.pointer]).toEqual([
      422,
      '/mappings/1/request/urlPattern',
    ]);
    expect([await server.answer('/a'), await server.answer('/b'), server.dir.list()]).toEqual([
      'A',
      404,
      ['mappings/a.json'],
    ]);
  });

  test('keeps its order through a restart', async () => {
    const server = await serve();
    await server.admin('POST', '/mappings/import', {
      mappings: ['first', 'second', 'third'].map((body) => stub('/a', body)),
    });
    expect([await server.answer('/a'), await (await server.restart()).answer('/a')]).toEqual([
      'first',
      'first',
    ]);
  });
});

test.each([
  ['POST', '/mappings/import', { mappings: [], importOptions: { deleteAllNotInImport: true } }],
  ['POST', '/mappings/remove-by-metadata', { matchesJsonPath: '$.team' }],
  ['POST', '/mappings/remove', { request: { url: '/a' } }],
  ['DELETE', '/mappings/unmatched', undefined],
])('%s %s hides the stubs of a file, and never deletes it', async (method, path, body) => {
  const server = await serve({
    'mappings/a.json': stub('/a', 'A', { persistent: true, metadata: { team: 'x' } }),
  });
  expect((await server.admin(method, path, body)).status).toBe(200);
  expect([await server.answer('/a'), server.dir.list()]).toEqual([404, ['mappings/a.json']]);
  await server.admin('POST', '/reset');
  expect(await server.answer('/a')).toBe('A');
});

test('an uploaded file serves the stub that waited for it, and ends its problem', async () => {
  const server = await serve({
    'mappings/a.json': { request: {}, response: { bodyFileName: 'deep/ü.txt' } },
  });
  expect(await server.problems()).toMatchObject([{ code: 'body-file-missing' }]);
  await server.request('PUT', '/__admin/files/deep/%C3%BC.txt', { body: 'here' });
  expect([await server.answer('/a'), await server.problems()]).toEqual(['here', []]);
});

test('shutdown answers, and then ends the process', async () => {
  const server = await serve(undefined, [], { spawn: true });
  expect([(await server.admin('POST', '/shutdown')).status, await server.exited]).toEqual([200, 0]);
});

describe('the OpenAPI document', () => {
  test('has the routes that the page lists', async () => {
    const server = await serve();
    const { paths } = (await server.admin('GET', '/docs/swagger')).json;
    const routes = Object.entries(paths).flatMap(([path, item]) =>
      Object.keys(item).map((method) => `${method.toUpperCase()} ${path}`),
    );
    const page = (await server.admin('GET', '/docs')).text.replace(/<\/?a\b[^>]*>/g, '');
    expect(Array.from(page.matchAll(/<td><code>(.*?)</g), (match) => match[1]).sort()).toEqual(
      routes.sort(),
    );
    expect(routes).toContain('POST /__admin/requests/count');
  });

  test('describes what the routes really answer', async () => {
    const server = await serve({
      'mappings/a.json': stub('/a', 'A', { scenarioName: 's' }),
      '__files/a.txt': 'A',
    });
    await Promise.all([server.get('/a'), server.get('/b')]);
    const document = (await server.admin('GET', '/docs/swagger')).json;
    const ajv = new Ajv2020({ strict: false, validateFormats: false });
    const checked = [];
    for (const [path, item] of Object.entries(document.paths)) {
      const method = /count|find$|near-misses\/request/.test(path) ? 'post' : 'get';
      const schema = item[method]?.responses[200].content?.['application/json']?.schema;
      if (!schema || path.includes('{')) continue;
      const { json } = await server.request(
        method.toUpperCase(),
        path,
        method === 'post' ? { json: { url: '/a' } } : {},
      );
      const fits = ajv.compile({ ...schema, components: document.components });
      expect([path, fits(json), fits.errors]).toEqual([path, true, null]);
      checked.push(path);
    }
    expect(checked.length).toBeGreaterThan(15);
  });
});
