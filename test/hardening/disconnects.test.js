import { connect as connectHttp2 } from 'node:http2';
import { connect } from 'node:net';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FUZZ, SEED } from '../support/fuzz.js';
import { folder, serve, stub, upstream } from '../support/mockctl.js';

const HOUR = 3_600_000;

/**
 * Loaded into the server. At a signal it prints its sockets, files and timers, also those that keep
 * no process alive.
 */
const PROBE = `require('node:v8').setFlagsFromString('--expose-gc');
const [live, gc] = [new Map(), require('node:vm').runInNewContext('gc')];
const KINDS = /^(TCPWRAP|HTTP2SESSION|HTTP2STREAM|FILEHANDLE|ZLIB)$/;
require('node:async_hooks').createHook({
  init(id, kind, _, resource) { if (kind === 'Timeout' ? resource._idleTimeout > 30000 : KINDS.test(kind)) live.set(id, kind); },
  destroy(id) { live.delete(id); },
}).enable();
process.on('SIGUSR2', () => {
  gc();
  setImmediate(() => process.stderr.write('LIVE ' + JSON.stringify([...live.values()].sort()) + '\\n'));
});`;

const HANDSHAKE =
  'Connection: upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\n';

/**
 * Sends some of the bytes, and then leaves in that way: at once, or once something has come back.
 */
function leaveHttp1(port, text, { share, way, waits }) {
  return new Promise((done) => {
    const socket = connect(port, '127.0.0.1', () => {
      socket.write(text.slice(0, Math.ceil(text.length * share)), 'latin1');
      const leave = () => (way === 'end' ? socket.end(() => socket.destroy()) : socket[way]());
      const timer = setTimeout(leave, waits ? 40 : 0);
      socket.once('readable', () => (clearTimeout(timer), leave()));
    });
    socket.on('error', () => undefined).on('close', done);
  });
}

function leaveHttp2(port, path, { share, way, waits }) {
  return new Promise((done) => {
    const session = connectHttp2(`http://127.0.0.1:${port}`).on('error', done).on('close', done);
    const stream = session
      .request({ ':method': 'POST', ':path': path })
      .on('error', () => undefined);
    stream[share < 1 ? 'write' : 'end']('abc');
    session.on('connect', () =>
      setTimeout(() => (way === 'end' && stream.close(8), session.destroy()), waits ? 40 : 2),
    );
  });
}

test.skipIf(process.platform === 'win32')(
  'clients that leave at any point, and targets that do, leave no socket or timer behind',
  async () => {
    const other = await upstream(({ url, socket }, response) => {
      response.setHeader('Connection', 'close');
      if (url.includes('endless')) response.write('a');
      else if (url.includes('cut')) response.write('a', () => socket.destroy());
      else if (url.includes('reset')) socket.resetAndDestroy();
    });
    const responses = {
      plain: { body: 'a' },
      delayed: { fixedDelayMilliseconds: HOUR },
      dribbled: {
        body: 'abcdefgh',
        chunkedDribbleDelay: { numberOfChunks: 8, totalDuration: HOUR },
      },
      large: { bodyFileName: 'large.txt' },
      events: { sse: [{ body: 'a' }, { body: 'b', delayMilliseconds: HOUR }] },
      open: { chunks: [{ body: 'a' }], streamEnd: 'stayOpen' },
      socket: { webSocket: { onOpen: [{ body: 'a' }, { body: 'b', delayMilliseconds: HOUR }] } },
      ...Object.fromEntries(
        ['EMPTY_RESPONSE', 'MALFORMED_RESPONSE_CHUNK', 'CONNECTION_RESET_BY_PEER'].map((fault) => [
          fault,
          { fault },
        ]),
      ),
      ...Object.fromEntries(
        ['silent', 'endless', 'cut', 'reset'].map((name) => [name, { proxyBaseUrl: other.url }]),
      ),
    };
    const calling = (name) =>
      stub(`/hook-${name}`, 'a', {
        serveEventListeners: [
          { name: 'webhook', parameters: { method: 'GET', url: `${other.url}/${name}` } },
        ],
      });
    const dir = folder({
      'mappings/a.json': [
        ...Object.entries(responses).map(([name, response]) => ({
          request: { url: `/${name}` },
          response,
        })),
        calling('cut'),
        calling('reset'),
      ],
      '__files/large.txt': 'a'.repeat(8e6),
      'probe.cjs': PROBE,
    });
    const server = await serve(dir, ['--no-watch'], {
      env: { NODE_OPTIONS: '--require ./probe.cjs' },
    });
    async function live() {
      const before = server.stderr.length;
      server.child.kill('SIGUSR2');
      await expect.poll(() => server.stderr.slice(before)).toMatch(/LIVE .*\n/);
      return JSON.parse(/LIVE (.*)/.exec(server.stderr.slice(before))[1]);
    }
    const idle = await live();

    const paths = [
      ...Object.keys(responses),
      'hook-cut',
      'hook-reset',
      'nothing',
      '__admin/handlers',
      `__admin/requests/take?timeout=${HOUR}`,
    ].map((name) => `/${name}`);
    const leaving = fc.record({
      share: fc.constantFrom(0, 0.3, 0.98, 1, 1, 1, 1),
      way: fc.constantFrom('destroy', 'resetAndDestroy', 'end'),
      waits: fc.boolean(),
    });
    const forms = {
      get: (path) => `GET ${path} HTTP/1.1\r\nHost: localhost\r\nAccept-Encoding: gzip\r\n\r\n`,
      post: (path) =>
        `POST ${path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 12\r\n\r\n{"url":"/z"}`,
      chunked: (path) =>
        `POST ${path} HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n2\r\n{}\r\nzz\r\n`,
      pipelined: (path) => forms.get(path).repeat(3),
      upgrade: (path) => `GET ${path} HTTP/1.1\r\nHost: localhost\r\n${HANDSHAKE}\r\n\xff\xff\xff`,
    };
    const calls = fc
      .sample(
        fc.tuple(
          fc.constantFrom(...paths),
          fc.constantFrom(...Object.keys(forms), 'http2'),
          leaving,
        ),
        {
          seed: SEED,
          numRuns: 800 * FUZZ,
        },
      )
      .values();
    async function work() {
      for (const [path, form, how] of calls) {
        await (form === 'http2'
          ? leaveHttp2(server.port, path, how)
          : leaveHttp1(server.port, forms[form](path), how));
      }
    }
    await Promise.all(Array.from({ length: 16 }, work));

    await expect.poll(live, { interval: 200 }).toEqual(idle);
    expect([
      await server.answer('/plain'),
      await server.connections(),
      server.stderr.match(/.*(internal-error|Warning).*/g),
    ]).toEqual(['a', [], null]);
    expect((await server.journal()).length).toBeGreaterThan(100);
  },
);
