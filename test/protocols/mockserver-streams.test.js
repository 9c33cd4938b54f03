// The expected values are the answers of MockServer 8.0.0.
import { expect, test } from 'vitest';
import { runIn, serve, serveStubs } from '../support/mockctl.js';
import { openSocket } from '../support/streams.js';

const events = [
  { event: 'a', data: 'l1\nl2\r\nl3', id: '1', retry: 50 },
  { data: '' },
  { event: 'only' },
  { data: '{{request.path}}', delay: { timeUnit: 'MILLISECONDS', value: 5 } },
];
const messages = [{ text: 'hi' }, { binary: 'AQI=' }];
const reply = (...texts) => texts.map((text) => ({ text }));
const matchers = [
  { textMatcher: 'a.c', responses: reply('regex') },
  { frameType: 'TEXT', textMatcher: 'x(', responses: reply('exact', '{{now}}') },
  { frameType: 'BINARY', responses: reply('binary') },
  { frameType: 'TEXT', textMatcher: '!n.*', responses: reply('negated') },
];
const EXPECTATIONS = [
  {
    httpRequest: { path: '/sse' },
    httpSseResponse: { statusCode: 201, headers: { 'X-A': ['b'] }, events },
  },
  { httpRequest: { path: '/closing' }, httpWebSocketResponse: { subprotocol: 'chat', messages } },
  { httpRequest: { path: '/open' }, httpWebSocketResponse: { messages, closeConnection: false } },
  { httpRequest: { path: '/rules' }, httpWebSocketResponse: { matchers, closeConnection: true } },
];

async function converted() {
  const { dir, code, stderr } = await runIn({ 'mappings/a.json': EXPECTATIONS }, [
    'convert',
    'mappings',
    '--out',
    'native',
  ]);
  expect([code, stderr]).toEqual([0, expect.not.stringContaining('cannot say')]);
  return serve(dir, ['native', '--global-response-templating']);
}

test.each([
  ['as they are', () => serveStubs(EXPECTATIONS, {}, ['--global-response-templating'])],
  ['converted', converted],
])("MockServer's streams are served %s", async (_, start) => {
  const server = await start();
  expect(await server.get('/sse')).toMatchObject({
    status: 201,
    headers: { 'content-type': ['text/event-stream'], 'cache-control': ['no-cache'], 'x-a': ['b'] },
    text: 'id: 1\nevent: a\nretry: 50\ndata: l1\ndata: l2\ndata: l3\n\ndata: \n\nevent: only\n\ndata: {{request.path}}\n\n',
  });
  const closing = await openSocket(server, '/closing', ['x', 'chat']);
  expect([closing.protocol, await closing.closed, closing.messages]).toEqual([
    'chat',
    [1000, 'Bye'],
    ['hi', Buffer.from([1, 2])],
  ]);
  await (await openSocket(server, '/open')).gets('hi', Buffer.from([1, 2]));
  const socket = await openSocket(server, '/rules');
  for (const message of ['abc', 'ABC', 'zabcz', 'x(', Buffer.from('abc'), 'no', '!no']) {
    socket.send(message);
  }
  await socket.gets('regex', 'negated', 'negated', 'exact', '{{now}}', 'binary', 'negated');
  expect((await server.connections()).map(({ url }) => url)).toEqual(['/open', '/rules']);
});

test.each([
  [
    { httpSseResponse: { events, templateType: 'MUSTACHE' } },
    /templateType is a feature that mockctl lacks/,
  ],
  [{ httpWebSocketResponse: { matchers: [{ frameType: 'PING' }] } }, /frameType is PING/],
  [{ httpWebSocketResponse: { messages: [{ binary: '%' }] } }, /messages\[0\]\.binary/],
])('%j is refused with its cause', async (expectation, expected) => {
  const server = await serve();
  const { status, text } = await server.request('PUT', '/mockserver/expectation', {
    json: expectation,
  });
  expect([status, text]).toEqual([400, expect.stringMatching(expected)]);
});
