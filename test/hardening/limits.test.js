// Each server here has a heap of 256 MB, and each request 15 seconds, so a refusal that comes late
// fails its test.
import { connect } from 'node:http2';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { sendRaw } from '../support/http.js';
import { runIn, serve, serveStubs, stub, upstream } from '../support/mockctl.js';

const CAPPED = { env: { NODE_OPTIONS: '--max-old-space-size=256' } };
const MIB = 1024 * 1024;
const FORM = { 'Content-Type': 'application/x-www-form-urlencoded' };
const MULTIPART = { 'Content-Type': 'multipart/form-data; boundary=b' };

const taking = (urlPath, rest) => ({ request: { urlPath, ...rest }, response: { body: 'taken' } });
const template = (urlPath, body) => ({
  request: { urlPath },
  response: { body, transformers: ['response-template'] },
});
const expectation = (path, templateType, text) => ({
  httpRequest: { path },
  httpResponseTemplate: { templateType, template: text },
});

const STUBS = [
  taking('/any'),
  taking('/json', { bodyPatterns: [{ not: { equalToJson: 'null' } }] }),
  taking('/path', { bodyPatterns: [{ matchesJsonPath: '$' }] }),
  taking('/xml', { bodyPatterns: [{ matchesXPath: '/a' }] }),
  taking('/form', { formParameters: { a: { equalTo: '1' } } }),
  taking('/parts', { multipartPatterns: [{ bodyPatterns: [{ equalTo: '1' }] }] }),
  template(
    '/loops',
    '{{#each (parseJson request.body) as |a|}}{{#each (parseJson request.body)}}{{/each}}{{/each}}ok',
  ),
  template('/echo', '{{#each (range 1 request.query.n)}}{{request.body}}{{/each}}'),
  expectation(
    '/velocity',
    'VELOCITY',
    '#set($a = "ab")#foreach($i in [1..40])#set($a = $a + $a)#end{"body": "$a"}',
  ),
  expectation(
    '/mustache',
    'MUSTACHE',
    `{{#jsonPath}}$.*{{/jsonPath}}${'{{#jsonPathResult}}'.repeat(4)}${'{{/jsonPathResult}}'.repeat(4)}{}`,
  ),
];

const start = (args = [], stubs = STUBS) => serve({ 'mappings/a.json': stubs }, args, CAPPED);

const list = (length, item = '0') => `[${`${item},`.repeat(length - 1)}${item}]`;
const parts = (count) =>
  `${'--b\r\nContent-Disposition: form-data; name="a"\r\n\r\n1\r\n'.repeat(count)}--b--`;
const gzipped = (bytes) => ({
  base64: bytes.toString('base64'),
  headers: { 'Content-Encoding': 'gzip' },
});

test('past each default limit, the refusal names it, and the server goes on', async () => {
  const server = await start();
  const laughs = Array.from(
    { length: 9 },
    (_, n) => `<!ENTITY e${n + 1} "${`&e${n};`.repeat(10)}">`,
  ).join('');
  for (const [url, sent, status, text] of [
    [
      '/any',
      gzipped(Buffer.concat(Array(4096).fill(gzipSync(Buffer.alloc(MIB))))),
      413,
      '--max-decompressed-bytes',
    ],
    ['/json', { body: '['.repeat(MIB) }, 413, '--max-nesting'],
    ['/path', { body: '{a:'.repeat(MIB) }, 413, '--max-nesting'],
    ['/json', { body: list(6e6) }, 413, '--max-values'],
    ['/xml', { body: '<a>'.repeat(MIB) }, 413, '--max-nesting'],
    ['/xml', { body: `<a>${'<b/>'.repeat(2 * MIB)}</a>` }, 413, '--max-xml-nodes'],
    [
      '/xml',
      { body: `<a ${Array.from({ length: 1e5 }, (_, n) => `a${n}=""`).join(' ')}/>` },
      413,
      'more than 1000 attributes',
    ],
    ['/xml', { body: `<!DOCTYPE a [<!ENTITY e0 "lol">${laughs}]><a>&e9;</a>` }, 413, 'entities'],
    ['/form', { body: 'a=1&'.repeat(4 * MIB), headers: FORM }, 413, '--max-form-fields'],
    ['/parts', { body: parts(2e5), headers: MULTIPART }, 413, '--max-form-fields'],
    ['/loops', { body: list(2000) }, 500, '--max-template-steps'],
    ['/echo?n=99999999999', { body: 'a' }, 500, '--max-template-steps'],
    ['/echo?n=1000', { body: 'a'.repeat(MIB) }, 500, '--max-template-characters'],
    ['/velocity', {}, 500, '--max-template-characters'],
    ['/mustache', { body: list(1000) }, 500, '--max-template-steps'],
    ['/__admin/mappings', { body: '['.repeat(MIB) }, 422, '--max-nesting'],
  ]) {
    expect({ url, ...(await server.request('POST', url, sent)), bytes: 0 }).toMatchObject({
      url,
      status,
      text: expect.stringContaining(text),
    });
  }
  expect([await server.answer('/any'), (await server.admin('GET', '/requests')).status]).toEqual([
    'taken',
    200,
  ]);
});

