import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:http2';
import { Agent } from 'node:https';
import { text } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test } from 'vitest';
import { issueCertificate } from '../support/certificates.js';
import { send } from '../support/http.js';
import { BRIEF_KEYTOOL, needsJava } from '../support/tools.js';
import { folder, run, serve, start, stub, upstream } from '../support/mockctl.js';

const FILES = {
  'mappings/a.json': [
    stub('/a', 'A'),
    {
      request: { url: '/echo' },
      response: {
        body: '{{request.baseUrl}} {{request.cookies.b}} {{request.body}}',
        statusMessage: 'Fine',
        headers: {
          Connection: 'keep-alive',
          'Transfer-Encoding': 'chunked',
          'Set-Cookie': ['a=1', 'b=2'],
          'Content-Type': ['a/b', 'c/d'],
        },
        transformers: ['response-template'],
      },
    },
  ],
};

async function serveHttps(files = FILES, args = [], options = {}) {
  const server = await serve(files, ['--https-port', '0', ...args], options);
  await expect.poll(() => server.stdout).toContain('https://');
  const httpsPort = Number(/https:\/\/[\d.]+:(\d+)/.exec(server.stdout)[1]);
  const secure = (url, tls) => send(httpsPort, { url, agent: new Agent(tls) });
  return Object.assign(server, {
    httpsPort,
    secure,
    ca: (await server.admin('GET', '/certs/wiremock-ca.crt')).text,
  });
}

function session(url, ca) {
  const client = connect(url, { ca }).on('error', () => undefined);
  onTestFinished(() => client.destroy());
  return client;
}

async function overHttp2(client, headers, body) {
  const stream = client.request({ ':method': body ? 'POST' : 'GET', ...headers }).end(body);
  const closed = once(stream, 'close').then(() =>
    Promise.reject(new Error('closed without a reply')),
  );
  const [head] = await Promise.race([once(stream, 'response'), closed]);
  return { head, text: await text(stream) };
}

