// Streams and gRPC in WireMock's layout.
import { describe, expect, test } from 'vitest';
import { converse, PROTO, realService } from '../support/grpc-service.js';
import { clientOf, serviceIn } from '../support/grpc.js';
import { runIn, serve, upstream } from '../support/mockctl.js';
import { openStream } from '../support/streams.js';

const EVENTS = 'text/event-stream';
const PAUSE = 200;

/** A service that sends `first`, and leaves the rest of its reply to the test. */
async function streamingService(type, first) {
  const responses = [];
  const target = await upstream((_, response) => {
    response.writeHead(200, { 'Content-Type': type }).write(first);
    responses.push(response);
  });
  return { ...target, responses };
}

async function recordingOf(target, args) {
  const server = await serve({ 'mappings/': '' }, args);
  await server.admin('POST', '/recordings/start', { targetBaseUrl: target.url });
  return server;
}

const stop = async (server) => (await server.admin('POST', '/recordings/stop')).json.mappings;

/** Lets the service end its reply a while after the client got the start of it. */
async function readInTwoParts(server, target, last) {
  const stream = await openStream(server, '/a');
  await expect.poll(() => stream.text).not.toBe('');
  setTimeout(() => target.responses[0].end(last), PAUSE);
  await stream.ended;
}

test.each([
  ['events', EVENTS, ': hello\r\ndata: {"ü": 1.0}\r\n\r\n', 'data: last\n\n'],
  ['JSON lines', 'application/x-ndjson', '{"a": 1}\n', '{"a": 2}'],
])('%s that came over time keep their bytes and their timing', async (_, type, first, last) => {
  const target = await streamingService(type, first);
  const server = await recordingOf(target);
  await readInTwoParts(server, target, last);
  const [{ response }] = await stop(server);
  expect(response.chunks.map(({ body }) => body)).toEqual([first, last]);
  expect(response.chunks[1].delayMilliseconds).toBeGreaterThanOrEqual(PAUSE - 50);
  const replay = await (await server.restart()).get('/a');
  expect(replay.text).toBe(first + last);
  expect(replay.headers['content-type']).toEqual([type]);
});

test('events that came at once are a plain body, as in WireMock', async () => {
  const body = 'data: a\n\ndata: b\n\n';
  const target = await upstream((_, response) => {
    response.writeHead(200, { 'Content-Type': EVENTS }).end(body);
  });
  const server = await recordingOf(target);
  await server.get('/a');
  const [{ response }] = await stop(server);
  expect(response.body).toBe(body);
});

test.each([
  ['that its client left stays open', 'data: a\n\n', true, 'stayOpen'],
  ['that is open at the stop stays open', 'data: a\n\n', false, 'stayOpen'],
  ['of a language model ends at its mark', 'data: [DONE]\n\n', true, undefined],
])('an event stream %s', async (_, body, leaves, streamEnd) => {
  const server = await recordingOf(await streamingService(EVENTS, body));
  const stream = await openStream(server, '/a');
  await expect.poll(() => stream.text).toBe(body);
  if (leaves) stream.leave();
  const [{ response }] = await stop(server);
  expect(response.chunks).toEqual([{ body }]);
  expect(response.streamEnd).toBe(streamEnd);
});

test('--redact finds a secret that two pieces of a stream share', async () => {
  const target = await streamingService(EVENTS, 'data: a\n\ndata: {"token":"zq-sec');
  const server = await recordingOf(target, ['--redact']);
  await readInTwoParts(server, target, 'ret-1"}\n\n');
  await stop(server);
  expect(await server.answer('/a')).toBe('data: a\n\ndata: {"token":"REDACTED"}\n\n');
});

describe('gRPC calls', () => {
  const FILES = { 'grpc/t.proto': PROTO, 'mappings/': '' };

  async function setUp(argsFor) {
    const definition = serviceIn(PROTO, 't.S');
    const real = await realService(definition);
    const url = `http://127.0.0.1:${real.port}`;
    const server = await serve(FILES, argsFor?.(url));
    const talkTo = (running) => converse(clientOf(running, definition), 'token');
    return { real, url, server, talkTo };
  }

  test('of all four kinds become stubs', async () => {
    const { real, url, server, talkTo } = await setUp();
    await server.admin('POST', '/recordings/start', { targetBaseUrl: url });
    const live = await talkTo(server);
    expect(await stop(server)).toHaveLength(7);
    real.stop();
    expect(await talkTo(await server.restart())).toEqual(live);
    expect(await runIn(server.dir, ['check', '--strict'])).toMatchObject({ code: 0 });
  });

  test('are written by --record-mappings', async () => {
    const { real, server, talkTo } = await setUp((url) => [
      '--proxy-all',
      url,
      '--record-mappings',
    ]);
    const live = await talkTo(server);
    await server.stop('SIGTERM');
    real.stop();
    expect(await talkTo(await serve(server.dir))).toEqual(live);
  });

  test('are reported by a snapshot, since the journal does not keep them whole', async () => {
    const { server, talkTo } = await setUp((url) => ['--proxy-all', url]);
    await talkTo(server);
    expect((await server.admin('POST', '/recordings/snapshot')).json.mappings).toEqual([]);
    await expect.poll(() => server.stderr).toContain('POST /t.S/Down is not recorded');
  });
});