test('each limit can be set, and takes what is just within it', async () => {
  const limits = {
    'body-bytes': 9000,
    'decompressed-bytes': 20_000,
    nesting: 20,
    values: 500,
    'xml-nodes': 50,
    'form-fields': 30,
    'template-characters': 100,
    'template-steps': 60,
  };
  const server = await start(
    Object.entries(limits).flatMap(([name, limit]) => [`--max-${name}`, String(limit)]),
  );
  for (const [name, sending] of [
    ['body-bytes', (n) => ['/any', { body: 'a'.repeat(n) }]],
    [
      'body-bytes',
      (n) => ['/any', { body: 'a'.repeat(n), headers: { 'Transfer-Encoding': 'chunked' } }],
    ],
    ['decompressed-bytes', (n) => ['/any', gzipped(gzipSync(Buffer.alloc(n)))]],
    ['nesting', (n) => ['/json', { body: '['.repeat(n) + ']'.repeat(n) }]],
    [
      'nesting',
      (n) => ['/xml', { body: `${'<a b=">">'.repeat(n)}<![CDATA[<a><a>]]>${'</a>'.repeat(n)}` }],
    ],
    ['values', (n) => ['/json', { body: list(n - 1) }]],
    ['xml-nodes', (n) => ['/xml', { body: `<a b="1">${'<c/>'.repeat(n - 2)}</a>` }]],
    ['form-fields', (n) => ['/form', { body: Array(n).fill('a=1').join('&'), headers: FORM }]],
    ['form-fields', (n) => ['/parts', { body: parts(n), headers: MULTIPART }]],
    ['template-characters', (n) => ['/echo?n=1', { body: 'a'.repeat(n) }]],
    ['template-steps', (n) => [`/echo?n=${n - 1}`, { body: 'a' }]],
  ]) {
    const within = await server.request('POST', ...sending(limits[name]));
    const past = await server.request('POST', ...sending(limits[name] + 1));
    expect([name, within.status, past.text]).toEqual([
      name,
      200,
      expect.stringContaining(`raise --max-${name}.`),
    ]);
  }
});

test('a body that no stub reads may be of any shape, and a miss names the limit in place of a difference', async () => {
  const server = await start(['--max-form-fields', '2']);
  const body = '['.repeat(5000);
  expect((await server.request('POST', '/any', { body })).text).toBe('taken');
  expect((await server.request('POST', '/any', { body: 'a&b&c', headers: FORM })).text).toBe(
    'taken',
  );
  expect(await server.request('POST', '/jsons', { body })).toMatchObject({
    status: 404,
    text: expect.stringContaining('--max-nesting'),
  });
  expect((await server.journal()).length).toBe(3);
});

test('a body that is announced too large is refused before it is sent', async () => {
  const server = await start();
  const { text } = await sendRaw(
    server.port,
    `POST /any HTTP/1.1\r\nContent-Length: ${1024 * MIB}\r\nExpect: 100-continue\r\n\r\n`,
  );
  expect(text).toMatch(/^HTTP\/1.1 413 [^]*raise --max-body-bytes/);
});

test('a slow sender gets a 408, over either protocol, and a slow reply is left alone', async () => {
  const server = await start(
    ['--request-timeout', '200'],
    [taking('/any'), { request: { url: '/slow' }, response: { fixedDelayMilliseconds: 600 } }],
  );
  const client = connect(`http://127.0.0.1:${server.port}`);
  onTestFinished(() => client.destroy());
  const stream = client.request({ ':method': 'POST', ':path': '/any' });
  stream.write('a');
  const [head, body, overHttp2, slow] = await Promise.all([
    sendRaw(server.port, 'GET /any HTTP/1.1\r\nX-A: '),
    sendRaw(server.port, 'POST /any HTTP/1.1\r\nContent-Length: 5\r\n\r\na'),
    new Promise((done) => stream.on('response', done)),
    server.get('/slow'),
  ]);
  const refusal = expect.stringMatching(/^HTTP\/1.1 408 [^]*raise --request-timeout/);
  expect([head.text, body.text, overHttp2[':status'], slow.status]).toEqual([
    refusal,
    refusal,
    408,
    200,
  ]);
});

