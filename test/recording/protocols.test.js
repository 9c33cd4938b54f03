import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { call, clientOf, serviceIn } from '../support/grpc.js';
import { converse, PROTO, realService } from '../support/grpc-service.js';
import { serve } from '../support/mockctl.js';
import { printedPort } from '../support/process.js';
import { project, script, service } from '../support/recording.js';

describe('an event stream', () => {
  async function record(answer, source) {
    const app = project();
    const real = await service(answer);
    const again = (...args) =>
      app.mockctl(['record', '--target', real.url, ...args, ...script(source)]);
    await again();
    return { app, again, response: parse(app.file('get-a')).response };
  }
  const begin = (response, type = 'text/event-stream') =>
    response.writeHead(200, { 'Content-Type': type });

  test('keeps its events and their timing, however it was cut into pieces', async () => {
    const bytes = Buffer.from(
      ': hello\r\nid: 1\r\nevent: a\r\nretry: 5\r\ndata: {"ü":1.0}\r\n\r\ndata: one\rdata:two\r\r',
    );
    const answer = (_, response) => {
      for (const byte of bytes) {
        (response.headersSent ? response : begin(response)).write(Buffer.of(byte));
      }
      setTimeout(() => response.end('data: last\n\ndata: unfinished'), 1500);
    };
    const { app, response } = await record(answer, `await say('/a')`);
    expect(response.sse.map((event) => ({ ...event, delayMilliseconds: undefined }))).toEqual([
      { id: '1', event: 'a', retry: 5, jsonBody: { ü: 1 } },
      { body: 'one\ntwo' },
      { body: 'last' },
    ]);
    expect(response.sse.at(-1).delayMilliseconds).toBeGreaterThan(0);
    expect((await app.mockctl(['run', ...script(`await say('/a')`)])).stdout).toBe(
      '200 id: 1\nevent: a\nretry: 5\ndata: {"ü":1.0}\n\ndata: one\ndata: two\n\ndata: last\n\n\n',
    );
  });

  test('keeps its recorded timing where the new one is similar, and takes one that is not', async () => {
    const { app, again } = await record(
      (_, response) => void begin(response).end('data: a\n\ndata: b\n\n'),
      `await say('/a')`,
    );
    const [name] = app.dir.list();
    const withDelay = (milliseconds) =>
      app.dir.write(name, `${app.dir.read(name)}      delayMilliseconds: ${milliseconds}\n`);
    const plain = app.dir.read(name);
    withDelay(60_000);
    await again('--refresh');
    expect(app.dir.read(name)).toBe(plain);
    withDelay(70);
    await again('--refresh');
    expect(app.dir.read(name)).toContain('delayMilliseconds: 70');
  });

  test.each([
    ['that its client leaves stays open', 'a', 'reader.cancel()', 'stayOpen'],
    ['that is open when the command ends stays open', 'a', 'process.exit()', 'stayOpen'],
    ['of a language model ends at its mark', '[DONE]', 'reader.cancel()', undefined],
  ])('%s', async (_, data, leaving, streamEnd) => {
    const source = `const reader = (await fetch(base + '/a')).body.getReader(); await reader.read(); await ${leaving}`;
    const { response } = await record(
      (_, reply) => void begin(reply).write(`data: ${data}\n\n`),
      source,
    );
    expect([response.sse.map(({ body }) => body), response.streamEnd]).toEqual([[data], streamEnd]);
  });

  test('of JSON lines becomes chunks', async () => {
    const { response } = await record(
      (_, reply) => void begin(reply, 'application/x-ndjson').end('{"a":1}\n{"a":2}\n'),
      `await say('/a')`,
    );
    expect(response.chunks.map(({ jsonBody }) => jsonBody)).toEqual([{ a: 1 }, { a: 2 }]);
  });
});

describe('gRPC calls', () => {
  test.each([
    ['to a target', false],
    ['through the forward proxy', true],
  ])('%s become JSON stubs, of all four kinds', async (_, isTunnelled) => {
    const app = project({ 'grpc/t.proto': PROTO, 'mappings/': '' });
    const definition = serviceIn(PROTO, 't.S');
    const real = await realService(definition);
    const tunnel = isTunnelled
      ? {
          'grpc.http_connect_target': `dns:127.0.0.1:${real.port}`,
          'grpc.default_authority': `127.0.0.1:${real.port}`,
        }
      : {};
    const running = app.start([
      'record',
      '--port',
      '0',
      ...(isTunnelled ? [] : ['--target', `http://127.0.0.1:${real.port}`]),
    ]);
    const live = await converse(
      clientOf({ port: await printedPort(running) }, definition, tunnel),
      'zq-secret-1',
    );
    expect(
      live.map(([status, , messages]) => [status, messages.map(({ text }) => text).join(' ')]),
    ).toEqual([
      ['OK', 'got a'],
      ['NOT_FOUND', ''],
      ['OK', 'got undefined'],
      ['OK', 'a b'],
      ['OK', 'x,y'],
      ['OK', 'X Y'],
    ]);
    expect([await running.stop('SIGTERM'), running.stderr]).toEqual([
      0,
      expect.stringContaining('7 new'),
    ]);
    real.stop();
    expect(
      parse(app.file('grpc-t-s-down')).response.chunks.map(({ jsonBody }) => jsonBody),
    ).toEqual([{ text: 'a' }, { text: 'b' }]);
    expect(JSON.stringify(app.snapshot())).not.toContain('zq-secret');
    expect(await app.mockctl(['check', '--strict'])).toMatchObject({ code: 0, stdout: '' });

    const server = await serve(
      app.dir,
      ['--enable-browser-proxying', '--no-proxy-pass-through'],
      app.options(),
    );
    expect(await converse(clientOf(server, definition, tunnel), 'other')).toEqual(live);
  });

  test('without their types pass through, and are named as not recorded', async () => {
    const app = project();
    const definition = serviceIn(PROTO, 't.S');
    const running = app.start([
      'record',
      '--port',
      '0',
      '--target',
      `http://127.0.0.1:${(await realService(definition)).port}`,
    ]);
    expect(
      (await call(clientOf({ port: await printedPort(running) }, definition), 'One', { text: 'a' }))
        .status,
    ).toBe('OK');
    await running.stop('SIGTERM');
    expect([app.dir.list(), running.stderr]).toEqual([
      [],
      expect.stringContaining('POST /t.S/One: no file in grpc/ defines this method.'),
    ]);
  });
});
