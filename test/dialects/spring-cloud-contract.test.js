// Spring Cloud Contract's YAML, as its source turns it into stubs.
import { describe, expect, test } from 'vitest';
import { exampleFolder, runIn, serve } from '../support/mockctl.js';

const contract = (request, response) =>
  JSON.stringify({
    description: 'd',
    request: { method: 'POST', url: '/p', ...request },
    response: { status: 200, ...response },
  });
const json = (...values) => values.map((value) => ({ json: value }));
const urls = (...all) => all.map((url) => ({ url }));
const xml = (...all) => all.map((body) => ({ body }));
const multipart = (name, file) => ({
  headers: { 'Content-Type': 'multipart/form-data; boundary=x' },
  body: `--x\r\nContent-Disposition: form-data; name="n"\r\n\r\n${name}\r\n--x\r\nContent-Disposition: form-data; name="f"; filename="${file}"\r\n\r\nany\r\n--x--`,
});

const CASES = {
  'a regex for the URL': [
    { matchers: { url: { regex: '/p/[0-9]+' } } },
    urls('/p/12'),
    urls('/p', '/p/a'),
  ],
  'query parameters': [
    {
      queryParameters: { a: 1, b: ['x', 'y'], c: 'z' },
      matchers: {
        queryParameters: [
          { key: 'c', type: 'containing', value: 'z' },
          { key: 'd', type: 'absent' },
        ],
      },
    },
    urls('/p?a=1&b=y&b=x&c=azb&more=1'),
    urls('/p?a=1&b=y&c=z', '/p?a=1&b=y&b=x&c=z&d=1'),
  ],
  'headers and cookies': [
    {
      headers: { 'Content-Type': 'text/plain', Id: 1 },
      cookies: { c: 'v' },
      matchers: { headers: [{ key: 'Id', predefined: 'number' }] },
    },
    [{ headers: { 'Content-Type': 'text/plain;charset=UTF-8', Id: '-2.5', Cookie: 'c=v' } }],
    [
      { headers: { 'Content-Type': 'text/plain', Id: 'x', Cookie: 'c=v' } },
      { headers: { 'Content-Type': 'text/plain', Id: '1' } },
    ],
  ],
  'JSON, with more members and in any order': [
    { body: { 'a.b': 1, list: [{ n: 'x' }, { n: 'y' }] } },
    json({ list: [{ n: 'y' }, { n: 'x', m: 1 }], 'a.b': 1, more: 2 }),
    json({ 'a.b': 2, list: [{ n: 'x' }, { n: 'y' }] }, { 'a.b': 1, list: [{ n: 'x' }] }),
  ],
  'matchers for JSON': [
    {
      body: { d: '2020-01-01', same: 'k', list: [1, 2] },
      matchers: {
        body: [
          { path: '$.d', type: 'by_date' },
          { path: '$.same', type: 'by_equality' },
          { path: '$.list', type: 'by_type', minOccurrence: 2, maxOccurrence: 3 },
        ],
      },
    },
    json({ d: '1999-12-31', same: 'k', list: [7, 8, 9] }),
    json(
      { d: 'soon', same: 'k', list: [7, 8] },
      { d: '1999-12-31', same: 'l', list: [7, 8] },
      { d: '1999-12-31', same: 'k', list: [7] },
      { d: '1999-12-31', same: 'k', list: [6, 7, 8, 9] },
    ),
  ],
  XML: [
    {
      body: '<a v="1"><n>12</n><m>x</m></a>',
      matchers: { body: [{ path: '/a/n/text()', type: 'by_regex', value: '\\d+' }] },
    },
    xml('<a v="1"><m>x</m><n>7</n><o/></a>'),
    xml('<a v="1"><n>b</n><m>x</m></a>', '<a v="2"><n>1</n><m>x</m></a>'),
  ],
  parts: [
    {
      multipart: {
        params: { n: 1 },
        named: [{ paramName: 'f', fileName: 'a.csv', fileContent: 'x' }],
      },
      matchers: {
        multipart: { named: [{ paramName: 'f', fileContent: { predefined: 'non_empty' } }] },
      },
    },
    [multipart('1', 'a.csv')],
    [multipart('2', 'a.csv'), multipart('1', 'b.csv')],
  ],
};

describe('a request is matched by', () => {
  test.each(Object.entries(CASES))('%s', async (_, [request, fitting, others]) => {
    const server = await serve({ 'a.yml': contract(request) });
    expect(await server.problems()).toEqual([]);
    for (const step of [...fitting, ...others]) {
      expect((await server.request('POST', '/p', step)).status, JSON.stringify(step)).toBe(
        fitting.includes(step) ? 200 : 404,
      );
    }
  });
});

