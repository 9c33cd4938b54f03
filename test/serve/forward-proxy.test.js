import { spawnSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, statSync } from 'node:fs';
import { request } from 'node:http';
import { gzipSync } from 'node:zlib';
import { fetch, ProxyAgent } from 'undici';
import { describe, expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { issueCertificate } from '../support/certificates.js';
import { sendRaw } from '../support/http.js';
import { runIn, serve, serveStubs } from '../support/mockctl.js';
import { project, secureService, service } from '../support/recording.js';
import { openSocket } from '../support/streams.js';
import { BRIEF_KEYTOOL, needsJava } from '../support/tools.js';

const ON = '--enable-browser-proxying';

/** `through` fetches by way of it, and trusts only its authority. */
async function proxy(stubs = [], args = [], env = {}, app = project()) {
  app.dir.write('mappings/a.json', stubs);
  const server = await serve(app.dir, [ON, ...args], app.options(env));
  const ca = (await server.admin('GET', '/certs/wiremock-ca.crt')).text;
  async function through(url, init, requestTls = { ca }) {
    const dispatcher = new ProxyAgent({
      uri: `http://127.0.0.1:${server.port}`,
      requestTls,
      allowH2: requestTls.allowH2,
    });
    onTestFinished(() => dispatcher.destroy());
    const reply = await fetch(url, { ...init, dispatcher });
    return { status: reply.status, text: await reply.text() };
  }
  return Object.assign(server, { app, ca, through });
}

const echo = ({ url, headers, body }) => [
  url,
  headers['user-agent'],
  headers['proxy-authorization'],
  body,
];

test('stubs answer for any host, in the clear and in a tunnel, and can tell hosts apart', async () => {
  const forHost = (name) => ({
    request: { url: '/a', host: { equalTo: name } },
    response: { body: '{{request.baseUrl}}', transformers: ['response-template'] },
  });
  const server = await proxy(
    [forHost('a.test'), forHost('b.test')],
    ['--proxy-pass-through=false'],
  );
  expect((await server.get('http://a.test:81/a', { Host: 'b.test' })).text).toBe(
    'http://a.test:81',
  );
  expect((await server.through('http://b.test/a')).text).toBe('http://b.test');
  expect((await server.through('https://b.test/a')).text).toBe('https://b.test');
  expect(
    (await server.through('https://a.test:8443/a', {}, { ca: server.ca, allowH2: true })).text,
  ).toBe('https://a.test:8443');
  expect(await server.through('https://c.test/a')).toMatchObject({
    status: 404,
    text: expect.stringContaining('"c.test"'),
  });
  expect((await server.journal())[0].request).toMatchObject({
    absoluteUrl: 'https://c.test/a',
    browserProxyRequest: true,
  });
});

test('what no stub answers goes to its own server as it was sent, until the settings say otherwise', async () => {
  const real = await service(echo);
  const server = await proxy();
  const headers = { 'User-Agent': 'shop/1', 'Proxy-Authorization': 'Basic YTpi' };
  expect((await server.request('POST', `${real.url}/a?b`, { headers, body: 'c' })).json).toEqual([
    '/a?b',
    'shop/1',
    null,
    'c',
  ]);
  await server.admin('DELETE', '/mappings');
  expect([
    (await server.get(`${real.url}/a`)).status,
    (await server.get('/a')).status,
    await server.mappings(),
  ]).toEqual([200, 404, []]);
  await server.admin('POST', '/settings', { proxyPassThrough: false });
  expect((await server.get(`${real.url}/a`)).status).toBe(404);
});

test("another server's /__admin is not this one's, but its own address is", async () => {
  const real = await service(echo);
  const server = await proxy();
  expect((await server.through(`${real.url}/__admin/health`)).text).toContain('["/__admin/health"');
  expect((await server.through(`http://localhost:${server.port}/__admin/health`)).text).toContain(
    'healthy',
  );
});

test('the lists of targets hold', async () => {
  const real = await service(echo);
  const server = await proxy([], ['--deny-proxy-targets', '127.0.0.1']);
  expect([await server.through(`${real.url}/a`), real.seen]).toEqual([
    { status: 500, text: expect.stringContaining('[target-denied]') },
    [],
  ]);
});

test("a server's certificate is checked, unless that server or all are trusted", async () => {
  const real = await secureService(echo);
  const statusWith = async (...settings) =>
    (await (await proxy([], ...settings)).through(`${real.url}/a`)).status;
  expect([await statusWith(['--trust-proxy-target', 'other.test']), real.seen]).toEqual([500, []]);
  expect([
    await statusWith([], real.trust),
    await statusWith(['--trust-proxy-target=127.0.0.1']),
    await statusWith(['--trust-all-proxy-targets']),
  ]).toEqual([200, 200, 200]);
});

test('a WebSocket passes through a tunnel', async () => {
  const real = await service(echo);
  const server = await proxy();
  new WebSocketServer({ server: real.server }).on('connection', (socket) =>
    socket.on('message', (data) => socket.send(`got ${data}`)),
  );
  const [, tunnel] = await once(
    request({
      host: '127.0.0.1',
      port: server.port,
      method: 'CONNECT',
      path: `127.0.0.1:${real.port}`,
    }).end(),
    'connect',
  );
  const socket = await openSocket(real, '/', [], { createConnection: () => tunnel });
  socket.send('a');
  await socket.gets('got a');
  expect((await server.connections()).length).toBe(1);
});

test('a tunnel that cannot be opened, and a client that lacks the authority, are explained', async () => {
  const off = await serve();
  const server = await proxy();
  expect((await sendRaw(off.port, 'CONNECT a.test:443 HTTP/1.1\r\n\r\n')).text).toMatch(
    /^HTTP\/1.1 405[^]*--enable-browser-proxying/,
  );
  expect((await sendRaw(server.port, 'CONNECT a.test HTTP/1.1\r\n\r\n')).text).toMatch(
    /^HTTP\/1.1 400[^]*host:port/,
  );
  await expect(server.through('https://a.test/', {}, {})).rejects.toThrow();
  await expect
    .poll(() => server.stderr)
    .toMatch(/gave up its TLS handshake for a\.test.*\n.*mockctl.ca\.pem/);
});

describe('the authority', () => {
  test('is made once for a user, also by servers that start together, and only that user reads its key', async () => {
    const app = project({ 'mappings/': '' });
    const [first, second, other] = await Promise.all([
      proxy([], [], {}, app),
      proxy([], [], {}, app),
      proxy(),
    ]);
    expect([second.ca, other.ca === first.ca, new X509Certificate(first.ca).ca]).toEqual([
      first.ca,
      false,
      true,
    ]);
    expect([app.home.list(), app.home.read('mockctl/ca.pem'), app.dir.list()]).toEqual([
      ['mockctl/ca-key.pem', 'mockctl/ca.pem'],
      first.ca,
      ['mappings/a.json'],
    ]);
    expect(statSync(app.home.path('mockctl/ca-key.pem')).mode & 0o777).toBe(0o600);

    chmodSync(app.home.path('mockctl/ca-key.pem'), 0o644);
    expect(await app.mockctl(['serve', '--port', '0', ON])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Other users can read this key'),
    });
  });

  test('is not kept among the stubs', async () => {
    const app = project({ 'mappings/': '' });
    expect(await app.mockctl(['serve', ON, '--ca-dir', '__files/ca'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('would be committed'),
    });
  });

  test('lives in memory where there is no home to keep it in', async () => {
    const app = project({ blocker: '' });
    const server = await proxy(
      [{ request: {}, response: { body: 'A' } }],
      [],
      { XDG_CONFIG_HOME: app.dir.path('blocker') },
      app,
    );
    expect([(await server.through('https://a.test/')).text, server.stderr]).toEqual([
      'A',
      expect.stringContaining('This one ends with the server.'),
    ]);
  });

  test("can be the user's own, in PEM", async () => {
    const own = await issueCertificate('own');
    const leaf = await issueCertificate('leaf', own);
    const app = project({
      'own.pem': own.cert + '\n' + own.key,
      'leaf.pem': leaf.cert + '\n' + leaf.key,
    });
    const server = await proxy(
      [{ request: {}, response: { body: 'A' } }],
      ['--ca-keystore', 'own.pem'],
      {},
      app,
    );
    expect([
      (await server.through('https://a.test/', {}, { ca: own.cert })).text,
      app.home.list(),
    ]).toEqual(['A', []]);
    expect((await app.mockctl(['serve', ON, '--ca-keystore', 'leaf.pem'])).stderr).toContain(
      'holds no certificate authority',
    );
  });

  test("can be the user's own, in Java's PKCS#12", async (context) => {
    needsJava(context);
    const app = project();
    const made =
      '-genkeypair -keyalg RSA -dname CN=own,O=shop -ext bc:c -keystore ca.p12 -storepass letmein'.split(
        ' ',
      );
    expect(spawnSync('keytool', [...BRIEF_KEYTOOL, ...made], { cwd: app.dir.root }).status).toBe(0);
    const args = [
      '--ca-keystore',
      'ca.p12',
      '--ca-keystore-type',
      'pkcs12',
      '--ca-keystore-password',
      'letmein',
    ];
    const server = await proxy([{ request: {}, response: { body: 'A' } }], args, {}, app);
    expect([
      (await server.through('https://a.test/')).text,
      new X509Certificate(server.ca).subject,
    ]).toEqual(['A', 'O=shop\nCN=own']);
  });
});

describe('a patch', () => {
  const USER = '{"plan":"pro","card":{"last":1},"total":1.50,"items":[{"price":1},{"price":9}]}';
  const answer = ({ path }, response) =>
    void (path === '/page'
      ? response.writeHead(200, { 'Content-Type': 'text/html' }).end('<p>')
      : response
          .writeHead(200, 'Fine', {
            'Content-Type': 'application/json',
            'Content-Encoding': 'gzip',
            ETag: '"1"',
            'X-A': 'a',
            'X-B': 'b',
          })
          .end(gzipSync(USER)));
  const patch = {
    status: 402,
    headers: { 'x-a': ['c', 'd'], 'X-B': null },
    jsonBody: { plan: 'free', card: null, new: { a: 1 } },
    jsonPaths: { '$.items[?(@.price > 5)].price': 0 },
  };

  test.each([
    ['the forward proxy', (url) => [{ patch }, [], url]],
    ['--proxy-all', (url) => [{ patch }, ['--proxy-all', url], '']],
    ['its own proxyBaseUrl', (url) => [{ patch, proxyBaseUrl: url }, [], '']],
  ])('changes the status, headers and JSON fields of a reply from %s', async (_, setUp) => {
    const [response, args, origin] = setUp((await service(answer)).url);
    const reply = await (
      await proxy([{ request: { url: '/me' }, response }], args)
    ).get(`${origin}/me`);
    expect([reply.status, reply.statusMessage, reply.text]).toEqual([
      402,
      'Payment Required',
      '{"plan":"free","total":1.50,"items":[{"price":1},{"price":0}],"new":{"a":1}}',
    ]);
    expect(['x-a', 'x-b', 'etag', 'content-encoding'].map((name) => reply.headers[name])).toEqual([
      ['c', 'd'],
      undefined,
      undefined,
      undefined,
    ]);
  });

  test('leaves the recording as the service sent it, and changes its replay in the same way', async () => {
    const real = await service(answer);
    const app = project({ 'mappings/a.json': { request: { url: '/me' }, response: { patch } } });
    const command = [
      '--',
      process.execPath,
      '-e',
      `fetch(process.env.MOCKCTL_URL + '/me').then(async (r) => console.log(r.status, await r.text()))`,
    ];
    const recorded = await app.mockctl(['record', '--target', real.url, ...command]);
    expect([recorded.stdout, app.file('get-me')]).toEqual([
      expect.stringMatching(/^402 .*"free"/),
      expect.stringMatching(/status: 200[^]*plan: pro/),
    ]);
    expect(await app.mockctl(['run', ...command])).toMatchObject({
      stdout: recorded.stdout,
      stderr: expect.stringContaining('0 unused'),
    });
    expect(await app.mockctl(['check', '--strict'])).toMatchObject({ code: 0, stdout: '' });
    expect((await app.mockctl(['explain', '/me'])).stdout).toMatch(
      /mappings\/a\.json:1 patches its reply\.[^]*402[^]*"free"/,
    );
  });

  test('can strike once, and the one that wins comes last', async () => {
    const server = await serveStubs([
      { request: {}, response: { body: 'A' }, priority: 9 },
      { request: {}, response: { patch: { status: 201, headers: { 'X-A': 1 } } } },
      { request: {}, response: { patch: { status: 503 } }, times: 1 },
    ]);
    const replies = [await server.get('/'), await server.get('/')];
    expect(replies.map(({ status, text, headers }) => [status, text, headers['x-a']])).toEqual([
      [503, 'A', ['1']],
      [201, 'A', ['1']],
    ]);
    await expect
      .poll(() => server.stdout)
      .toMatch(/201 .*a\.json:2, patched by mappings\/a\.json:\d+\n/);
  });

  test('says why when there is no reply, or no JSON, to change', async () => {
    const real = await service(answer);
    const server = await proxy([{ request: {}, response: { patch } }]);
    expect(await server.get('/me')).toMatchObject({
      status: 404,
      text: expect.stringContaining('reply to patch'),
    });
    expect(await server.get(`${real.url}/page`)).toMatchObject({
      status: 500,
      text: expect.stringMatching(
        /a\.json:\d+:\d+ error response\.patch changes JSON, but the reply is a 200 with text\/html/,
      ),
    });
    expect((await server.request('HEAD', `${real.url}/me`)).status).toBe(402);
  });

  test.each([
    [{ patch: { jsonPaths: { $: 1 } } }, 'names no member or item'],
    [{ patch: { jsonPaths: { '$[': 1 } } }, '[bad-json-path]'],
    [{ patch: { headers: { A: {} } } }, 'must be text or a list of texts'],
    [{ patch: { stauts: 500 } }, 'Did you mean "status"?'],
    [{ patch: {}, status: 500 }, 'response.status is ignored beside "patch"'],
  ])('%j is reported', async (response, message) => {
    expect(
      (await runIn({ 'mappings/a.json': { request: {}, response } }, ['check'])).stdout,
    ).toContain(message);
  });
});