describe('a certificate', () => {
  test('is generated, and a client that trusts it verifies the server', async () => {
    const server = await serveHttps();
    expect((await server.secure('/a', { ca: server.ca })).text).toBe('A');
    expect((await server.secure('/a')).code).toBe('DEPTH_ZERO_SELF_SIGNED_CERT');
    expect(new X509Certificate(server.ca).checkHost('localhost')).toBe('localhost');
    expect((await server.journal())[0].request).toMatchObject({
      scheme: 'https',
      port: server.httpsPort,
    });
  });

  test.each([
    ['two PEM files', ['--https-cert', 'cert.pem', '--https-key', 'key.pem']],
    ['one PEM file', ['--https-keystore', 'both.pem']],
  ])('comes from %s', async (_, args) => {
    const { key, cert } = await issueCertificate('mine');
    const server = await serveHttps(
      { ...FILES, 'cert.pem': cert, 'key.pem': key, 'both.pem': `${key}\n${cert}` },
      args,
    );
    expect((await server.secure('/a', { ca: cert })).text).toBe('A');
  });

  test('in mockctl.yaml is found beside that file', async () => {
    const { key, cert } = await issueCertificate('mine');
    const dir = folder({
      'root/mappings/': '',
      'root/tls/both.pem': `${key}\n${cert}`,
      'root/mockctl.yaml': 'httpsKeystore: tls/both.pem',
    });
    expect(new X509Certificate((await serveHttps(dir, ['root'])).ca).subject).toBe('CN=mine');
  });

  test('that cannot be used stops the start, with the cause', async () => {
    const mine = await issueCertificate('mine');
    const other = await issueCertificate('other');
    const jks = Buffer.from('feedfeed00000002', 'hex');
    const { root } = folder({
      'cert.pem': mine.cert,
      'other.pem': other.key,
      'my store.jks': jks,
      'junk.p12': 'junk',
    });
    for (const [args, message] of [
      [
        ['--https-keystore', 'my store.jks'],
        "keytool -importkeystore -srckeystore 'my store.jks' -destkeystore 'my store.p12' -deststoretype PKCS12",
      ],
      [
        ['--https-cert', 'cert.pem', '--https-key', 'other.pem'],
        'The key does not belong to the certificate.',
      ],
      [['--https-cert', 'cert.pem'], 'This holds no private key.'],
      [['--https-keystore', 'junk.p12'], 'junk.p12 error This holds no usable key or certificate'],
      [['--https-keystore', 'none.p12'], 'none.p12 error This cannot be read (ENOENT).'],
    ]) {
      // Only in a process of its own does the command name a file as it was typed.
      const spawn = message.startsWith('keytool');
      const result = await run(['--port', '0', '--https-port', '0', ...args], { cwd: root, spawn });
      expect([result.code, result.stderr]).toEqual([1, expect.stringContaining(message)]);
    }
  });

  test('in a JKS store works once the printed command has converted it, and so does a trust store', async (context) => {
    needsJava(context);
    const client = await issueCertificate('client');
    const dir = folder({ ...FILES, 'client.pem': client.cert });
    const keytool = (line) =>
      execFileSync('keytool', [...BRIEF_KEYTOOL, ...line.split(' ')], {
        cwd: dir.root,
        stdio: 'pipe',
      });
    keytool(
      '-genkeypair -keystore id.jks -storetype JKS -storepass secret -keypass secret -keyalg RSA -dname CN=java -ext san=ip:127.0.0.1',
    );
    keytool(
      '-importcert -keystore trust.p12 -storetype PKCS12 -storepass password -file client.pem -noprompt',
    );
    const failureOf = async (...args) =>
      (await run(['--port=0', '--https-port=0', ...args], { cwd: dir.root })).stderr;
    const [, conversion] = /keytool (.*) \[bad-certificate\]/.exec(
      await failureOf('--https-keystore=id.jks'),
    );
    keytool(`${conversion} -srcstorepass secret -deststorepass secret`);
    expect(await failureOf('--https-keystore=id.p12')).toContain('The password is wrong.');

    const identity = [
      '--https-keystore=id.p12',
      '--keystore-password=secret',
      '--keystore-type=PKCS12',
    ];
    const trust = ['--https-require-client-cert', '--https-truststore=trust.p12'];
    expect(await failureOf(...identity, ...trust, '--truststore-password=wrong')).toMatch(
      /trust.p12 error The password is wrong.\n.*--truststore-password/,
    );
    const server = await serveHttps(dir, [...identity, ...trust]);
    expect(new X509Certificate(server.ca).subject).toBe('CN=java');
    expect((await server.secure('/a', { ca: server.ca, ...client })).text).toBe('A');
  });
});

test('with --https-require-client-cert, only a client that the trust store vouches for gets in', async () => {
  const authority = await issueCertificate('authority');
  const member = await issueCertificate('member', authority);
  const stranger = await issueCertificate('stranger');
  const server = await serveHttps({ ...FILES, 'ca.pem': authority.cert }, [
    '--https-require-client-cert',
    '--https-truststore',
    'ca.pem',
  ]);
  const { ca } = server;
  expect((await server.secure('/a', { ca, ...member })).text).toBe('A');
  expect([
    (await server.secure('/a', { ca })).error,
    (await server.secure('/a', { ca, ...stranger })).error,
  ]).toEqual(['broken', 'broken']);
  expect(await server.journal()).toHaveLength(1);
  await expect.poll(() => server.stderr).toContain('Give the client a certificate');
});

test('--disable-http leaves only HTTPS', async () => {
  const server = start(['--https-port', '0', '--disable-http', '--quiet'], {
    cwd: folder(FILES).root,
  });
  await expect.poll(() => server.stdout).toMatch(/^https:\/\/127.0.0.1:\d+\n$/);
  const port = Number(server.stdout.split(':')[2]);
  expect(
    (await send(port, { url: '/a', agent: new Agent({ rejectUnauthorized: false }) })).text,
  ).toBe('A');
  expect((await send(port, { url: '/a' })).error).toBe('broken');
  await expect.poll(() => server.stderr).toContain('Send HTTPS to this port');
});

