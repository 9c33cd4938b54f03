// The one interface, through each way of getting it.
import { describe, expect, test } from 'vitest';
import { answer, connect, startServer } from '../support/library.js';
import { folder, serve, stub } from '../support/mockctl.js';

const remote = async (files) =>
  connect(`http://127.0.0.1:${(await serve({ 'mappings/': '', ...files }, ['--quiet'])).port}`);

describe.each([
  ['startServer', (files) => startServer(files && { path: folder(files).root })],
  ['connect', remote],
  ['scope', async (files) => (await remote(files)).scope()],
])('%s', (_, open) => {
  const post = (mock, url, body, headers) =>
    answer(mock.url + url, { method: 'POST', body, headers });

  test('stubs answer until they are removed, or until a reset', async () => {
    const mock = await open({ 'mappings/a.json': stub('/a', 'file') });
    const added = await mock.stub(stub('/a', 'A'));
    await mock.stub(stub('/b', 'B'));
    expect(await answer(`${mock.url}/a`)).toBe('A');
    await Promise.all([added.remove(), added.remove()]);
    expect([await answer(`${mock.url}/a`), await answer(`${mock.url}/b`)]).toEqual(['file', 'B']);
    await mock.reset();
    expect([await mock.requests(), await answer(`${mock.url}/b`)]).toEqual([[], 404]);
  });

  test('enqueued responses go in order before any stub, and requests are taken in order', async () => {
    const mock = await open();
    await Promise.all([
      mock.enqueue({ body: 'one' }, ({ body }) => ({ body: `two ${body}` })),
      mock.enqueue({ status: 503 }),
    ]);
    await mock.stub({ ...stub('/4', 'stub'), priority: 1 });
    const got = [
      await post(mock, '/4'),
      await post(mock, '/2?a=1&b=%20&b=2', '{"é":1}', { 'X-Key': 'k' }),
    ];
    expect([
      ...got,
      await post(mock, '/3'),
      await post(mock, '/4'),
      await post(mock, '/5'),
    ]).toEqual(['one', 'two {"é":1}', 503, 'stub', 404]);
    expect((await mock.takeRequest()).url).toBe('/4');
    expect(await mock.takeRequest()).toMatchObject({
      method: 'POST',
      path: '/2',
      absoluteUrl: `${mock.url}/2?a=1&b=%20&b=2`,
      query: { a: '1', b: [' ', '2'] },
      headers: { 'x-key': 'k' },
      body: '{"é":1}',
      json: { é: 1 },
      bytes: Buffer.from('{"é":1}'),
    });
    expect((await mock.takeRequest({ request: { url: '/5' } })).url).toBe('/5');
    expect((await mock.requests({ url: '/4' })).length).toBe(2);
    await expect(mock.takeRequest({ request: { url: '/33' }, timeout: 1 })).rejects.toThrow(
      /within 1 ms.\n\nClosest requests?:\n\nPOST \/3\n/,
    );
  });

  test('takeRequest waits, and gives each request to one taker', async () => {
    const mock = await open();
    const taken = Promise.all([1, 2].map(() => mock.takeRequest({ timeout: 50_000 })));
    await mock.reset();
    for (const url of ['/a', '/b']) await post(mock, url);
    expect((await taken).map(({ url }) => url).sort()).toEqual(['/a', '/b']);
  });

  test('verify counts, and explains', async () => {
    const mock = await open();
    await expect(mock.verify({ url: '/a' })).rejects.toThrow(
      /at least 1 request like {"url":"\/a"}, and found none.\n\nNo request has come/,
    );
    for (const book of [1, 1, 2]) await post(mock, '/a', JSON.stringify({ book }));
    const order = (book) => ({ url: '/a', bodyPatterns: [{ equalToJson: { book } }] });
    for (const count of [undefined, 2, { times: 2 }, { atLeast: 1, atMost: 2 }, { atMost: 3 }]) {
      await mock.verify(order(1), count);
    }
    await mock.verify(order(3), 0);
    await expect(mock.verify(order(1), 0)).rejects.toThrow(
      /Expected no request .* found 2.\n\nPOST \/a\nPOST \/a$/,
    );
    await expect(mock.verify(order(1), 3)).rejects.toThrow(
      /exactly 3 .*\n\nClosest request:\n\nPOST \/a\n {2}body \$.book\n +expected +1\n +actual +2$/,
    );
    await expect(mock.verify({ urlpath: '/a' })).rejects.toThrow('Did you mean "urlPath"?');
    await expect(mock.verify(order(1), { atleast: 5 })).rejects.toThrow('Did you mean "atLeast"?');
  });

  test('misses and unused stubs are named', async () => {
    const mock = await open({
      'mappings/a.json': [stub('/file', ''), stub('/off', '', { disabled: true })],
    });
    await mock.stub({ ...stub('/orders', ''), name: 'Orders' });
    await mock.verifyNoUnmatchedRequests();
    await post(mock, '/order', '', { Accept: 'application/json' });
    await expect(mock.verifyNoUnmatchedRequests()).rejects.toThrow(
      /^1 request matched no stub.\n\nNo stub matches POST \/order\n[^]*Orders\n {2}url/,
    );
    await expect(mock.verifyAllStubsUsed()).rejects.toThrow(
      /^2 stubs answered no request.[^]*\/orders {2}Orders\n {2}Closest unmatched request: POST \/order\n[^]*a.json:2/,
    );
    await post(mock, '/orders');
    await mock.verifyAllStubsUsed({ addedOnly: true });
    await post(mock, '/file');
    await mock.verifyAllStubsUsed();
  });

  test('a handler answers with a response or a Response, and its text is no template', async () => {
    const mock = await open();
    await mock.stub({
      request: { urlPathTemplate: '/echo/{id}' },
      handler: async ({ params, body }) => ({
        jsonBody: [params.id, body],
        transformers: ['response-template'],
      }),
    });
    const headers = [
      ['Set-Cookie', 'a=1'],
      ['Set-Cookie', 'b=2'],
    ];
    await mock.stub({
      request: { url: '/web' },
      handler: ({ bytes }) => new Response(bytes, { status: 202, headers }),
    });
    const bodies = Array.from({ length: 20 }, (_, n) => `{{request.url}}\n\u2028${n}`);
    expect(await Promise.all(bodies.map((body) => post(mock, '/echo/a%20b', body)))).toEqual(
      bodies.map((body) => JSON.stringify(['a b', body])),
    );
    const reply = await fetch(`${mock.url}/web`, { method: 'PUT', body: new Uint8Array([0, 255]) });
    expect([
      reply.status,
      reply.headers.getSetCookie(),
      [...new Uint8Array(await reply.arrayBuffer())],
    ]).toEqual([202, ['a=1', 'b=2'], [0, 255]]);
  });

  test.each([
    [() => Promise.reject(new Error('no such book')), /handler failed: no such book/],
    [() => undefined, /handler's response must be an object/],
    [() => ({ stauts: 201 }), /Did you mean "status"/],
    [() => ({ body: Buffer.from('a') }), /"body" is binary/],
  ])('a handler that fails gives a 500 with the cause: %s', async (handler, words) => {
    const mock = await open();
    await mock.stub({ handler });
    const reply = await fetch(mock.url);
    expect([reply.status, await reply.text()]).toEqual([500, expect.stringMatching(words)]);
  });

  test('what would be lost or ignored is refused, and so is a call after close', async () => {
    const mock = await open();
    await expect(mock.stub({ request: { urlpath: '/a' } })).rejects.toThrow(
      'Did you mean "urlPath"?',
    );
    await expect(mock.stub({ request: { urlPattern: /a/ } })).rejects.toThrow(
      '"urlPattern" is a RegExp',
    );
    await expect(mock.stub({ response: () => ({}) })).rejects.toThrow(
      'Only the "handler" of a stub',
    );
    await expect(mock.enqueue({ headers: new Headers() })).rejects.toThrow(
      '"headers" is a Headers',
    );
    expect(await answer(`${mock.url}/a`)).toBe(404);
    await mock.close();
    await expect(mock.reset()).rejects.toThrow('has been closed');
  });
});
