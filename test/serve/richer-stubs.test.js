// The keys that WireMock lacks.
import { describe, expect, test } from 'vitest';
import { serve, stub, watcherCaughtUp } from '../support/mockctl.js';

const serveYaml = (text, ...rest) => serve({ 'mappings/a.yaml': text }, ...rest);
const post = (server, url, body) => server.request('POST', url, { body });

async function answers(server, url, times) {
  const all = [];
  while (all.length < times) all.push(await server.answer(url));
  return all;
}

describe('a stub that ends', () => {
  test.each(['disabled', 'disable'])(
    '%s leaves the request to the next, and a miss says so',
    async (key) => {
      const server = await serve({
        'a.json': [
          stub('/a', 'on'),
          stub('/a', 'off', { [key]: true }),
          stub('/b', '', { [key]: true }),
        ],
      });
      expect(await server.answer('/a')).toBe('on');
      expect((await server.get('/b')).text).toMatch(/a.json:\d+\n {2}disabled/);
    },
  );

  test('times holds for requests that come at once, and a reset starts it over', async () => {
    const files = { 'a.json': [stub('/a', 'rest'), stub('/a', 'limited', { times: 7 })] };
    const server = await serve(files);
    const before = server.dir.read('a.json');
    const all = await Promise.all(Array.from({ length: 40 }, () => server.answer('/a')));
    expect(all.filter((body) => body === 'limited')).toHaveLength(7);
    await server.admin('POST', '/reset');
    expect([await server.answer('/a'), server.dir.read('a.json')]).toEqual(['limited', before]);
  });

  test('an added stub goes with its last use, file and all, and a miss still names it', async () => {
    const server = await serve();
    await server.add(stub('/a', 'A', { times: 2, name: 'twice' }));
    expect(await answers(server, '/a', 2)).toEqual(['A', 'A']);
    expect([server.dir.list(), await server.mappings()]).toEqual([[], []]);
    expect((await server.get('/a')).text).toMatch(/twice\n {2}times\n.*2 requests\n.*used up/);
  });

  test('a change to a stub starts its count over, and one to its neighbour does not', async () => {
    const server = await serve({ 'mappings/a.json': [stub('/a', 'A', { times: 1 })] });
    await server.get('/a');
    server.dir.write('mappings/a.json', [stub('/a', 'A', { times: 1 }), stub('/b', 'B')]);
    await watcherCaughtUp(server);
    expect([await server.answer('/a'), await server.answer('/b')]).toEqual([404, 'B']);
    server.dir.write('mappings/a.json', [stub('/a', 'new', { times: 1 })]);
    await expect.poll(() => server.answer('/a')).toBe('new');
  });

  test('ttlMilliseconds ends a stub, and takes the file of an added one', async () => {
    const hour = { ttlMilliseconds: 3_600_000 };
    const server = await serve({
      'mappings/a.json': [stub('/a', 'A', { ttlMilliseconds: 50 }), stub('/b', 'B', hour)],
    });
    await server.add(stub('/c', 'C', { ttlMilliseconds: 50 }));
    await expect.poll(() => server.dir.list()).toEqual(['mappings/a.json']);
    await expect.poll(() => server.answer('/a')).toBe(404);
    expect([await server.answer('/b'), (await server.get('/c')).text]).toEqual([
      'B',
      expect.stringContaining('expired at'),
    ]);
  });

  test('a restart does not give an added stub a new life', async () => {
    const addedLongAgo = { insertionIndex: Date.now() - 7_200_000, ttlMilliseconds: 3_600_000 };
    const server = await serve({ 'mappings/_runtime/a.json': stub('/a', 'A', addedLongAgo) });
    expect(await server.answer('/a')).toBe(404);
    await expect.poll(() => server.dir.list()).toEqual([]);
  });
});