test('--admin-api-require-https closes the admin API over HTTP, but for health', async () => {
  const server = await serveHttps(FILES, ['--admin-api-require-https']);
  const statuses = [
    await server.admin('GET', '/mappings'),
    await server.admin('GET', '/health'),
    await server.get('/a'),
  ];
  expect(statuses.map(({ status }) => status)).toEqual([403, 200, 200]);
  expect((await server.secure('/__admin/mappings', { rejectUnauthorized: false })).status).toBe(
    200,
  );
});

describe.each(['http', 'https'])('HTTP/2 over %s', (scheme) => {
  const urlOf = (server) =>
    `${scheme}://127.0.0.1:${scheme === 'http' ? server.port : server.httpsPort}`;

  test('serves stubs whatever headers of HTTP/1.1 they hold, and the admin API', async () => {
    const server = await serveHttps(FILES, [], { spawn: true });
    const client = session(urlOf(server), server.ca);
    const reply = await overHttp2(client, { ':path': '/echo', cookie: ['a=1', 'b=2'] }, 'sent');
    expect(reply).toMatchObject({
      text: `${urlOf(server)} 2 sent`,
      head: { ':status': 200, 'set-cookie': ['a=1', 'b=2'] },
    });
    const { requests } = JSON.parse(
      (await overHttp2(client, { ':path': '/__admin/requests' })).text,
    );
    expect(requests[0].request).toMatchObject({
      protocol: 'HTTP/2.0',
      headers: { cookie: 'a=1; b=2' },
    });
    expect((await overHttp2(client, { ':path': '/none' })).text).toContain(
      'No stub matches GET /none',
    );
    expect([await server.stop('SIGTERM'), server.stderr]).toEqual([0, '']);
  });

  test('proxies, dribbles and streams large files', async () => {
    const target = await upstream((request, response) => request.pipe(response));
    const large = 'x'.repeat(3_000_000);
    const responses = [
      { proxyBaseUrl: target.url },
      { body: 'abc', chunkedDribbleDelay: { numberOfChunks: 3, totalDuration: 3 } },
      { bodyFileName: 'large' },
    ];
    const server = await serveHttps({
      '__files/large': large,
      'mappings/a.json': responses.map((response, at) => ({
        request: { url: `/${at}` },
        response,
      })),
    });
    const client = session(urlOf(server), server.ca);
    const replies = await Promise.all([
      overHttp2(client, { ':path': '/0' }, large),
      overHttp2(client, { ':path': '/1' }),
      overHttp2(client, { ':path': '/2' }),
    ]);
    expect(replies.map((reply) => reply.text.length)).toEqual([large.length, 3, large.length]);
  });

  test.each([
    'EMPTY_RESPONSE',
    'RANDOM_DATA_THEN_CLOSE',
    'MALFORMED_RESPONSE_CHUNK',
    'CONNECTION_RESET_BY_PEER',
  ])('breaks with %s', async (fault) => {
    const server = await serveHttps({
      'mappings/a.json': [stub('/a', 'A'), { request: { url: '/cut' }, response: { fault } }],
    });
    const failure =
      fault === 'CONNECTION_RESET_BY_PEER'
        ? /ECONNRESET|closed without/
        : /NGHTTP2_(INTERNAL|PROTOCOL)_ERROR/;
    await expect(overHttp2(session(urlOf(server), server.ca), { ':path': '/cut' })).rejects.toThrow(
      failure,
    );
    expect((await server.secure('/cut', { ca: server.ca })).error).toBe('broken');
    expect((await overHttp2(session(urlOf(server), server.ca), { ':path': '/a' })).text).toBe('A');
  });

  test('can be turned off', async () => {
    const server = await serveHttps(FILES, [
      scheme === 'http' ? '--disable-http2-plain' : '--disable-http2-tls',
    ]);
    await expect(overHttp2(session(urlOf(server), server.ca), { ':path': '/a' })).rejects.toThrow();
    expect([
      await server.answer('/a'),
      (await server.secure('/a', { ca: server.ca })).text,
    ]).toEqual(['A', 'A']);
  });
});
