// Each server in a process keeps its own limits, whichever starts first.
import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { send } from '../support/http.js';
import { startServer } from '../support/library.js';
import { folder } from '../support/mockctl.js';

const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
const reading = (request) => ({ request, response: { body: 'read' } });
const rendering = (body) => ({ response: { body, transformers: ['response-template'] } });
const READS_JSON = reading({ bodyPatterns: [{ matchesJsonPath: '$[0]' }] });
const READS_XML = reading({ bodyPatterns: [{ matchesXPath: '/a' }] });
const FORM = { 'Content-Type': 'application/x-www-form-urlencoded' };

/** By limit: its small value, a stub, and a request that is past only the small value. */
const CASES = {
  maxBodyBytes: [2000, reading({}), { body: 'x'.repeat(3000) }],
  maxDecompressedBytes: [
    100,
    reading({}),
    {
      base64: gzipSync('x'.repeat(200)).toString('base64'),
      headers: { 'Content-Encoding': 'gzip' },
    },
  ],
  maxNesting: [20, READS_JSON, { body: nested(30) }],
  maxValues: [100, READS_JSON, { json: Array(120).fill(1) }],
  maxXmlNodes: [5, READS_XML, { body: `<a>${'<b/>'.repeat(9)}</a>` }],
  maxFormFields: [
    2,
    reading({ formParameters: { a: { equalTo: '1' } } }),
    { body: 'a=1&b=2&c=3', headers: FORM },
  ],
  maxTemplateSteps: [5, rendering('{{#each (range 1 9)}}x{{/each}}'), {}],
  maxTemplateCharacters: [5, rendering('{{randomValue length=9 type="NUMERIC"}}'), {}],
};

const statusOf = async ({ port }, request) =>
  (await send(port, { method: 'POST', url: '/', ...request })).status;

describe.each(Object.entries(CASES))('a small %s', (name, [value, stub, request]) => {
  test('holds for its own server, and for none that started before or after it', async () => {
    const before = await startServer();
    const limited = await startServer({ [name]: value });
    const after = await startServer();
    const servers = [before, limited, after];
    for (const server of servers) await server.stub(stub);

    const statuses = await Promise.all(servers.map((server) => statusOf(server, request)));
    expect(statuses).toEqual([200, name.startsWith('maxTemplate') ? 500 : 413, 200]);
  });
});

test('a chunked body is refused in the words of its own server', async () => {
  const limited = await startServer({ maxBodyBytes: 2000 });
  await startServer({ maxBodyBytes: 4000 });
  const headers = { 'Transfer-Encoding': 'chunked' };
  const { text } = await send(limited.port, {
    method: 'POST',
    url: '/',
    headers,
    body: 'x'.repeat(3000),
  });
  expect(text).toContain('more than 2000 bytes');
});

test('a raised limit holds for a file that is saved later', async () => {
  const dir = folder({ 'mappings/': '' });
  const raised = await startServer({ path: dir.root, watch: true, maxNesting: 1200 });
  await startServer({ maxNesting: 20 });
  dir.write('mappings/deep.json', `{"request": {}, "response": {"jsonBody": ${nested(1100)}}}`);
  await expect.poll(() => statusOf(raised, {})).toBe(200);
});

test("a WebSocket's messages are read under the limits of its server", async () => {
  const raised = await startServer({ maxNesting: 1200 });
  await startServer({ maxNesting: 20 });
  const rule = { match: { matchesJsonPath: '$[0]' }, send: [{ body: 'read' }] };
  await raised.stub({ response: { webSocket: { onMessage: [rule] } } });
  const socket = new WebSocket(`ws://127.0.0.1:${raised.port}/`);
  onTestFinished(() => socket.terminate());
  await once(socket, 'open');
  socket.send(nested(1100));
  const [reply] = await once(socket, 'message');
  expect(String(reply)).toBe('read');
});