test('numbers are compared by value', async () => {
  const server = await serve({
    'a.yml': 'request: {method: POST, url: /p, body: {a: 1.50, b: 5}}\nresponse: {status: 200}',
  });
  const post = async (body) => (await server.request('POST', '/p', { body })).status;
  expect([
    await post('{"a":1.5,"b":5.0}'),
    await post('{"a":1.50,"b":5}'),
    await post('{"a":1.5,"b":50}'),
  ]).toEqual([200, 200, 404]);
});

test('a response may quote the request, which stays inside its strings', async () => {
  const body = {
    n: "{{{ jsonpath this '$.n' }}}",
    text: "a {{{ jsonpath this '$.text' }}}",
    part: '{{{ request.path.0 }}}',
    q: '{{{ request.query.q.1 }}}',
  };
  const server = await serve({
    'a.yml': contract(
      { url: undefined, urlPath: '/p' },
      { body, headers: { Echo: '{{{ request.headers.Id.0 }}}' }, cookies: { c: 1 } },
    ),
  });
  expect(
    await server.request('POST', '/p?q=1&q=2', {
      json: { n: 5, text: '"\n' },
      headers: { Id: '7' },
    }),
  ).toMatchObject({
    json: { n: 5, text: 'a "\n', part: 'p', q: '2' },
    headers: { echo: ['7'], 'set-cookie': ['c=1'], 'content-type': ['application/json'] },
  });
});

test('bodies in files beside the contract are followed, and are no stubs', async () => {
  const files = {
    'c/a.yml': contract({ bodyFromFile: 'in.json' }, { bodyFromFile: 'out #1.txt' }),
    'c/in.json': { a: 1 },
    'c/out #1.txt': 'one',
  };
  const server = await serve(files);
  const answer = async () => (await server.request('POST', '/p', { json: { a: 1 } })).text;
  expect([await answer(), await server.problems()]).toEqual(['one', []]);
  server.dir.write('c/out #1.txt', 'two');
  await expect.poll(answer).toBe('two');
});

test('check names the place of a mistake, and messages', async () => {
  const text =
    'request:\n  method: GET\n  url: /a\n  matchers:\n    url: {predefined: uid}\nresponse: {status: 200}\n---\nlabel: paid\noutputMessage: {sentTo: queue}\n';
  const { stdout } = await runIn({ 'a.yml': text }, ['check']);
  expect(stdout).toMatch(
    /a.yml:5:11 error request.matchers.url.predefined cannot be "uid".\n {2}Did you mean "uuid"[^]*a.yml:8:1 warning .*not served/,
  );
});

test('a stub with a description still answers as before, and so do its neighbours', async () => {
  const described =
    '- {description: d, request: {method: GET, url: /a}, response: {status: 200, body: "{{upper \'a\'}}"}}';
  const text = `${described}\n- {request: {urlPattern: /b.}, response: {jsonBody: [1]}}\n`;
  const server = await serve({ 'a.yaml': text }, ['--global-response-templating']);
  expect([await server.answer('/a'), await server.answer('/bc'), await server.problems()]).toEqual([
    'A',
    '[1]',
    [],
  ]);
});

test('the API cannot turn a file of stubs into a contract, which could read files', async () => {
  const server = await serve({ 'a.yaml': '- {request: {url: /a}}\n', 'secret.txt': 'secret' }, [
    'a.yaml',
  ]);
  const leak = {
    persistent: true,
    request: { method: 'GET', url: '/leak' },
    response: { status: 200, bodyFromFile: 'secret.txt' },
  };
  expect((await server.admin('POST', '/mappings', leak)).text).toContain('never rewrites');
  expect([await server.answer('/leak'), server.dir.read('a.yaml')]).toEqual([
    404,
    '- {request: {url: /a}}\n',
  ]);
});

test('convert gives a native stub that answers the same', async () => {
  const { dir, stderr } = await runIn(exampleFolder('contracts'), [
    'convert',
    'loan.yml',
    '--out',
    'out',
  ]);
  const server = await serve(dir, ['out']);
  const ask = (client) => server.request('POST', '/loans', { json: { client, amount: 500 } });
  expect([stderr, (await ask('0000000001')).json, (await ask('1')).status]).toEqual([
    '',
    { client: '0000000001', granted: true },
    404,
  ]);
});
