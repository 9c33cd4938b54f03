import { describe, expect, test } from 'vitest';
import { runIn, sampleFolder, serve, stub, upstream } from '../support/mockctl.js';

const ORDERS = {
  'mappings/a.yaml': `- request: { urlPath: /orders }
  response: { status: 400 }
- name: Place an order
  request:
    method: POST
    urlPath: /orders
    headers: { X-Key: { equalTo: k } }
    bodyPatterns: [{ equalToJson: { book: 1 } }]
  response:
    status: 201
    fixedDelayMilliseconds: 3600000
    transformers: [response-template]
    body: "book {{jsonPath request.body '$.book'}}"
- request: { url: /door }
  response: { body: open }
  scenarioName: door
  requiredScenarioState: open`,
  'order.json': '{"book":\n1}',
  '__files/logo.txt': 'logo',
};

describe('explain', () => {
  const explain = (...args) => runIn(ORDERS, ['explain', ...args]);

  test('names the stub, what it sends, and the stubs that lose', async () => {
    const { code, stdout, dir } = await explain(
      'POST',
      '/orders?a=1',
      '-H',
      'x-key: k',
      '-d',
      '{"book": 1}',
    );
    expect(stdout).toMatch(
      /^POST \/orders\?a=1 is answered by mappings\/a.yaml:3 {2}Place an order\nIt first waits 3600000 ms/,
    );
    expect(stdout).toMatch(
      /\nHTTP\/1.1 201 Created\n[^]*\n\nbook 1\n\nThese match too, but come after it:\n {2}mappings\/a.yaml:1\n$/,
    );
    expect([code, dir.list()]).toEqual([0, Object.keys(ORDERS).sort()]);
  });

  test('takes a whole URL, a body from a file, and POST from -d', async () => {
    const { stdout } = await explain(
      'http://shop.test/orders',
      'mappings',
      '-H',
      'X-Key: k',
      '-d',
      '@order.json',
      '--json',
    );
    expect(JSON.parse(stdout)).toMatchObject({
      matched: true,
      stub: { file: 'mappings/a.yaml', line: 3 },
      response: { status: 201, body: 'book 1' },
      alsoMatching: [{ line: 1 }],
    });
  });

  test('says of a miss what the server would, and exits 1', async () => {
    const server = await serve(sampleFolder());
    const { code, stdout } = await runIn(server.dir, ['explain', 'GET', '/books/one/stock']);
    expect([code, stdout]).toEqual([1, (await server.get('/books/one/stock')).text]);
    expect(stdout).toContain('path parameter id');
  });

  test('knows scenario states, and files that are served by name', async () => {
    expect((await explain('get', '/door')).stdout).toMatch(
      /scenario "door"\n +expected +"open"\n +actual +"Started"/,
    );
    expect((await explain('/door', '--state', 'door=open')).stdout).toMatch(/\n\nopen\n$/);
    expect((await explain('/logo.txt')).stdout).toContain('answered by the file __files/logo.txt');
  });

  test('names a proxy without calling it, or showing its password', async () => {
    let calls = 0;
    const { url } = await upstream((_, reply) => reply.end(String(++calls)));
    const response = { proxyBaseUrl: url.replace('//', '//user:secret@') };
    const { stdout } = await runIn({ 'a.json': { request: {}, response } }, ['explain', '/a']);
    expect([stdout, calls]).toEqual([
      expect.stringContaining(`It passes the request to ${url}.`),
      0,
    ]);
  });

  test('shows the errors of stubs that did not load', async () => {
    const { code, stderr } = await runIn(
      { 'a.yaml': '{request: {url: /a}, response: {status: ok}}' },
      ['explain', '/a'],
    );
    expect([code, stderr]).toEqual([1, expect.stringContaining('a.yaml:1:33 error')]);
  });

  test.each([[['GET']], [['FETCH', '/a']], [['/a', '-H', 'no colon']], [['/__admin/mappings']]])(
    '%j is wrong usage',
    async (args) => {
      expect(await explain(...args)).toMatchObject({
        code: 2,
        stdout: '',
        stderr: expect.stringContaining('[usage]'),
      });
    },
  );
});

describe('list', () => {
  const files = {
    'mappings/a.json': [
      stub('/a', 'A', { priority: 1, name: 'first\u001b[2J' }),
      stub('/b', 'B', { disabled: true }),
    ],
    'mappings/b.yaml':
      'request: {method: POST, urlPathPattern: /c/.+}\nresponses: [{status: 503}, {}]\ntimes: 3',
  };

  test('prints the stubs with their places', async () => {
    const { code, stdout } = await runIn(files, ['list']);
    expect([
      code,
      ...stdout
        .trimEnd()
        .split('\n')
        .map((line) => line.split(/ {2,}/)),
    ]).toEqual([
      0,
      ['PRIORITY', 'METHOD', 'URL', 'ANSWER', 'SOURCE', 'NAME'],
      ['1', 'ANY', '/a', '200', 'mappings/a.json:2', 'first\\u001b[2J'],
      ['5', 'POST', '/c/.+', '503,200', 'mappings/b.yaml:1', '(3 times)'],
      ['5', 'ANY', '/b', '200', 'mappings/a.json:12', '(disabled)'],
    ]);
  });

  test("has the server's order, with the stubs that were added to it", async () => {
    const server = await serve(files);
    await server.add(stub('/d', 'D'));
    const { stubs } = JSON.parse((await runIn(server.dir, ['list', '--json'])).stdout);
    expect(stubs.map(({ id }) => id)).toEqual((await server.mappings()).map(({ id }) => id));
    expect(stubs[1]).toMatchObject({
      url: '/d',
      file: expect.stringContaining('_runtime'),
      line: 1,
    });
  });
});