describe('responses', () => {
  const list = 'request: {url: /a}\nresponses: [{status: 503, repeat: 2}, {body: a}, {body: b}]\n';

  test('go in sequence, and the last one stays', async () => {
    const server = await serveYaml(list);
    expect(await answers(server, '/a', 6)).toEqual([503, 503, 'a', 'b', 'b', 'b']);
    expect((await server.journal()).at(-1).responseDefinition.status).toBe(503);
    await server.admin('POST', '/reset');
    expect(await server.answer('/a')).toBe(503);
  });

  test('cycle, also under times', async () => {
    const server = await serveYaml(`${list}responseOrder: cycle\ntimes: 7`);
    expect(await answers(server, '/a', 8)).toEqual([503, 503, 'a', 'b', 503, 503, 'a', 404]);
  });

  test('are drawn by weight, and the same for a seed', async () => {
    const text =
      'responseOrder: random\nresponses: [{body: a, weight: 9}, {status: 500}, {status: 418, weight: 0}]';
    const server = await serveYaml(text, ['--seed', 'x']);
    const drawn = await answers(server, '/a', 300);
    expect(new Set(drawn)).toEqual(new Set(['a', 500]));
    expect(drawn.filter((each) => each === 500).length / 300).toBeCloseTo(0.1, 1);
    expect(await answers(await server.restart(), '/a', 50)).toEqual(drawn.slice(0, 50));
  });

  test.each([
    [{ responses: [] }, /responses is empty/],
    [{ responses: [{ repeat: 0 }] }, /responses\[0\].repeat cannot be 0/],
    [{ responses: [{ weight: 0 }], responseOrder: 'random' }, /nothing to answer with/],
    [{ responses: [{}], responseOrder: 'shuffle' }, /responseOrder cannot be/],
    [{ response: {}, times: 0 }, /times cannot be 0/],
    [{ handler: 'a/1' }, /no function that is connected/],
  ])('%j is refused', async (json, words) => {
    const { status, text } = await (await serve()).admin('POST', '/mappings', json);
    expect([status, text]).toEqual([422, expect.stringMatching(words)]);
  });
});

describe('matching', () => {
  test('anyOf, allOf and not hold whole patterns', async () => {
    const server = await serveYaml(`request:
  anyOf:
    - { method: GET, urlPathTemplate: '/v1/{id}' }
    - allOf: [{ urlPath: /v2 }, { bodyPatterns: [{ startsWith: a }] }, { bodyPatterns: [{ endsWith: z }] }]
  not: { queryParameters: { debug: { equalTo: 1 } } }
response: { body: 'id {{request.path.id}}', transformers: [response-template] }`);
    expect([await server.answer('/v1/7'), await server.answer('/v1/7?debug=2')]).toEqual([
      'id 7',
      'id 7',
    ]);
    const replies = await Promise.all([
      post(server, '/v2', 'a-z'),
      post(server, '/v2', 'z-a'),
      post(server, '/v1/7'),
    ]);
    expect(replies.map(({ status }) => status)).toEqual([200, 404, 404]);
    expect((await post(server, '/v2', 'a-y')).text).toMatch(
      /anyOf\[1\] body\n +expected +text that ends with "z"/,
    );
    expect((await server.get('/v1/7?debug=1')).text).toMatch(
      / {2}not\n +expected +no match for .*debug/,
    );
  });

  test('an expected body comes from a file, and follows it', async () => {
    const patterns = {
      json: { equalToJsonFile: 'a.json', ignoreExtraElements: true },
      xml: { equalToXmlFile: 'a.xml' },
      bytes: { equalToFile: 'a.txt' },
      schema: { matchesJsonSchemaFile: 'schema.json' },
    };
    const server = await serve({
      'mappings/a.json': Object.entries(patterns).map(([name, each]) => ({
        request: { url: `/${name}`, bodyPatterns: [each] },
      })),
      '__files/a.json': '\ufeff{"a": 1}',
      '__files/a.xml': '<a> <b/> </a>',
      '__files/a.txt': 'a\n',
      '__files/schema.json': { required: ['a'] },
    });
    const statuses = (bodies) =>
      Promise.all(
        Object.keys(patterns).map(
          async (name, at) => (await post(server, `/${name}`, bodies[at])).status,
        ),
      );
    expect(await statuses(['{"b":2,"a":1}', '<a><b/></a>', 'a\n', '{"a":0}'])).toEqual([
      200, 200, 200, 200,
    ]);
    expect(await statuses(['{"a":2}', '<a/>', 'a', '{}'])).toEqual([404, 404, 404, 404]);
    expect((await post(server, '/json', '{"a":2}')).text).toMatch(
      /body \$\.a\n +expected +1\n +actual +2/,
    );
    server.dir.write('__files/a.json', '{"a": 22}');
    expect((await post(server, '/json', '{"a":22}')).status).toBe(200);
    server.dir.write('__files/a.json', '{"a": ');
    await expect
      .poll(() => server.problems())
      .toMatchObject([{ code: 'bad-json', fix: expect.stringContaining('__files/a.json') }]);
  });

  test('an expected body cannot come from outside __files', async () => {
    const request = { bodyPatterns: [{ equalToFile: '../mappings/a.json' }] };
    expect((await (await serve()).admin('POST', '/mappings', { request })).text).toContain(
      '[body-file-outside]',
    );
  });
});

