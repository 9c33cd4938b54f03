// Pact files, by the rules of Pact's specification.
import { describe, expect, test } from 'vitest';
import { exampleFolder, runIn, serve, serveStubs, stub } from '../support/mockctl.js';

const pact = (version, interactions) => ({
  consumer: { name: 'a' },
  provider: { name: 'b' },
  interactions,
  metadata: { pactSpecification: { version } },
});
const matchers = (...rules) => ({
  matchers: rules.map((rule) => (typeof rule === 'string' ? { match: rule } : rule)),
});
const regex = (pattern) => ({ match: 'regex', regex: pattern });
const body = (example, rules) => ({ body: example, matchingRules: { body: rules } });
const typed = (type, text) => ({ headers: { 'Content-Type': type }, body: text });
const json = (...values) => values.map((value) => ({ json: value }));
const urls = (...all) => all.map((url) => ({ url }));
const xml = (...all) => all.map((text) => typed('application/xml', text));

// The version, the request of the interaction, requests that match it, and requests that do not.
const CASES = {
  'a query as text': [
    '1.0.0',
    { query: 'a=1&b=x%20y' },
    urls('?b=x+y&a=1'),
    urls('?a=1', '?a=1&b=x+y&c='),
  ],
  'the order of repeated values': [
    '3.0.0',
    { query: { a: ['1', 'x y'], b: ['2'] } },
    urls('?a=1&a=x+y&b=2', '?a=1&b=2&a=x%20y'),
    urls('?a=x+y&a=1&b=2', '?a=1&b=2'),
  ],
  'no query': ['2.0.0', {}, urls('', '?'), urls('?a=1')],
  'a rule for a parameter': [
    '3.0.0',
    { query: { a: ['1'] }, matchingRules: { query: { a: matchers(regex('\\d+')) } } },
    urls('?a=22'),
    urls('?a=2b', ''),
  ],
  'a path that clients encode': [
    '2.0.0',
    { path: '/a b.c/d:é' },
    urls('/a%20b.c/d:%C3%A9', '/a%20b.c/d%3a%c3%a9'),
    urls('/a%20bxc/d:%C3%A9'),
  ],
  headers: [
    '3.0.0',
    {
      headers: { Accept: 'a/b,c/d', 'Content-Type': 'text/plain', Token: 'abc' },
      matchingRules: { header: { token: matchers('type') } },
    },
    [
      {
        headers: {
          Accept: 'a/b, c/d',
          'Content-Type': 'Text/Plain; charset=utf-8',
          Token: 'x',
          More: '1',
        },
      },
    ],
    [
      { headers: { Accept: 'c/d, a/b', 'Content-Type': 'text/plain', Token: 'x' } },
      { headers: { Accept: 'a/b,c/d', 'Content-Type': 'text/plain' } },
    ],
  ],
  'a body without rules': [
    '1.0.0',
    { body: { a: [1, 2] } },
    json({ a: [1, 2] }),
    json({ a: [2, 1] }, { a: [1, 2], b: 1 }),
  ],
  'rules of version 2': [
    '2.0.0',
    {
      body: { items: [{ n: 1, code: 'AB' }], fixed: 1 },
      matchingRules: {
        '$.body.items': { min: 1, max: 2 },
        '$.body.items[*].code': { regex: '[A-Z]+' },
      },
    },
    json({
      items: [
        { n: 5, code: 'X' },
        { n: 6.5, code: 'Y' },
      ],
      fixed: 1,
    }),
    json(
      { items: [], fixed: 1 },
      { items: [{ n: '5', code: 'X' }], fixed: 1 },
      { items: [{ n: 5, code: 'x' }], fixed: 1 },
      { items: [{ n: 5, code: 'X' }], fixed: 2 },
    ),
  ],
  'kinds of numbers': [
    '3.0.0',
    body(
      { a: 1, b: 1.5, c: 12 },
      { '$.a': matchers('integer'), '$.b': matchers('decimal'), '$.c': matchers(regex('\\d\\d')) },
    ),
    json({ a: 7, b: 0.1, c: 99 }),
    json({ a: 7.5, b: 0.1, c: 99 }, { a: 7, b: 1, c: 99 }, { a: 7, b: 0.1, c: 100 }),
  ],
  'a date, a part, or either': [
    '3.0.0',
    body(
      { d: '01.02.2020', i: 'abc', e: 'x' },
      {
        '$.d': matchers({ match: 'date', format: 'dd.MM.yyyy' }),
        "$['i']": matchers({ match: 'include', value: 'b' }),
        '$.e': { ...matchers('null', 'type'), combine: 'OR' },
      },
    ),
    json({ d: '31.12.1999', i: 'b', e: null }, { d: '31.12.1999', i: 'b', e: 'y' }),
    json(
      { d: '1999-12-31', i: 'b', e: null },
      { d: '31.12.1999', i: 'c', e: null },
      { d: '31.12.1999', i: 'b', e: 1 },
    ),
  ],
  'equality inside a type': [
    '3.0.0',
    body({ a: 1, b: 2 }, { $: matchers('type'), '$.b': matchers('equality') }),
    json({ a: 9, b: 2 }),
    json({ a: 9, b: 3 }),
  ],
  'any keys': [
    '3.0.0',
    body({ k: { n: 1 } }, { $: matchers('values') }),
    json({ x: { n: 2 }, y: { n: 3 } }),
    json({ x: { n: 'a' } }),
  ],
  'each key and value': [
    '4.0',
    body(
      { content: { ab: '1' }, contentType: 'application/json', encoded: false },
      {
        $: matchers(
          { match: 'eachKey', rules: [regex('[a-z]{2}')] },
          { match: 'eachValue', rules: [regex('\\d+')] },
        ),
      },
    ),
    json({ cd: '22', ef: '3' }),
    json({ c: '22' }, { cd: 'x' }),
  ],
  'items that a list holds': [
    '4.0',
    body(
      { content: [{ n: 1 }, 'b'] },
      {
        $: matchers({
          match: 'arrayContains',
          variants: [
            { index: 0, rules: { '$.n': matchers('integer') } },
            { index: 1, rules: {} },
          ],
        }),
      },
    ),
    json(['c', 'b', { n: 4 }]),
    json([{ n: 4 }], ['b', { n: 'x' }]),
  ],
  XML: [
    '3.0.0',
    {
      ...typed('application/xml', '<a v="1"><b>x</b></a>'),
      matchingRules: {
        body: { '$.a': matchers({ match: 'type', min: 1 }), "$.a['@v']": matchers(regex('\\d')) },
      },
    },
    xml('<a v="2"><b>y</b> <b>z</b></a>'),
    xml('<a v="x"><b>y</b></a>', '<a v="2"/>', '<a v="2"><b>y</b><c/></a>'),
  ],
  'a form': [
    '3.0.0',
    {
      ...typed('application/x-www-form-urlencoded', 'a=1&b=2'),
      matchingRules: { body: { '$.a': matchers('integer') } },
    },
    [typed('application/x-www-form-urlencoded', 'b=2&a=7')],
    [typed('application/x-www-form-urlencoded', 'b=3&a=7')],
  ],
  bytes: [
    '4.0',
    { body: { content: 'AP8=', contentType: 'image/png', encoded: 'base64' } },
    [{ base64: 'AP8=' }],
    [{ base64: 'AP4=' }],
  ],
};

