import { describe, expect, test } from 'vitest';
import { sendRaw } from '../support/http.js';
import { serve, stub } from '../support/mockctl.js';

const answering = (response) => ({ 'mappings/a.json': { request: {}, response } });

describe.each(['identity', 'gzip'])('with Accept-Encoding: %s', (encoding) => {
  const exchange = async (response, connection = 'keep-alive') => {
    const server = await serve(answering({ body: 'abcdefghij', ...response }));
    return sendRaw(
      server.port,
      `GET / HTTP/1.1\r\nHost: x\r\nConnection: ${connection}\r\nAccept-Encoding: ${encoding}\r\n\r\n`,
    );
  };

  test('EMPTY_RESPONSE closes the connection without a byte', async () => {
    expect(await exchange({ fault: 'EMPTY_RESPONSE' })).toEqual({ text: '', code: undefined });
  });

  test('CONNECTION_RESET_BY_PEER resets it', async () => {
    expect(await exchange({ fault: 'CONNECTION_RESET_BY_PEER' })).toEqual({
      text: '',
      code: 'ECONNRESET',
    });
  });

  test('RANDOM_DATA_THEN_CLOSE sends what is not HTTP', async () => {
    expect((await exchange({ fault: 'RANDOM_DATA_THEN_CLOSE' })).text).toMatch(/^[^H\r\n]{20,}$/);
  });

  test('MALFORMED_RESPONSE_CHUNK sends a 200, then what is not a chunk', async () => {
    const { text } = await exchange({ fault: 'MALFORMED_RESPONSE_CHUNK' });
    expect(text).toMatch(
      /^HTTP\/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n[^\da-fA-F]{20,}$/,
    );
  });

  test('a dribbled body comes in its pieces', async () => {
    const { text } = await exchange(
      { chunkedDribbleDelay: { numberOfChunks: 3, totalDuration: 30 } },
      'close',
    );
    expect(text.slice(text.indexOf('\r\n\r\n') + 4)).toBe(
      '3\r\nabc\r\n3\r\ndef\r\n4\r\nghij\r\n0\r\n\r\n',
    );
  });

  test('a delay holds the reply back', async () => {
    const server = await serve(answering({ body: 'late', fixedDelayMilliseconds: 150 }));
    expect((await server.get('/', { 'Accept-Encoding': encoding })).ms).toBeGreaterThan(145);
  });
});

test('a large file dribbles whole', async () => {
  const response = {
    bodyFileName: 'large',
    chunkedDribbleDelay: { numberOfChunks: 7, totalDuration: 70 },
  };
  const content = Buffer.alloc(2_000_003, 'abcdefg');
  const server = await serve({ ...answering(response), '__files/large': content });
  expect((await server.get('/')).bytes.equals(content)).toBe(true);
});

test.each([
  { fixedDelayMilliseconds: 3_600_000 },
  { body: 'abc', chunkedDribbleDelay: { numberOfChunks: 3, totalDuration: 3_600_000 } },
])('a client that leaves ends the wait of %j', async (response) => {
  const server = await serve(answering(response));
  await server.request('GET', '/gone', { timeoutMs: 1000 });
  await expect.poll(() => server.stdout).toContain('GET /gone aborted');
});

describe('a global delay', () => {
  const files = {
    'mappings/a.json': [
      stub('/a', 'A'),
      { request: { url: '/own' }, response: { fixedDelayMilliseconds: 0 } },
    ],
  };

  test.each([
    [['--fixed-delay', '150']],
    [['--delay-distribution', '{"type":"uniform","lower":150,"upper":160}']],
    [['--fixed-delay', '75', '--delay-distribution', '{type: lognormal, median: 75, sigma: 0}']],
  ])('comes from %j', async (args) => {
    expect((await (await serve(files, args)).get('/a')).ms).toBeGreaterThan(145);
  });

  test('is set through the admin API, survives a reset, and yields to the delay of a stub', async () => {
    const server = await serve(files);
    await server.admin('POST', '/settings', { fixedDelay: 3_600_000 });
    await server.admin('POST', '/reset');
    expect((await server.request('GET', '/a', { timeoutMs: 300 })).error).toBe('timeout');
    expect(await server.answer('/own')).toBe('');
    expect((await server.admin('PUT', '/settings', { fixedDelay: 'soon' })).status).toBe(422);
    expect((await server.admin('GET', '/settings')).json).toEqual({
      settings: { fixedDelay: 3_600_000, proxyPassThrough: true },
    });
    await server.admin('PUT', '/settings', {});
    expect(await server.answer('/a')).toBe('A');
  });
});

describe('--seed', () => {
  const body =
    "{{request.id}} {{randomValue type='UUID'}} {{randomInt}} {{randomDecimal}} {{pickRandom (range 1 999)}}";
  const files = {
    'mappings/a.json': [
      { request: { url: '/random' }, response: { body, transformers: ['response-template'] } },
      { request: { url: '/noise' }, response: { fault: 'RANDOM_DATA_THEN_CLOSE' } },
    ],
  };
  const choices = async (server) => [
    await server.answer('/random'),
    await server.answer('/random'),
    (await sendRaw(server.port, 'GET /noise HTTP/1.1\r\n\r\n')).text,
    await server.add(stub('/new', '')),
  ];

  test('repeats every random choice, and another seed or none does not', async () => {
    const argLists = [['--seed', '7'], ['--seed', '7'], ['--seed', '8'], [], []];
    const [first, again, ...others] = await Promise.all(
      argLists.map(async (args) => choices(await serve(files, args))),
    );
    expect(again).toEqual(first);
    expect(new Set([first, ...others].flat()).size).toBe(16);
  });

  test('starts over at a reset', async () => {
    const server = await serve(files, ['--seed', '7']);
    const first = await server.answer('/random');
    await server.admin('POST', '/reset');
    expect(await server.answer('/random')).toBe(first);
  });

  test('does not give the id of a stub that an earlier run left', async () => {
    const server = await serve(files, ['--seed', '7']);
    const id = await server.add(stub('/one', ''));
    expect(await (await server.restart()).add(stub('/two', ''))).not.toBe(id);
  });
});