describe('templates', () => {
  test('a status is rendered, and one that is no status is a 500 that says so', async () => {
    const server = await serveYaml(
      "response: {status: '{{request.path.0}}', transformers: [response-template]}",
    );
    expect([await server.answer('/418'), await server.answer('/201')]).toEqual([418, 201]);
    expect(await server.get('/teapot')).toMatchObject({
      status: 500,
      text: expect.stringContaining('status is "teapot" once rendered'),
    });
  });

  test('asJson keeps types, and escapeJson keeps the JSON whole', async () => {
    const server = await serveYaml(`response:
  transformers: [response-template]
  jsonBody:
    order: "{{asJson (jsonPath request.body '$.order')}}"
    said: "{{asJson (jsonPath request.body '$.said')}}"
    page: "{{asJson request.query.page type='number'}}"
    none: '{{asJson request.query.none}}'
    quote: "<{{escapeJson (jsonPath request.body '$.said')}}>"`);
    const order = { id: 1, gift: true, note: null, lines: [1.5] };
    const said = 'a "quote", a \\ and\n{{now}} é';
    const { json } = await post(server, '/a?page=2', JSON.stringify({ order, said }));
    expect(json).toEqual({ order, said, page: 2, none: null, quote: `<${said}>` });
  });
});

describe('chaos', () => {
  const files = { 'a.json': [stub('/a', 'A'), stub('/once', 'once', { times: 1 })] };

  test('fails a share of the requests, the same ones for a seed and after a reset', async () => {
    const server = await serve(files, [
      '--error-rate',
      '0.3',
      '--error-status',
      '503',
      '--seed',
      'x',
    ]);
    const drawn = await answers(server, '/a', 300);
    expect(new Set(drawn)).toEqual(new Set(['A', 503]));
    expect(drawn.filter((each) => each === 503).length / 300).toBeCloseTo(0.3, 1);
    await server.admin('PUT', '/chaos', { errorRate: 1 });
    await server.admin('POST', '/reset');
    expect(await answers(server, '/a', 50)).toEqual(drawn.slice(0, 50));
  });

  test('uses nothing up, and leaves misses and the admin API alone', async () => {
    const server = await serve(files);
    expect((await server.admin('PUT', '/chaos', { errorRate: 1 })).json).toEqual({
      errorRate: 1,
      errorStatus: 500,
      minDelay: 0,
      maxDelay: 0,
    });
    expect(await server.get('/once')).toMatchObject({
      status: 500,
      headers: { 'chaos-error': ['true'] },
      text: expect.stringContaining('a.json:'),
    });
    expect([
      await server.answer('/none'),
      (await server.admin('GET', '/chaos')).json.errorRate,
    ]).toEqual([404, 1]);
    await server.admin('DELETE', '/chaos');
    expect(await server.answer('/once')).toBe('once');
  });

  test('delays between its bounds', async () => {
    const server = await serve(files, ['--min-delay', '20', '--max-delay', '23', '--seed', 'x']);
    const replies = await Promise.all(Array.from({ length: 40 }, () => server.get('/a')));
    expect(Math.min(...replies.map(({ ms }) => ms))).toBeGreaterThan(18);
    expect(new Set((await server.journal()).map(({ timing }) => timing.addedDelay))).toEqual(
      new Set([20, 21, 22, 23]),
    );
  });

  test.each([{ errorRate: 5 }, { minDelay: 2, maxDelay: 1 }, { errorrate: 1 }])(
    '%j is refused',
    async (json) => {
      const server = await serve(files);
      expect([
        (await server.admin('PUT', '/chaos', json)).status,
        await server.answer('/a'),
      ]).toEqual([422, 'A']);
    },
  );
});