test('files past a limit are named with it, and the others load', async () => {
  const aliases = Array.from(
    { length: 12 },
    (_, n) => `x-${n + 1}: &a${n + 1} [${`*a${n},`.repeat(9)}]`,
  ).join('\n');
  const files = {
    'mappings/aliases.yaml': `x-0: &a0 a\n${aliases}`,
    'mappings/deep.json': '['.repeat(1e5),
    'mappings/deep.yaml': `a: ${'['.repeat(1100)}${']'.repeat(1100)}`,
    'mappings/deeper.yaml': `a: ${'['.repeat(1e5)}`,
    'mappings/fine.json': stub('/a', 'a'),
  };
  const { stubs, problems } = JSON.parse((await runIn(files, ['check', '--json'], CAPPED)).stdout);
  expect([stubs, problems.map(({ message, fix }) => `${message} ${fix}`)]).toEqual([
    1,
    ['--max-values', '--max-nesting', 'more than 400', 'more than 400'].map((part) =>
      expect.stringContaining(part),
    ),
  ]);
});

test('templates and regexes that are nested too deep are refused, and those just within are not', async () => {
  const server = await start([], []);
  const forms = [
    (nest) => template('/', nest('{{#if 1}}', '{{/if}}')),
    (nest) => template('/', `{{upper ${nest('(upper ', ')')}}}`),
    (nest) => taking('/', { bodyPatterns: [{ matches: nest('(', ')') }] }),
    (nest) => taking('/', { bodyPatterns: [{ matches: nest('[', ']') }] }),
    (nest) => expectation('/', 'VELOCITY', nest('#if(true)', '#end')),
    (nest) => expectation('/', 'MUSTACHE', nest('{{#request}}', '{{/request}}')),
  ];
  for (const form of forms) {
    const add = (depth) => {
      const json = form((open, close) => `${open.repeat(depth)}a${close.repeat(depth)}`);
      return json.request
        ? server.admin('POST', '/mappings', json)
        : server.request('PUT', '/mockserver/expectation', { json });
    };
    expect([(await add(200)).status, (await add(20_000)).text]).toEqual([
      201,
      expect.stringContaining('more than 200 deep'),
    ]);
  }
});

test('a regex that backtracks gives its right answer, wherever it stands', async () => {
  const letters = 'a'.repeat(60);
  const schema = { type: 'string', pattern: '^(a+)+b$' };
  const parameters = [{ name: 'q', in: 'query', schema }];
  const server = await serve(
    {
      'mappings/a.json': [
        { request: { urlPathPattern: '/(a+)+b' }, response: { body: 'path' } },
        { request: { urlPathTemplate: `/t/${'**a'.repeat(12)}b` }, response: { body: 'template' } },
        taking('/header', { headers: { A: { matches: '(?i)^(a|a)*b$' } } }),
        taking('/body', { bodyPatterns: [{ matches: '(a*)*b|a+' }] }),
        taking('/schema', { bodyPatterns: [{ matchesJsonSchema: schema }] }),
        taking('/filter', { bodyPatterns: [{ matchesJsonPath: '$[?(@ =~ /(a+)+b/)]' }] }),
        { httpRequest: { path: '/m/(a+)+b' }, httpResponse: {} },
      ],
      'mappings/api.json': {
        openapi: '3.0.0',
        info: {},
        paths: { '/api': { get: { parameters, responses: { 204: { description: '' } } } } },
      },
    },
    [],
    CAPPED,
  );
  const statuses = async (text) =>
    [
      await server.get(`/${text}`),
      await server.get(`/t/${text}`),
      await server.get('/header', { A: text }),
      await server.request('POST', '/schema', { json: text }),
      await server.request('POST', '/filter', { json: [text] }),
      await server.get(`/m/${text}`),
      await server.get(`/api?q=${text}`),
    ].map(({ status }) => status);
  expect(await statuses(letters)).toEqual([404, 404, 404, 404, 404, 404, 422]);
  expect(await statuses(`${letters}b`)).toEqual([200, 200, 200, 200, 200, 200, 204]);
  expect((await server.request('POST', '/body', { body: 'a'.repeat(20_000) })).text).toBe('taken');
});