describe.each(['as it is', 'converted'])('a request is matched, %s, by', (how) => {
  test.each(Object.entries(CASES))('%s', async (_, [version, request, fitting, others]) => {
    const files = {
      'pact.json': pact(version, [
        {
          description: 'd',
          request: { method: 'post', path: '/p', ...request },
          response: { status: 201 },
        },
      ]),
    };
    const dir =
      how === 'converted' && (await runIn(files, ['convert', 'pact.json', '--out', 'out'])).dir;
    const server = await serve(dir || files, dir ? ['out'] : []);
    expect(await server.problems()).toEqual([]);
    for (const step of [...fitting, ...others]) {
      const url = step.url?.startsWith('/') ? step.url : `/p${step.url ?? ''}`;
      expect(
        (await server.request('POST', url, { ...step, url })).status,
        JSON.stringify(step),
      ).toBe(fitting.includes(step) ? 201 : 404);
    }
  });
});

test('responses are sent as written, whatever the flags, and messages are named', async () => {
  const giving = (path, response) => ({
    description: path,
    request: { method: 'GET', path },
    response,
  });
  const files = {
    'v3.json': {
      ...pact('3.0.0', [
        giving('/json', { body: { content: '{{now}}' }, generators: { body: {} } }),
      ]),
      messages: [{ description: 'paid' }],
    },
    'v4.json': pact('4.0', [
      { type: 'Asynchronous/Messages', description: 'shipped', contents: {} },
      {
        type: 'Synchronous/HTTP',
        ...giving('/bytes', {
          status: 202,
          headers: { A: ['1', '2'] },
          body: { content: 'AP8=', contentType: 'image/png', encoded: 'base64' },
        }),
      },
    ]),
  };
  const server = await serve(files, ['--global-response-templating']);
  expect(await server.get('/json')).toMatchObject({
    text: '{"content":"{{now}}"}',
    headers: { 'content-type': ['application/json'], 'matched-stub-source': ['v3.json:9'] },
  });
  expect(await server.get('/bytes')).toMatchObject({
    status: 202,
    bytes: Buffer.from([0, 255]),
    headers: { a: ['1', '2'], 'content-type': ['image/png'] },
  });
  expect(
    (await server.problems())
      .map(({ code, message }) => `${code} ${/"\w+"|generators/.exec(message)}`)
      .sort(),
  ).toEqual(['ignored-key generators', 'not-served "paid"', 'not-served "shipped"']);
  expect((await server.get('/json?x=1')).text).toMatch(/v3.json:9 {2}\/json\n {2}query x\n/);
});

