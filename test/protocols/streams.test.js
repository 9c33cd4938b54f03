import { once } from 'node:events';
import { connect } from 'node:http2';
import { text } from 'node:stream/consumers';
import { EventSource } from 'eventsource';
import OpenAI from 'openai';
import { describe, expect, onTestFinished, test } from 'vitest';
import {
  exampleFolder,
  runIn,
  sampleFolder,
  serve,
  serveStubs,
  upstream,
} from '../support/mockctl.js';
import { eventsOf, messageCount, openStream, plateau, stalledReader } from '../support/streams.js';

const HOUR = 3_600_000;
const at = (urlPath, response, rest) => ({ request: { urlPath }, response, ...rest });
const TEMPLATED = { transformers: ['response-template'] };

function listen({ port }, path, types = ['message']) {
  const source = new EventSource(`http://127.0.0.1:${port}${path}`);
  const events = [];
  onTestFinished(() => source.close());
  for (const name of types) {
    source.addEventListener(name, ({ type, data, lastEventId }) =>
      events.push([type, data, lastEventId]),
    );
  }
  return { source, events };
}

describe('server-sent events', () => {
  test('are framed from every kind of body', async () => {
    const sse = [
      { body: 'one\ntwo\r\nthree\rfür', event: 'lines', id: 1, retry: 50 },
      { jsonBody: { a: [1, 'x\ny'] } },
      { base64Body: 'aGk=' },
      { bodyFileName: 'a.txt' },
      { body: '' },
      { retry: 0 },
    ];
    const server = await serveStubs([at('/e', { sse, headers: { 'X-A': 'b' } })], {
      '__files/a.txt': ' file',
    });
    const reply = await server.get('/e', { 'Accept-Encoding': 'gzip' });
    expect(reply.text).toBe(
      'id: 1\nevent: lines\nretry: 50\ndata: one\ndata: two\ndata: three\ndata: für\n\n' +
        'data: {"a":[1,"x\\ny"]}\n\ndata: hi\n\ndata:  file\n\ndata: \n\nretry: 0\n\n',
    );
    expect(reply.headers).toMatchObject({
      'content-type': ['text/event-stream'],
      'cache-control': ['no-cache'],
      'x-a': ['b'],
    });
    expect(reply.headers).not.toHaveProperty('content-encoding');
    expect((await server.request('HEAD', '/e')).text).toBe('');
    const [, entry] = await server.journal();
    expect(entry.response.body).toBe(reply.text);
    expect(eventsOf(entry)[2]).toEqual([
      'MESSAGE_SENT',
      { base64Body: Buffer.from('data: hi\n\n').toString('base64') },
    ]);
  });

  test('an EventSource resumes after its last event, and stops after the end', async () => {
    const sse = [
      { id: 'a', body: '1', retry: 10 },
      { id: 'b', body: '2\n2', event: 'odd' },
      { id: 'c', body: '3' },
    ];
    const server = await serveStubs([
      at('/e', { sse }),
      at('/e', { sse: sse.slice(0, 2), fault: 'EMPTY_RESPONSE' }, { times: 1 }),
    ]);
    const { source, events } = listen(server, '/e', ['message', 'odd']);
    await expect.poll(() => source.readyState).toBe(EventSource.CLOSED);
    expect(events).toEqual([
      ['message', '1', 'a'],
      ['odd', '2\n2', 'b'],
      ['message', '3', 'c'],
    ]);
    expect((await server.journal()).map(({ response }) => response.status)).toEqual([
      204, 200, 200,
    ]);
    expect((await server.get('/e', { 'Last-Event-ID': 'unknown' })).text).toMatch(/^id: a\n/);
  });

  test("a request's text cannot add a field or an event", async () => {
    const tag = '{{request.query.x}}';
    const server = await serveStubs([
      at('/e', { ...TEMPLATED, sse: [{ id: tag, event: tag, body: tag }] }),
    ]);
    const { text: sent } = await server.get(`/e?x=${encodeURIComponent('a\n\nretry: 1\r{{now}}')}`);
    expect(sent).toBe(
      'id: a retry: 1 {{now}}\nevent: a retry: 1 {{now}}\ndata: a\ndata: \ndata: retry: 1\ndata: {{now}}\n\n',
    );
  });

  test('each leaves when it is due, and is rendered then', async () => {
    const body = "{{now format='epoch'}}";
    const sse = [
      { body },
      { body, delayMilliseconds: 120 },
      { body: 'late', delayMilliseconds: HOUR },
    ];
    const server = await serveStubs([at('/e', { ...TEMPLATED, sse })]);
    const { events } = listen(server, '/e');
    await expect.poll(() => events.length).toBe(2);
    const [[, first], [, second]] = events;
    const [{ request }] = await server.journal();
    expect(Number(second)).toBeGreaterThan(Number(first));
    expect(second - request.loggedDate).toBeGreaterThanOrEqual(115);
  });

  test('the openai client reads the sample', async () => {
    const server = await serve(sampleFolder());
    const client = new OpenAI({
      baseURL: `http://127.0.0.1:${server.port}/v1`,
      apiKey: 'none',
      maxRetries: 0,
    });
    const stream = client.chat.completions.stream({
      model: 'mock',
      messages: [{ role: 'user', content: 'Hi' }],
    });
    const { choices } = await stream.finalChatCompletion();
    expect(choices).toMatchObject([
      { finish_reason: 'stop', message: { role: 'assistant', content: 'Hello from mockctl.' } },
    ]);
  });
});

