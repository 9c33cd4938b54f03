import { Agent } from 'node:http';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { serve, stub } from '../support/mockctl.js';

const FILES = { 'mappings/a.json': stub('/a', 'A'), 'mappings/b.json': stub('/b', 'B') };
const count = (server, pattern = {}) => server.admin('POST', '/requests/count', pattern);

describe('once the journal has dropped entries', () => {
  test('the terminal says so once, and every answer from it does, until it is cleared', async () => {
    const server = await serve(FILES, ['--max-request-journal-entries', '2']);
    for (const url of ['/a', '/b']) await server.get(url);
    expect((await count(server)).json).toEqual({ count: 2, requestJournalDisabled: false });
    for (const url of ['/b', '/b', '/c']) await server.get(url);
    for (const reply of [
      await count(server),
      await server.admin('POST', '/requests/find', {}),
      await server.admin('GET', '/requests'),
      await server.admin('GET', '/requests/unmatched'),
      await server.admin('GET', '/requests/unmatched/near-misses'),
      await server.admin('POST', '/recordings/snapshot'),
    ]) {
      expect(reply.headers['journal-dropped-entries']).toEqual(['3']);
      expect(reply.json).toMatchObject({
        droppedEntries: 3,
        warning: expect.stringContaining('dropped its oldest 3 requests'),
      });
    }
    await expect
      .poll(() => server.stderr.match(/limit of 2 entries.*\n.*--max-request-journal-entries/g))
      .toHaveLength(1);
    await server.admin('DELETE', '/requests');
    expect((await count(server)).json).toEqual({ count: 0, requestJournalDisabled: false });
  });

  test('a stub whose entry was dropped still counts as used', async () => {
    const server = await serve({ ...FILES, 'mappings/c.json': stub('/c', 'C') }, [
      '--max-request-journal-entries',
      '1',
    ]);
    for (const url of ['/a', '/b']) await server.get(url);
    await server.admin('DELETE', '/mappings/unmatched');
    expect([await server.answer('/a'), await server.answer('/c')]).toEqual(['A', 404]);
    expect(server.dir.list()).toHaveLength(3);
  });
});

describe('by default the journal is bounded', () => {
  test('in entries', async () => {
    const server = await serve(FILES, ['--quiet']);
    const agent = new Agent({ keepAlive: true, maxSockets: 8 });
    onTestFinished(() => agent.destroy());
    for (let round = 0; round < 101; round++) {
      await Promise.all(
        Array.from({ length: 100 }, () =>
          server.request('GET', '/a', { agent, timeoutMs: 50_000 }),
        ),
      );
    }
    expect((await count(server)).json).toMatchObject({ count: 10_000, droppedEntries: 100 });
  });

  test('in bytes', async () => {
    const server = await serve(FILES);
    const body = 'x'.repeat(10 * 1024 * 1024);
    for (let sent = 0; sent < 8; sent++) await server.request('POST', '/a', { body });
    expect((await count(server)).json).toMatchObject({ count: 6, droppedEntries: 2 });
    await expect.poll(() => server.stderr).toContain('--max-request-journal-bytes');
  });
});

test('large replies cost no entry: a shared one counts once, and the others are cut first', async () => {
  const made = {
    request: { url: '/made' },
    response: { body: '{{randomValue length=40000}}', transformers: ['response-template'] },
  };
  const server = await serve({ 'mappings/a.json': [stub('/shared', 'x'.repeat(40_000)), made] }, [
    '--max-request-journal-bytes',
    '100000',
  ]);
  for (let sent = 0; sent < 5; sent++) await server.get('/shared');
  expect((await server.journal()).map(({ response }) => response.body.length)).toEqual(
    Array(5).fill(40_000),
  );
  await server.admin('DELETE', '/requests');
  for (let sent = 0; sent < 4; sent++) await server.get('/made');
  expect(
    (await server.journal()).map(({ response, subEvents }) => [
      response.body.length,
      subEvents.length,
    ]),
  ).toEqual([
    [40_000, 0],
    [40_000, 0],
    [0, 1],
    [0, 1],
  ]);
  expect((await count(server)).json).toEqual({ count: 4, requestJournalDisabled: false });
});

test('a misspelt key in a pattern is refused, since it would count everything', async () => {
  const reply = await count(await serve(FILES), { urlpath: '/a' });
  expect([reply.status, reply.json.errors[0].detail]).toEqual([
    422,
    expect.stringContaining('Did you mean "urlPath"?'),
  ]);
});

test("a miss keeps its explanation, and a stub's failure its problem", async () => {
  const server = await serve({
    ...FILES,
    'mappings/c.json': { request: { url: '/c' }, response: { bodyFileName: 'none' } },
  });
  for (const url of ['/a/', '/c']) await server.get(url);
  expect((await server.journal()).map(({ subEvents }) => subEvents)).toMatchObject([
    [{ type: 'ERROR', data: { message: expect.stringContaining('[body-file-missing]') } }],
    [
      {
        type: 'REQUEST_NOT_MATCHED',
        data: { report: expect.stringContaining('Only the final slash differs.') },
      },
    ],
  ]);
});

test('a body is matched and logged as its coding and its charset say', async () => {
  const server = await serve({
    'mappings/a.json': { request: { bodyPatterns: [{ matches: '(é€|日本|Мир)' }] }, response: {} },
  });
  const utf8 = Buffer.from('é€');
  const bodies = [
    ['gzip', 'utf-8', gzipSync(utf8), 'é€'],
    ['deflate', 'utf-8', deflateSync(utf8), 'é€'],
    ['deflate', 'utf-8', deflateRawSync(utf8), 'é€'],
    ['gzip, BR', 'utf-8', brotliCompressSync(gzipSync(utf8)), 'é€'],
    ['gzip', 'utf-8', utf8, 'é€'],
    ['identity', 'windows-1252', Buffer.from('e980', 'hex'), 'é€'],
    ['identity', '"ISO-8859-15"', Buffer.from('e9a4', 'hex'), 'é€'],
    ['identity', 'IBM858', Buffer.from('82d5', 'hex'), 'é€'],
    ['identity', 'UTF-16', Buffer.from('00e920ac', 'hex'), 'é€'],
    ['identity', 'UTF-32', Buffer.from('000000e9000020ac', 'hex'), 'é€'],
    ['gzip', 'Shift_JIS', gzipSync(Buffer.from('93fa967b', 'hex')), '日本'],
    ['identity', 'ISO-2022-JP', Buffer.from('1b2442467c4b5c1b2842', 'hex'), '日本'],
    ['identity', 'KOI8-R', Buffer.from('edc9d2', 'hex'), 'Мир'],
    ['identity', 'no-such-charset', utf8, 'é€'],
  ];
  for (const [coding, charset, bytes, text] of bodies) {
    const headers = {
      'Content-Encoding': coding,
      'Content-Type': `text/plain; charset=${charset}`,
    };
    const { status } = await server.request('POST', '/a', {
      headers,
      base64: bytes.toString('base64'),
    });
    expect([status, (await server.journal())[0].request.body], `${coding} ${charset}`).toEqual([
      200,
      text,
    ]);
  }
});