describe('a provider state', () => {
  const choose = (server, state, headers) =>
    server.request('PUT', '/__admin/scenarios/provider/state', { json: { state }, headers });

  test('is chosen through the API, for one scope, and a reset returns to the first', async () => {
    const server = await serve(exampleFolder('pact'));
    const scope = { 'X-Mock-Scope': 'a' };
    await choose(server, 'there are no orders', scope);
    expect([
      (await server.get('/orders/1', scope)).status,
      (await server.get('/orders/1')).status,
    ]).toEqual([404, 200]);
    expect((await choose(server, 'the order exists', scope)).status).toBe(200);
    expect((await server.get('/orders/1', scope)).status).toBe(200);
    expect((await choose(server, 'nonsense')).text).toContain('there are no orders');
    await choose(server, 'there are no orders');
    await server.admin('POST', '/reset');
    expect((await server.get('/orders/1')).status).toBe(200);
    expect(await runIn(server.dir, ['check', '--strict'])).toMatchObject({ code: 0, stdout: '' });
  });

  test('reaches across files', async () => {
    const only = (providerState, status) =>
      pact('2.0.0', [
        {
          description: 'd',
          providerState,
          request: { method: 'GET', path: '/a' },
          response: { status },
        },
      ]);
    const server = await serve(
      { 'a.json': only(undefined, 201), 'b.json': only('b', 202), 'c.json': only('c', 203) },
      ['--provider-state', 'c'],
    );
    expect(await server.answer('/a')).toBe(203);
    await choose(server, 'b');
    expect(await server.answer('/a')).toBe(202);
    expect(await (await serve(server.dir)).answer('/a')).toBe(201);
    expect(await runIn(server.dir, ['check', '--strict'])).toMatchObject({ code: 0, stdout: '' });
  });

  test('is chosen by a flag', async () => {
    const server = await serve(exampleFolder('pact'), ['--provider-state', 'there are no orders']);
    expect((await server.get('/orders/1')).json).toEqual({ message: 'No such order' });
    await choose(server, 'the order exists');
    expect((await server.get('/orders/1')).status).toBe(200);
    const misspelt = await serve(server.dir, ['--provider-state', 'there are no order']);
    expect(await misspelt.problems()).toMatchObject([
      { fix: 'Did you mean "there are no orders"?' },
    ]);
  });

  test('can still be chosen after convert, and a stub wins over all', async () => {
    const { dir } = await runIn(exampleFolder('pact'), [
      'convert',
      'shop-orders.json',
      '--out',
      '.out',
    ]);
    const converted = await serve(dir, ['.out']);
    expect((await converted.get('/orders/1')).status).toBe(200);
    await choose(converted, 'there are no orders');
    expect((await converted.get('/orders/1')).status).toBe(404);
    dir.write('a.json', stub('/orders/1', 'mine'));
    expect(
      await (await serve(dir, ['--provider-state', 'there are no orders'])).answer('/orders/1'),
    ).toBe('mine');
  });
});