describe('chunks', () => {
  test('JSON gets a line each, and other bodies pass as they are', async () => {
    const large = 'x'.repeat(3_000_000);
    const chunks = [
      { jsonBody: { n: 1 } },
      { body: 'a' },
      {},
      { bodyFileName: 'large.txt' },
      { body: 'b\n' },
    ];
    const server = await serveStubs([at('/c', { status: 201, chunks })], {
      '__files/large.txt': large,
    });
    const { status, text: body, headers } = await server.get('/c', { 'Accept-Encoding': 'gzip' });
    expect([status, headers['transfer-encoding'], headers['content-encoding']]).toEqual([
      201,
      ['chunked'],
      undefined,
    ]);
    expect(body === `{"n":1}\na${large}b\n`).toBe(true);
  });

  test.each([
    'EMPTY_RESPONSE',
    'RANDOM_DATA_THEN_CLOSE',
    'MALFORMED_RESPONSE_CHUNK',
    'CONNECTION_RESET_BY_PEER',
  ])('end in %s', async (fault) => {
    const server = await serveStubs([at('/c', { chunks: [{ body: 'a' }, { body: 'b' }], fault })]);
    expect(await (await openStream(server, '/c')).ended).toBe('broken');
    expect((await server.journal())[0].response.body).toBe('ab');
    await expect.poll(() => server.stdout).toContain(`GET /c ${fault}`);
  });

  test('work over HTTP/2, where a fault ends only its stream', async () => {
    const chunks = [{ body: 'a' }, { body: 'b', delayMilliseconds: 5 }];
    const server = await serveStubs([
      at('/whole', { chunks }),
      at('/cut', { chunks, fault: 'EMPTY_RESPONSE' }),
    ]);
    const session = connect(`http://127.0.0.1:${server.port}`);
    onTestFinished(() => session.destroy());
    await expect(text(session.request({ ':path': '/cut' }))).rejects.toThrow(/INTERNAL_ERROR/);
    expect(await text(session.request({ ':path': '/whole' }))).toBe('ab');
  });

  test('a message that cannot be made breaks the stream, and the log names it', async () => {
    const server = await serveStubs([
      at('/c', { chunks: [{ body: 'a' }, { bodyFileName: 'gone.txt' }] }),
    ]);
    expect((await server.get('/c')).error).toBe('broken');
    await expect
      .poll(() => server.stderr)
      .toMatch(/a\.json:\d+:\d+ error response\.chunks\[1\]\.bodyFileName names/);
  });
});

describe('a stream without an end', () => {
  test('repeats until its client leaves', async () => {
    const server = await serveStubs([
      at('/c', {
        chunks: [{ body: 'a' }, { body: 'b', delayMilliseconds: 2 }],
        streamEnd: 'repeat',
      }),
    ]);
    const stream = await openStream(server, '/c');
    await expect.poll(() => stream.text).toMatch(/^ababab/);
    await expect.poll(() => server.stdout).toMatch(/GET \/c 200/);
    stream.leave();
    await expect.poll(() => server.stdout).toMatch(/GET \/c closed \d+ms \d+ sent/);
    expect(await server.connections()).toEqual([]);
  });

  test('takes messages from the admin API, and is closed by it', async () => {
    const server = await serveStubs([
      at('/e', { sse: [], streamEnd: 'stayOpen' }),
      at('/other', { chunks: [], streamEnd: 'stayOpen' }),
    ]);
    const stream = await openStream(server, '/e?a=1');
    const other = await openStream(server, '/other');
    expect(await server.connections()).toMatchObject([
      { protocol: 'sse', url: '/e?a=1', stub: { file: 'mappings/a.json' } },
      { protocol: 'chunks' },
    ]);
    expect(
      (await server.admin('POST', '/connections/send?path=/e', { event: 'news', body: '{{now}}' }))
        .json,
    ).toEqual({
      count: 1,
    });
    expect((await server.admin('DELETE', '/connections')).json).toEqual({ count: 2 });
    expect([await stream.ended, stream.text, await other.ended, other.text]).toEqual([
      'ended',
      'event: news\ndata: {{now}}\n\n',
      'ended',
      '',
    ]);
  });

  test('is followed by its webhook once it has begun', async () => {
    const target = await upstream((_, response) => response.end());
    const serveEventListeners = [{ name: 'webhook', parameters: { url: target.url } }];
    const server = await serveStubs([
      at('/e', { sse: [], streamEnd: 'stayOpen' }, { serveEventListeners }),
    ]);
    await Promise.all([once(target.server, 'request'), openStream(server, '/e')]);
    expect(await server.connections()).toHaveLength(1);
  });

  test('waits for a slow reader, and others are served meanwhile', async () => {
    const server = await serveStubs([
      at('/c', { chunks: [{ body: 'x'.repeat(50_000) }], streamEnd: 'repeat' }),
    ]);
    const reader = stalledReader(server, '/c');
    const stalledAt = await plateau(() => messageCount(server));
    expect(stalledAt * 50_000).toBeLessThan(50_000_000);
    reader.resume();
    await expect.poll(() => messageCount(server)).toBeGreaterThan(stalledAt);
  });

  test('gives up its messages before the journal drops a request', async () => {
    const chunks = [{ body: 'x'.repeat(2000) }];
    const server = await serveStubs([at('/a', {}), at('/c', { chunks, streamEnd: 'repeat' })], {}, [
      '--max-request-journal-bytes',
      '20000',
    ]);
    await server.get('/a');
    stalledReader(server, '/c');
    await expect.poll(() => messageCount(server)).toBeGreaterThan(100);
    expect((await server.journal()).map(({ request }) => request.url)).toEqual(['/c', '/a']);
  });
});

