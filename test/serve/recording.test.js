import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { text } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { serve, upstream, watcherCaughtUp } from '../support/mockctl.js';

const GREETING = 'grüß dich';
const LATIN_1 = Buffer.from(GREETING, 'latin1');
const echoBody = async (request, response) =>
  response.writeHead(200, { 'Content-Type': 'text/plain' }).end(`got ${await text(request)}`);

/** Records what `use` does, and stops the target. Gives the server and the recorded stubs. */
async function record(handler, use, { spec, args, files = { 'mappings/': '' } } = {}) {
  const target = await upstream(handler);
  const server = await serve(files, args);
  await server.admin('POST', '/recordings/start', { targetBaseUrl: target.url, ...spec });
  await use(server);
  const stopped = await server.admin('POST', '/recordings/stop');
  await target.stop();
  return { server, stopped, mappings: stopped.json.mappings };
}

const allText = ({ dir }) =>
  dir
    .list()
    .map((name) => dir.read(name))
    .join('');

describe.each([
  ['gzip', { 'Content-Encoding': 'gzip' }, gzipSync(GREETING), Buffer.from(GREETING)],
  ['deflate', { 'Content-Encoding': 'deflate' }, deflateSync(GREETING), Buffer.from(GREETING)],
  [
    'raw deflate',
    { 'Content-Encoding': 'deflate' },
    deflateRawSync(GREETING),
    Buffer.from(GREETING),
  ],
  ['brotli', { 'Content-Encoding': 'br' }, brotliCompressSync(GREETING), Buffer.from(GREETING)],
  ['Latin-1', { 'Content-Type': 'text/plain; charset=ISO-8859-1' }, LATIN_1, LATIN_1],
  ['Latin-1 that does not say so', {}, LATIN_1, LATIN_1],
  [
    'gzipped Windows-1252',
    { 'Content-Type': 'text/xml; charset=windows-1252', 'Content-Encoding': 'gzip' },
    gzipSync(LATIN_1),
    LATIN_1,
  ],
])('a reply in %s', (_, given, sent, replayed) => {
  const headers = { 'Content-Type': 'text/plain', 'Content-Length': sent.length, ...given };

  test.each([
    ['in the stub', {}],
    ['in a file', { extractBodyCriteria: { textSizeThreshold: '0' } }],
  ])('is readable %s, and replays byte for byte after a restart', async (_, spec) => {
    const answer = (_, response) => response.writeHead(200, headers).end(sent);
    const { server } = await record(answer, (recording) => recording.get('/a'), { spec });
    expect(allText(server)).toContain(GREETING);
    const reply = await (await server.restart()).get('/a');
    expect(reply.bytes).toEqual(replayed);
    expect([reply.headers['content-type'], reply.headers['content-encoding']]).toEqual([
      [headers['Content-Type']],
      undefined,
    ]);
  });
});

test('a reply in a coding that cannot be undone keeps its bytes and its header', async () => {
  const answer = (_, response) =>
    response
      .writeHead(200, { 'Content-Type': 'text/plain', 'Content-Encoding': 'compress' })
      .end('xyz');
  const { server } = await record(answer, (recording) => recording.get('/a'));
  expect(await server.get('/a')).toMatchObject({
    text: 'xyz',
    headers: { 'content-encoding': ['compress'] },
  });
});

test('POSTs to one URL each replay their own reply, also where one body is part of another', async () => {
  const bodies = ['{"a":1}', '{"a":1,"b":2}', '{"a":2}', '', '{"broken', '{"a":1,"b":2,"c":3}'];
  const post = (server, body) =>
    server.request('POST', '/orders', { body, headers: { 'Content-Type': 'application/json' } });
  const { server, mappings } = await record(echoBody, async (recording) => {
    for (const body of bodies) await post(recording, body);
  });
  expect(mappings).toHaveLength(bodies.length);
  const restarted = await server.restart();
  for (const body of bodies) expect((await post(restarted, body)).text).toBe(`got ${body}`);
  expect(await restarted.problems()).toEqual([]);
});

test("a recording loses nothing to the journal's limits, and needs no journal", async () => {
  const use = async (server) => {
    for (const url of ['/1', '/2', '/3']) await server.get(url);
  };
  for (const args of [
    ['--max-request-journal-entries', '1', '--logged-response-body-size-limit', '1'],
    ['--no-request-journal'],
  ]) {
    const { mappings } = await record(echoBody, use, { args });
    expect(mappings.map(({ request, response }) => request.url + response.body)).toEqual([
      '/3got ',
      '/2got ',
      '/1got ',
    ]);
  }
});