test.each([3, 4])(
  'the journal as a Pact file of version %i serves the same traffic again',
  async (version) => {
    const server = await serveStubs([
      {
        name: 'Add',
        request: { method: 'POST', urlPath: '/a%20b', headers: { Tenant: { equalTo: 't' } } },
        response: {
          status: 201,
          jsonBody: { id: 1 },
          headers: { 'Content-Type': 'application/json' },
        },
      },
      {
        request: { url: '/png' },
        response: { base64Body: 'AP8=', headers: { 'Content-Type': 'image/png' } },
      },
      { request: { url: '/fault' }, response: { fault: 'EMPTY_RESPONSE' } },
    ]);
    const add = (n) => [
      'POST',
      '/a%20b?x=1&x=2',
      {
        json: { n },
        headers: { Tenant: 't', Authorization: 'Bearer secret', 'User-Agent': 'x', Region: 'eu' },
      },
    ];
    const calls = [add(1), add(1), add(2), ['GET', '/png']];
    const play = async (target) => {
      const replies = [];
      for (const call of calls) replies.push(await target.request(...call));
      return replies.map(({ status, bytes }) => [status, bytes]);
    };
    const replies = await play(server);
    await Promise.all([server.get('/fault'), server.get('/miss')]);
    const { json: file, text } = await server.admin(
      'GET',
      `/pact?consumer=shop&version=${version}`,
    );
    expect(file).toMatchObject({
      consumer: { name: 'shop' },
      metadata: { pactSpecification: { version: version === 4 ? '4.0' : '3.0.0' } },
    });
    expect(file.interactions.map(({ description }) => description)).toEqual([
      'Add',
      'Add (2)',
      'GET /png',
    ]);
    const [value, content] =
      version === 4
        ? [
            (each) => [each],
            (each) => ({
              content: each,
              contentType: 'application/json',
              contentTypeHint: 'TEXT',
              encoded: false,
            }),
          ]
        : [(each) => each, (each) => each];
    expect(file.interactions[0]).toEqual({
      ...(version === 4 && { type: 'Synchronous/HTTP' }),
      description: 'Add',
      request: {
        method: 'POST',
        path: '/a b',
        query: { x: ['1', '2'] },
        headers: {
          Tenant: value('t'),
          Region: value('eu'),
          'Content-Type': value('application/json'),
        },
        body: content({ n: 1 }),
      },
      response: {
        status: 201,
        headers: { 'Content-Type': value('application/json') },
        body: content({ id: 1 }),
      },
    });
    await expect.poll(() => server.stderr).toContain('GET /fault is not in the Pact file');
    expect(await play(await serve({ 'pact.json': text }))).toEqual(replies);
  },
);