test('a client that leaves during a delay ends it', async () => {
  const server = await serveStubs([at('/e', { sse: [{ body: 'a', delayMilliseconds: HOUR }] })]);
  (await openStream(server, '/e')).leave();
  await expect.poll(() => server.stdout).toContain('GET /e aborted');
  expect(await server.connections()).toEqual([]);
});

test('the proxy passes each piece on as it comes, and hangs up with its client', async () => {
  let sending;
  const target = await upstream((_, response) =>
    (sending = response).writeHead(200, { 'Content-Type': 'application/x-ndjson' }).flushHeaders(),
  );
  const server = await serveStubs([at('/p', { proxyBaseUrl: target.url })]);
  const stream = await openStream(server, '/p');
  for (const expected of ['1\n', '1\n2\n']) {
    sending.write(expected.slice(-2));
    await expect.poll(() => stream.text).toBe(expected);
  }
  stream.leave();
  await once(sending, 'close');
});

test('the example is served', async () => {
  const server = await serve(exampleFolder('streams'));
  expect((await server.get('/deliveries/7/events', { 'Last-Event-ID': '2' })).text).toBe(
    'id: 3\nevent: delivered\ndata: {"parcel":7}\n\n',
  );
  expect(await server.problems()).toEqual([]);
});

test('explain lists the messages', async () => {
  const { stdout, code } = await runIn(exampleFolder('streams'), ['explain', '/export']);
  expect(code).toBe(0);
  expect(stdout).toContain(
    '{"row":1}\n(200 ms later)\n{"row":2}\n(It then breaks the connection: CONNECTION_RESET_BY_PEER.)',
  );
});

test.each([
  [{ sse: [{ data: 'a' }] }, /warning response\.sse\[0\]\.data is not a known key.*\n.*"body"/],
  [{ sse: { body: 'a' } }, /error response\.sse must be a list/],
  [
    { sse: [{ delayMilliseconds: -1 }] },
    /error response\.sse\[0\]\.delayMilliseconds cannot be -1/,
  ],
  [{ sse: [], body: 'a' }, /response\.body is ignored, because "sse" wins/],
  [
    { chunks: [{ body: 'a', jsonBody: 1 }] },
    /chunks\[0\]\.jsonBody is ignored, because "body" wins/,
  ],
  [{ chunks: [{ event: 'a' }] }, /chunks\[0\]\.event is not a known key/],
  [{ chunks: [{ body: '{{request.url}}' }] }, /chunks\[0\]\.body holds .* templating is off/],
  [{ body: 'a', streamEnd: 'repeat' }, /streamEnd is ignored without messages/],
  [
    { sse: [], streamEnd: 'repeat', fault: 'EMPTY_RESPONSE' },
    /streamEnd is ignored, because "fault" wins/,
  ],
  [
    { webSocket: { close: { code: 1006 } } },
    /error response\.webSocket\.close\.code cannot be 1006/,
  ],
  [
    { webSocket: { onMessage: [{ echo: true }, { match: { equalTo: 'a' } }] } },
    /onMessage\[1\] is never reached/,
  ],
  [
    { webSocket: { onMessage: [{ match: 'a' }] } },
    /error .*onMessage\[0\]\.match must be a matcher/,
  ],
  [
    { webSocket: { onMessage: [{ send: { bdy: 'a' } }] } },
    /onMessage\[0\]\.send\.bdy is not a known key/,
  ],
])('check reports %j', async (response, expected) => {
  const { stdout, stderr } = await runIn({ 'mappings/a.json': at('/a', response) }, ['check']);
  expect(stdout + stderr).toMatch(expected);
});