test("a target's text is never run as a template", async () => {
  const body = '{{request.method}} {{#if}}';
  const answer = (_, response) =>
    response.writeHead(200, { 'Content-Type': 'text/html', 'X-Tag': '{{hostname}}' }).end(body);
  const { server } = await record(answer, (recording) => recording.get('/a'), {
    args: ['--global-response-templating'],
  });
  expect(await server.get('/a')).toMatchObject({
    text: body,
    headers: { 'x-tag': ['{{hostname}}'] },
  });
});

test('no URL names a file outside the folder', async () => {
  const spec = { extractBodyCriteria: { textSizeThreshold: 0 } };
  const { server } = await record(
    echoBody,
    (recording) => recording.get('/../..%2f..%5cx/.a.b%00'),
    { spec },
  );
  expect(server.dir.list()).toEqual([
    expect.stringMatching(/^__files\/[\w-][\w.-]+\.txt$/),
    expect.stringMatching(/^mappings\/[\w-]+\.json$/),
  ]);
});

test('a failed call is reported, and not recorded as if the target had answered', async () => {
  const { server, mappings } = await record(
    (request) => request.socket.destroy(),
    (recording) => recording.get('/a'),
  );
  expect(mappings).toEqual([]);
  await expect
    .poll(() => server.stderr)
    .toMatch(/GET \/a is not recorded: .* closed the connection/);
});

test('a recording that cannot be written is a 500, and is served from memory', async () => {
  const options = {
    spec: { extractBodyCriteria: { textSizeThreshold: '0' } },
    files: { 'mappings/': '', __files: 'a file in the way' },
  };
  const { server, stopped } = await record(echoBody, (recording) => recording.get('/a'), options);
  expect([stopped.status, stopped.json.errors[0].detail]).toEqual([
    500,
    expect.stringContaining('served from memory'),
  ]);
  expect(await server.answer('/a')).toBe('got ');
});

test('a spec with a mistake is refused, and starts nothing', async () => {
  const server = await serve();
  for (const spec of [
    { targetBaseUrl: 'localhost' },
    { filters: { urlpath: '/a' } },
    { extractBodyCriteria: { textSizeThreshold: 'big' } },
  ]) {
    expect((await server.admin('POST', '/recordings/start', spec)).status).toBe(422);
  }
  expect((await server.admin('GET', '/recordings/status')).json).toEqual({
    status: 'NeverStarted',
  });
});

test('--record-mappings writes each new request at once, and goes on proxying until a restart', async () => {
  let calls = 0;
  const target = await upstream(async (request, response) => {
    response
      .writeHead(200, { 'Content-Type': 'application/json' })
      .end(JSON.stringify([++calls, (await text(request)).slice(0, 7)]));
  });
  const server = await serve({ 'mappings/': '' }, [
    '--proxy-all',
    target.url,
    '--record-mappings',
    '--match-headers',
    'Accept',
  ]);
  const form = (boundary, value) => ({
    headers: { 'Content-Type': `multipart/form-data; boundary=${boundary}` },
    body: `--${boundary}\r\nContent-Disposition: form-data; name="f"\r\n\r\n${value}\r\n--${boundary}--`,
  });
  const requests = [
    ['GET', '/a?x=1', { headers: { Accept: 'text/csv' } }],
    ['GET', '/a?x=1', { headers: { Accept: 'text/html' } }],
    ['POST', '/a', { json: { a: 1, b: 2 } }],
    ['POST', '/a', { json: { a: 1 } }],
    ['POST', '/a', {}],
    ['POST', '/form', form('first', '1')],
    ['POST', '/form', form('first', '2')],
  ];
  const answersOf = async (running) => {
    const answers = [];
    for (const each of requests) answers.push((await running.request(...each)).json[0]);
    return answers;
  };
  expect(await answersOf(server)).toEqual([1, 2, 3, 4, 5, 6, 7]);
  await expect.poll(() => server.dir.list()).toHaveLength(2 * requests.length);
  await watcherCaughtUp({
    ...server,
    answer: async (url) => ((await server.answer(url)) === 'seen' ? 'seen' : 404),
  });
  expect((await server.request(...requests[0])).json[0]).toBeGreaterThan(7);

  await server.stop('SIGTERM');
  await target.stop();
  const replaying = await serve(server.dir);
  expect(await answersOf(replaying)).toEqual([1, 2, 3, 4, 5, 6, 7]);
  expect((await replaying.request('POST', '/form', form('second', '2'))).json[0]).toBe(7);
});
