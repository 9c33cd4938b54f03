import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { buffer, text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { issueCertificate } from '../support/certificates.js';
import { run, serve, stub, upstream } from '../support/mockctl.js';

const proxyTo = (proxyBaseUrl, rest) => ({ request: {}, response: { proxyBaseUrl, ...rest } });
const serveProxy = (url, args, rest) => serve({ 'mappings/proxy.json': proxyTo(url, rest) }, args);

async function echo(incoming, response) {
  const { url, headers } = incoming;
  response.end(JSON.stringify({ url, headers, body: (await buffer(incoming)).toString('base64') }));
}

/** A request that the test writes piece by piece. */
function open(port, options) {
  const outgoing = request({ host: '127.0.0.1', port, agent: false, ...options }).on(
    'error',
    () => undefined,
  );
  onTestFinished(() => void outgoing.destroy());
  return outgoing;
}

/** The URL of a port that was this test's a moment ago. */
async function deadUrl() {
  const gone = await upstream(echo);
  await gone.stop();
  return gone.url;
}

describe('streaming', () => {
  test('each piece reaches the other side before the next is sent, in both directions', async () => {
    const target = await upstream((incoming, response) => incoming.pipe(response));
    const server = await serveProxy(target.url);
    const outgoing = open(server.port, { method: 'POST', path: '/talk' });
    outgoing.write('one');
    const [reply] = await once(outgoing, 'response');
    expect(String(await once(reply, 'data'))).toBe('one');
    outgoing.write('two');
    expect(String(await once(reply, 'data'))).toBe('two');
    outgoing.end();
    await once(reply.resume(), 'end');
    expect(await server.journal()).toMatchObject([
      { request: { body: 'onetwo' }, response: { body: 'onetwo' } },
    ]);
  });

  test('a stub of higher priority still gets to see the body', async () => {
    const target = await upstream(echo);
    const local = {
      priority: 1,
      request: { bodyPatterns: [{ equalTo: 'mine' }] },
      response: { body: 'local' },
    };
    const server = await serve({ 'mappings/all.json': [proxyTo(target.url), local] });
    expect((await server.request('POST', '/a', { body: 'mine' })).text).toBe('local');
    expect((await server.request('POST', '/a', { body: 'other' })).json.body).toBe(btoa('other'));
  });

  test("a client that leaves ends the target's stream", async () => {
    let closed;
    const target = await upstream((_, response) => {
      closed = once(response, 'close');
      response.write('data: 1\n\n');
    });
    const server = await serveProxy(target.url);
    const outgoing = open(server.port, {
      path: '/events',
      headers: { 'Accept-Encoding': 'gzip' },
    }).end();
    const [reply] = await once(outgoing, 'response');
    expect(String(await once(reply, 'data'))).toBe('data: 1\n\n');
    outgoing.destroy();
    await closed;
    await expect.poll(() => server.stdout).toContain('GET /events aborted');
    expect(server.stderr).toBe('');
  });

  test('a body too large for the journal passes whole, and its entry says that it is cut', async () => {
    const target = await upstream(async (incoming, response) =>
      response.end(await buffer(incoming)),
    );
    const server = await serveProxy(target.url, ['--max-request-journal-bytes', '100000']);
    const body = 'x'.repeat(3_000_000);
    expect((await server.request('PUT', '/big', { body })).text === body).toBe(true);
    const [{ request: logged, subEvents }] = await server.journal();
    expect(logged.body.length).toBe(65536);
    expect(subEvents).toMatchObject([
      { type: 'INFO', data: { message: expect.stringContaining('whole request body') } },
    ]);
  });

  test('requests share connections', async () => {
    const ports = [];
    const target = await upstream((incoming, response) =>
      response.end(String(ports.push(incoming.socket.remotePort))),
    );
    const server = await serveProxy(target.url);
    for (let count = 0; count < 20; count++) await server.get('/a');
    expect(ports).toHaveLength(20);
    expect(new Set(ports).size).toBeLessThanOrEqual(2);
  });
});

describe('what is passed on', () => {
  test('the URL as sent, a compressed body as sent, and no header that belongs to the connection', async () => {
    const target = await upstream(echo);
    const server = await serveProxy(target.url, [], { removeProxyRequestHeaders: ['X-Secret'] });
    const base64 = gzipSync('packed').toString('base64');
    const headers = {
      'Content-Encoding': 'gzip',
      Connection: 'close, X-Hop',
      'X-Hop': '1',
      TE: 'trailers',
      'X-Secret': 's',
    };
    const { json } = await server.request('POST', '/a/../b//%2e?x=%zz', { base64, headers });
    expect(json).toMatchObject({ url: '/a/../b//%2e?x=%zz', body: base64 });
    expect(Object.keys(json.headers).sort()).toEqual([
      'cdn-loop',
      'connection',
      'content-encoding',
      'content-length',
      'host',
      'user-agent',
    ]);
    expect((await server.journal())[0].request.body).toBe('packed');
  });

  test('the rest of a URL cannot change the host, and a template cannot add a header', async () => {
    const target = await upstream(echo);
    const other = await upstream((_, response) => response.end('other'));
    const server = await serveProxy(target.url, [], {
      proxyUrlPrefixToRemove: '/edge',
      additionalProxyRequestHeaders: { 'X-Note': '{{request.query.note}}' },
      transformers: ['response-template'],
    });
    const { json } = await server.get(`/edge@127.0.0.1:${other.port}/x?note=a%0D%0AX-Added:%201`);
    expect(json.url).toMatch(/^\/@127/);
    expect([json.headers['x-note'], json.headers['x-added']]).toEqual(['a  X-Added: 1', undefined]);
  });

  test('the reason phrase, the length for HEAD, and the file and line of the stub', async () => {
    const target = await upstream((_, response) =>
      response.writeHead(202, 'Taken', { 'Content-Length': 4 }).end('body'),
    );
    const reply = await (await serveProxy(target.url)).request('HEAD', '/a');
    expect(reply).toMatchObject({ status: 202, statusMessage: 'Taken', text: '' });
    expect(reply.headers).toMatchObject({
      'content-length': ['4'],
      'matched-stub-source': ['mappings/proxy.json:1'],
    });
  });

  test('only the supported codings, and with stub CORS only our own CORS headers', async () => {
    const target = await upstream((incoming, response) => {
      response
        .writeHead(200, { 'Access-Control-Allow-Origin': 'https://real.test' })
        .end(incoming.headers['accept-encoding']);
    });
    const server = await serveProxy(target.url, [
      '--supported-proxy-encodings',
      'gzip,deflate',
      '--enable-stub-cors',
    ]);
    const reply = await server.get('/a', {
      'Accept-Encoding': 'br, gzip;q=0.5, zstd',
      Origin: 'https://app.test',
    });
    expect([reply.text, reply.headers['access-control-allow-origin']]).toEqual([
      'gzip;q=0.5',
      ['https://app.test'],
    ]);
  });

  test('to an HTTPS target with a certificate of its own making, with the credentials in its URL', async () => {
    const target = await upstream(echo, await issueCertificate('target'));
    const server = await serveProxy(target.url.replace('//', '//ci:p%40ss@'));
    expect((await server.get('/a')).json.headers.authorization).toBe(`Basic ${btoa('ci:p@ss')}`);
  });
});

describe('a failure names the stub, the target and the cause', () => {
  test('for a dead target, also while a body arrives', async () => {
    const url = await deadUrl();
    const server = await serveProxy(url.replace('//', '//ci:secret@'));
    for (const reply of [
      await server.get('/a'),
      await server.request('POST', '/a', { body: 'x'.repeat(200_000) }),
    ]) {
      expect(reply.status).toBe(500);
      expect(reply.text).toContain(
        `mappings/proxy.json:4:5 error response.proxyBaseUrl calls ${url}, which failed: the connection was refused`,
      );
    }
    await expect.poll(() => server.stderr).toContain('[call-failed]');
    expect(server.stderr + server.stdout).not.toContain('secret');
  });

  test('for a target that stays silent', async () => {
    const target = await upstream(() => undefined);
    const reply = await (await serveProxy(target.url, ['--proxy-timeout', '50'])).get('/a');
    expect([reply.status, reply.text]).toEqual([
      500,
      expect.stringContaining('timed out: the server was silent for 50 ms'),
    ]);
  });

  test('for a target that breaks off, and the client sees the break', async () => {
    const target = await upstream((_, response) =>
      response.write('half', () => response.destroy()),
    );
    const server = await serveProxy(target.url);
    expect((await server.get('/a')).error).toBe('broken');
    await expect
      .poll(() => server.stderr)
      .toMatch(/proxy.json:4:5 error .* the server closed the connection/);
  });

  test('for a loop, through one server or two', async () => {
    const first = await serve();
    const second = await serve();
    await first.add({
      request: { url: '/self' },
      response: { proxyBaseUrl: `http://127.0.0.1:${first.port}` },
    });
    await first.add({
      request: { url: '/pair' },
      response: { proxyBaseUrl: `http://127.0.0.1:${second.port}` },
    });
    await second.add(proxyTo(`http://127.0.0.1:${first.port}`));
    for (const url of ['/self', '/pair']) {
      const reply = await first.request('POST', url, { body: 'x' });
      expect([reply.status, reply.text]).toEqual([
        508,
        expect.stringContaining('leads back to this server'),
      ]);
    }
  });

  test('but one stub may forward to another of the same server', async () => {
    const server = await serve({ 'mappings/v2.json': stub('/v2/a', 'new') });
    await server.add({
      request: { url: '/a' },
      response: { proxyBaseUrl: `http://127.0.0.1:${server.port}/v2` },
    });
    expect(await server.answer('/a')).toBe('new');
  });
});

test('--proxy-all survives a reset and a delete-all, and is never written', async () => {
  const target = await upstream((_, response) => response.end('real'));
  const server = await serve({ 'mappings/': '' }, ['--proxy-all', target.url]);
  await server.admin('POST', '/mappings/save');
  await server.admin('DELETE', '/mappings');
  expect(await server.answer('/a')).toBe(404);
  await server.admin('POST', '/reset');
  expect(await server.answer('/a')).toBe('real');
  expect(server.dir.list()).toEqual([]);
  await expect.poll(() => server.stdout).toMatch(/GET \/a 200 \d+ms --proxy-all, proxied/);
});

test('--proxy-via sends HTTP to the outer proxy, and tunnels HTTPS through it', async () => {
  const plain = await upstream(echo);
  const secure = await upstream(echo, await issueCertificate('target'));
  const seen = [];
  const outer = await upstream(async (incoming, response) => {
    seen.push([
      incoming.url,
      incoming.headers.host,
      incoming.headers['proxy-authorization'],
      await text(incoming),
    ]);
    response.end('from the outer proxy');
  });
  outer.server.on('connect', ({ url, headers }, socket) => {
    seen.push([url, headers['proxy-authorization']]);
    const tunnel = connect(secure.port, '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
    for (const end of [socket, tunnel]) end.on('error', () => undefined);
    socket.pipe(tunnel).pipe(socket);
  });
  const stubs = [plain, secure].map(({ url }, index) => ({
    request: { url: `/${index}` },
    response: { proxyBaseUrl: url },
  }));
  const server = await serve({ 'mappings/all.json': stubs }, [
    '--proxy-via',
    `ci:secret@127.0.0.1:${outer.port}`,
  ]);
  expect((await server.request('POST', '/0', { body: 'b' })).text).toBe('from the outer proxy');
  expect((await server.get('/1')).json.url).toBe('/1');
  const credentials = `Basic ${btoa('ci:secret')}`;
  expect(seen).toEqual([
    [`${plain.url}/0`, `127.0.0.1:${plain.port}`, credentials, 'b'],
    [`127.0.0.1:${secure.port}`, credentials],
  ]);
  await server.stop();
});

describe('the lists of targets', () => {
  test.each([
    ['--deny-proxy-targets=127.0.0.1', '127.0.0.1', 'is denied by --deny-proxy-targets'],
    ['--deny-proxy-targets=127.0.0.0-127.0.0.9', 'localhost', 'is denied by --deny-proxy-targets'],
    ['--deny-proxy-targets=127.0.0.0/8', '[::ffff:127.0.0.1]', 'is denied by --deny-proxy-targets'],
    ['--deny-proxy-targets=local*', 'localhost', 'is denied by --deny-proxy-targets'],
    ['--allow-proxy-targets=127.0.0.2', 'localhost', 'is not among --allow-proxy-targets'],
    ['--allow-proxy-targets=localhost', '127.0.0.1', 'is not among --allow-proxy-targets'],
    ['--allow-proxy-targets=127.0.0.1', 'localhost', undefined],
    ['--allow-proxy-targets=localhost', 'localhost', undefined],
  ])('%s and a call to %s, by a proxy and by a webhook', async (flag, host, refusal) => {
    let connections = 0;
    const target = await upstream((_, response) => response.end('real'));
    target.server.on('connection', () => connections++);
    const url = `http://${host}:${target.port}`;
    const hooked = {
      ...proxyTo(url),
      serveEventListeners: [{ name: 'webhook', parameters: { url } }],
    };
    const server = await serve({ 'mappings/a.json': hooked }, [flag]);
    expect((await server.get('/a')).text).toContain(refusal ?? 'real');
    const outcome = refusal
      ? { type: 'ERROR', data: { message: expect.stringContaining(refusal) } }
      : { type: 'WEBHOOK_RESPONSE' };
    await expect
      .poll(async () => (await server.journal())[0].subEvents.slice(-2))
      .toMatchObject([{ type: 'WEBHOOK_REQUEST' }, outcome]);
    expect(connections > 0).toBe(!refusal);
  });

  test('an entry that is no address and no name is wrong usage', async () => {
    const { code, stderr } = await run([
      'serve',
      '--port',
      '0',
      '--deny-proxy-targets',
      '127.0.0.1,127.0.0.300',
    ]);
    expect([code, stderr]).toEqual([2, expect.stringContaining('"127.0.0.300" is not an address')]);
  });
});
