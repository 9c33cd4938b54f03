import { expect, test } from 'vitest';
import { runIn, serve } from '../support/mockctl.js';

const entry = (url, content, { request, response } = {}) => ({
  request: {
    method: 'GET',
    url: `https://shop.example.com${url}`,
    headers: [{ name: 'Authorization', value: 'secret' }],
    ...request,
  },
  response: {
    status: 200,
    headers: [],
    content: { mimeType: 'text/plain', ...content },
    ...response,
  },
});

const posting = (n) => ({
  request: { method: 'POST', postData: { mimeType: 'application/json', text: `{"n": ${n}}` } },
});
const headers = Object.entries({
  'content-encoding': 'br',
  'content-length': '3',
  'set-cookie': 'sid=secret',
  vary: 'a\nb',
}).map(([name, value]) => ({ name, value }));

const ARCHIVE = {
  log: {
    version: '1.2',
    entries: [
      entry('/job?id=1#top', { text: 'waiting' }),
      entry('/job?id=1', { text: 'done' }),
      entry('/add', { text: 'one' }, posting(1)),
      entry('/add', { text: 'two' }, posting(2)),
      entry('/page', { text: 'Hi {{now}}' }, { response: { headers } }),
      entry('/logo', { mimeType: 'image/png', text: 'AP8=', encoding: 'base64' }),
      entry('/blocked', {}, { response: { status: 0 } }),
      entry('/logo', {}, { response: { status: 304 } }),
    ],
  },
};

test.each([[['visit.har']], [['out']]])(
  'an archive answers as its server did, served as %s',
  async (args) => {
    const { dir, code, stderr } = await runIn({ 'visit.har': ARCHIVE }, [
      'convert',
      'visit.har',
      '--out',
      'out',
    ]);
    expect([code, stderr.match(/got no reply|sets a cookie|browser's cache/g)]).toEqual([
      0,
      ['sets a cookie', 'got no reply', "browser's cache"],
    ]);
    expect(dir.read('out/mappings/visit.yaml')).not.toContain('secret');
    const server = await serve(dir, [...args, '--global-response-templating']);
    expect([
      await server.answer('/job?id=1'),
      await server.answer('/job?id=1'),
      await server.answer('/job'),
    ]).toEqual(['waiting', 'done', 404]);
    expect((await server.request('POST', '/add', { json: { n: 1 } })).text).toBe('one');
    expect(await server.get('/page')).toMatchObject({
      text: 'Hi {{now}}',
      headers: { vary: ['a', 'b'] },
    });
    expect([(await server.get('/logo')).bytes, await server.answer('/blocked')]).toEqual([
      Buffer.from([0, 255]),
      404,
    ]);
  },
);

test('an archive that merely lies in a project is not served', async () => {
  const server = await serve({ 'visit.har': ARCHIVE, 'a.json': [] });
  expect([await server.answer('/page'), await server.problems()]).toEqual([404, []]);
});