test('one that no linear engine can run is stopped, and named', async () => {
  const server = await start(
    ['--regex-timeout', '500'],
    [
      { request: { urlPathPattern: '/(a+)+\\1b' } },
      template('/t', "{{regexExtract request.body '(a+)+b'}}"),
    ],
  );
  for (const reply of [
    await server.get(`/${'a'.repeat(60)}`),
    await server.request('POST', '/t', { body: 'a'.repeat(60) }),
  ]) {
    expect([reply.status, reply.text]).toEqual([
      500,
      expect.stringMatching(/The regex \/?\(a\+\)\+.*b did not finish[^]*raise --regex-timeout/),
    ]);
  }
  expect((await server.get('/aab')).status).toBe(200);
});

test('XML reads no entity from a file or a server, in a matcher, a schema or a template', async () => {
  const calls = [];
  const other = await upstream((request, response) =>
    response.end(`secret ${calls.push(request.url)}`),
  );
  const xsd = `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="a"><xs:simpleType><xs:restriction base="xs:string"><xs:minLength value="1"/></xs:restriction></xs:simpleType></xs:element></xs:schema>`;
  const server = await serveStubs(
    [
      taking('/x-path', { bodyPatterns: [{ matchesXPath: "/a[contains(., 'secret')]" }] }),
      taking('/equal', { bodyPatterns: [{ equalToXml: '<a>secret</a>' }] }),
      taking('/schema', { bodyPatterns: [{ matchesXmlSchema: xsd }] }),
      template('/template', "{{xPath request.body '/a/text()'}}"),
    ],
    { 'kept.txt': 'secret' },
  );
  const answers = (body) =>
    Promise.all(
      ['/x-path', '/equal', '/schema', '/template'].map(async (url) =>
        /^(taken|secret)/.test((await server.request('POST', url, { body })).text),
      ),
    );
  expect(await answers('<!DOCTYPE a [<!ENTITY e "secret">]><a>&e;</a>')).toEqual([
    true,
    true,
    expect.any(Boolean),
    true,
  ]);
  for (const place of [`file://${server.dir.path('kept.txt')}`, `${other.url}/entity`]) {
    for (const doctype of [
      `[<!ENTITY e SYSTEM "${place}">]`,
      `SYSTEM "${place}"`,
      `[<!ENTITY % p SYSTEM "${place}"> %p;]`,
    ]) {
      expect(await answers(`<!DOCTYPE a ${doctype}><a>&e;</a>`)).toEqual([
        false,
        false,
        false,
        false,
      ]);
    }
  }
  expect(calls).toEqual([]);
});

test.each(['__proto__', 'constructor'])('%s is a name like any other', async (name) => {
  const is = (value) => `{"${name}": {"equalTo": "${value}"}}`;
  const shown = ['query', 'headers', 'cookies'].map((part) => `{{request.${part}.${name}}}`).join();
  const server = await serve({
    'mappings/a.json': `{"scenarioName": "${name}", "newScenarioState": "${name}", "id": "${name}",
      "request": {"queryParameters": ${is('q')}, "headers": ${is('h')}, "cookies": ${is('c')}, "bodyPatterns": [{"equalToJson": {"${name}": {"a": 1}}}]},
      "response": {"headers": {"${name}": "r"}, "body": "${shown},{{jsonPath request.body '$.${name}.a'}}", "transformers": ["response-template"]}}`,
  });
  const call = (body) =>
    sendRaw(
      server.port,
      `POST /?${name}=q HTTP/1.0\r\n${name}: h\r\nCookie: ${name}=c\r\nX-Mock-Scope: ${name}\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
    );
  expect((await call(`{"${name}":{"a":1}}`)).text).toMatch(
    new RegExp(`^HTTP/1.1 200 [^]*\r\n${name}: r\r\n[^]*\r\nq,h,c,1$`),
  );
  expect((await call('{}')).text).toMatch(/^HTTP\/1.1 404/);
  const journal = (await server.get(`/__scope/${name}/__admin/requests`)).json.requests[0].request;
  expect(
    [journal.headers, journal.cookies, journal.queryParams].map((fields) =>
      Object.hasOwn(fields, name),
    ),
  ).toEqual([true, true, true]);
});
