// Every host here is on loopback, so a call that escaped would still not leave the machine.
import { request } from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { answer, connect, startServer } from '../support/library.js';
import { serve, stub, upstream } from '../support/mockctl.js';
import { freePort } from '../support/process.js';

const DEAD = `127.0.0.1:${await freePort()}`;

const call = (send, url, { body, ...options } = {}) =>
  new Promise((resolve, reject) =>
    send(url, options, (reply) => resolve(text(reply)))
      .on('error', reject)
      .end(body),
  );

async function intercepting(options, ...stubs) {
  const mock = await startServer();
  for (const each of stubs) await mock.stub(each);
  return { ...mock, ...(await mock.intercept(options)) };
}

test('fetch, http and https are answered by stubs, which see the real origin', async () => {
  const response = {
    body: '{{request.method}} {{request.baseUrl}}{{request.url}} {{request.body}}',
    transformers: ['response-template'],
  };
  const mock = await intercepting(
    {},
    { request: { headers: { 'X-Key': { equalTo: 'k' } } }, response },
  );
  const headers = { 'X-Key': 'k' };
  expect(await answer(`https://${DEAD}/a?b=1`, { method: 'DELETE', headers, body: 'é' })).toBe(
    `DELETE https://${DEAD}/a?b=1 é`,
  );
  expect(
    await call(request, `http://${DEAD}/__admin/reset`, { method: 'POST', headers, body: 'x' }),
  ).toBe(`POST http://${DEAD}/__admin/reset x`);
  expect(await call(https.request, `https://${DEAD}/c`, { headers })).toBe(
    `GET https://${DEAD}/c `,
  );
  await mock.verify({ scheme: 'https' }, 2);
  expect(Object.keys((await mock.takeRequest()).headers)).not.toContain('x-mock-intercepted');
});

test('redirects, gzip, cookies and empty replies arrive as from a server', async () => {
  await intercepting(
    {},
    { request: { url: '/old' }, response: { status: 302, headers: { Location: '/new' } } },
    {
      request: { url: '/new' },
      response: { body: 'new', headers: { 'Set-Cookie': ['a=1', 'b=2'] } },
    },
    { request: { url: '/none' }, response: { status: 204 } },
    { request: { url: '/gone' }, response: { status: 404 } },
  );
  const reply = await fetch(`http://${DEAD}/old`, { headers: { 'Accept-Encoding': 'gzip' } });
  expect([await reply.text(), reply.redirected, reply.headers.getSetCookie()]).toEqual([
    'new',
    true,
    ['a=1', 'b=2'],
  ]);
  expect([await answer(`http://${DEAD}/none`), await answer(`http://${DEAD}/gone`)]).toEqual([
    '',
    404,
  ]);
});

test('a miss fails with the explanation, and reaches no server', async () => {
  let calls = 0;
  const { url } = await upstream((_, reply) => reply.end(String(++calls)));
  const mock = await intercepting({}, stub('/orders', ''));
  const explanation =
    /^No stub matches GET \/order\n\nClosest stub:[^]*expected +\/orders[^]*passthrough/;
  await expect(fetch(`${url}/order`)).rejects.toThrow(explanation);
  await expect(call(request, `${url}/order`)).rejects.toThrow(explanation);
  await expect(mock.verifyNoUnmatchedRequests()).rejects.toThrow('2 requests matched no stub');
  expect([calls, await answer(`${mock.url}/order`)]).toEqual([0, 404]);
});

test('passthrough lets misses reach their server with their bodies, and except leaves calls alone', async () => {
  const { url } = await upstream(async (incoming, reply) =>
    reply.end(`real ${await text(incoming)}`),
  );
  const options = {
    passthrough: ({ pathname }) => pathname !== '/closed',
    except: ({ search }) => search === '?own',
  };
  const mock = await intercepting(options, {
    request: { urlPath: '/a' },
    response: { body: 'stub' },
  });
  const post = { method: 'POST', body: 'sent' };
  const got = [
    await answer(`${url}/a`),
    await answer(`${url}/a?own`),
    await answer(`${url}/b`, post),
    await call(request, `${url}/b`, post),
  ];
  expect(got).toEqual(['stub', 'real ', 'real sent', 'real sent']);
  await mock.verifyNoUnmatchedRequests();
  await expect(fetch(`${url}/closed`)).rejects.toThrow('No stub matches');
});

test('a fault breaks the call, and a delay can be given up', async () => {
  await intercepting(
    {},
    { request: { url: '/reset' }, response: { fault: 'CONNECTION_RESET_BY_PEER' } },
    { request: { url: '/slow' }, response: { fixedDelayMilliseconds: 3_600_000 } },
  );
  await expect(fetch(`http://${DEAD}/reset`)).rejects.toMatchObject({
    name: 'TypeError',
    cause: { code: 'ECONNRESET' },
  });
  await expect(call(request, `http://${DEAD}/reset`)).rejects.toMatchObject({ code: 'ECONNRESET' });
  await expect(
    fetch(`http://${DEAD}/slow`, { signal: AbortSignal.timeout(20) }),
  ).rejects.toMatchObject({
    name: 'TimeoutError',
  });
  await expect(
    call(request, `http://${DEAD}/slow`, { signal: AbortSignal.timeout(20) }),
  ).rejects.toMatchObject({
    name: 'AbortError',
  });
});

test('one mock intercepts at a time, until it stops or closes, also a scope of another process', async () => {
  const { url } = await upstream((_, reply) => reply.end('real'));
  const second = await connect(`http://127.0.0.1:${(await serve()).port}`, { scope: 'a' });
  await second.stub(stub('/', 'second'));
  const first = await intercepting({}, stub('/', 'first'));
  await expect(second.intercept()).rejects.toThrow('Another mock intercepts');
  first.stop();
  expect(await answer(url)).toBe('real');
  await second.intercept();
  await first.close();
  expect(await answer(url)).toBe('second');
  await second.close();
  expect([await answer(url), await call(request, url)]).toEqual(['real', 'real']);
});
