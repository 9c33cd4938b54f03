import { createHash } from 'node:crypto';
import { symlinkSync } from 'node:fs';
import { Agent } from 'node:http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { sendRaw } from '../support/http.js';
import { folder, serve, stub } from '../support/mockctl.js';

const answering = (response, request = {}) => ({ 'mappings/a.json': { request, response } });
const template = (response) => ({ ...response, transformers: ['response-template'] });
const GZIP = { 'Accept-Encoding': 'gzip' };

describe('the wire', () => {
  test('a chunked POST with Upgrade: h2c gets its stub, and the connection goes on', async () => {
    const server = await serve(answering(template({ body: '<{{request.body}}>' })));
    const upgrade =
      'Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAEAAEAAAAIAAAAB';
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    onTestFinished(() => agent.destroy());
    const headers = {
      ...Object.fromEntries(upgrade.split('\r\n').map((line) => line.split(': '))),
      'Transfer-Encoding': 'chunked',
    };
    for (const body of ['one', 'x'.repeat(200_000), 'three']) {
      expect((await server.request('POST', '/a', { headers, body, agent })).text).toBe(`<${body}>`);
    }
  });

  test('a stale Content-Length in a stub does not corrupt its reply', async () => {
    const server = await serve(answering({ headers: { 'content-length': '2' }, body: 'longer' }));
    expect(await server.get('/')).toMatchObject({
      text: 'longer',
      headers: { 'content-length': ['6'] },
    });
  });

  test('a recorded Connection: keep-alive does not keep a connection that the client closes', async () => {
    const server = await serve(answering({ headers: { Connection: 'keep-alive' }, body: 'done' }));
    const { text } = await sendRaw(server.port, 'GET / HTTP/1.1\r\nConnection: close\r\n\r\n');
    expect(text).toMatch(/Connection: close[^]*done$/);
  });

  test('a URL in absolute form is matched by its path', async () => {
    const server = await serve({ 'mappings/a.json': stub('/a?b=1', 'A') });
    expect(await server.answer('http://shop.test/a?b=1')).toBe('A');
  });

  test('a request that is not HTTP is refused with the cause', async () => {
    const server = await serve();
    expect((await sendRaw(server.port, 'get / HTTP/1.1\r\n\r\n')).text).toMatch(
      /^HTTP\/1.1 400[^]*upper case/,
    );
  });

  test('a body past the limit is refused from its announced length', async () => {
    const server = await serve(answering({}));
    const head =
      'POST / HTTP/1.1\r\nHost: x\r\nConnection: close\r\nContent-Length: 999999999999\r\n\r\n';
    expect((await sendRaw(server.port, head)).text).toMatch(/^HTTP\/1.1 413[^]*256 MiB/);
  });

  test("--enable-stub-cors does not repeat a stub's own CORS header", async () => {
    const server = await serve(answering({ headers: { 'access-control-allow-origin': '*' } }), [
      '--enable-stub-cors',
    ]);
    const { headers } = await server.get('/', { Origin: 'https://app.example' });
    expect(headers['access-control-allow-origin']).toEqual(['*']);
  });
});

describe('body files', () => {
  const large = Buffer.alloc(5_000_000, 'some text, {braces} and more ');
  const digest = (bytes) => createHash('sha1').update(bytes).digest('hex');

  test.each([
    ['plain', {}, []],
    ['gzipped', GZIP, []],
    ['under global templating', {}, ['--global-response-templating']],
  ])('a large file arrives whole, %s', async (_, headers, args) => {
    const server = await serve(
      { ...answering({ bodyFileName: 'large' }), '__files/large': large },
      args,
    );
    const reply = await server.get('/', headers);
    expect(digest(reply.bytes)).toBe(digest(large));
    expect(reply.headers['content-length']).toEqual(headers === GZIP ? undefined : ['5000000']);
  });

  test('a large file with a tag is a template', async () => {
    const files = {
      ...answering(template({ bodyFileName: 'large' })),
      '__files/large': `${large}{{request.method}}`,
    };
    expect((await (await serve(files)).get('/')).text.slice(5_000_000)).toBe('GET');
  });

  test.each([
    ['with a NUL', Buffer.from('\0{{request.method}}')],
    ['that is not UTF-8', Buffer.from('\xff\xd8{{request.method}}', 'latin1')],
    ['that is a PDF', Buffer.from('%PDF-1.4 {{request.method}}')],
  ])('a file %s is never templated', async (_, bytes) => {
    const server = await serve({
      ...answering(template({ bodyFileName: 'a' })),
      '__files/a': bytes,
    });
    expect((await server.get('/')).bytes).toEqual(bytes);
  });

  test('no name from a request leaves __files, but a link placed there is followed', async () => {
    const dir = folder({
      ...answering(template({ bodyFileName: '{{request.query.f}}' }), { urlPath: '/pick' }),
      'private.txt': 'private',
      '__files-old/a.txt': 'private',
      'shared.txt': 'shared',
      '__files/': '',
    });
    symlinkSync('../shared.txt', dir.path('__files/link.txt'));
    const server = await serve(dir);
    for (const name of [
      '../private.txt',
      '..%2Fprivate.txt',
      '../__files-old/a.txt',
      dir.path('private.txt'),
      'a%00',
    ]) {
      expect([
        name,
        await server.answer(`/pick?f=${name}`),
        await server.answer(`/${name}`),
      ]).toEqual([name, 500, 404]);
    }
    expect([await server.answer('/pick?f=link.txt'), await server.answer('/link.txt')]).toEqual([
      'shared',
      'shared',
    ]);
  });
});

describe('templates', () => {
  test.each([
    ['{"a":{{request.query.n}}}', '{"a":5}'],
    ['{"a":{"b":{{request.query.n}}}}', '{"a":{"b":5}}'],
    ['{"a":{{#if request.query.n}}1{{/if}}}', '{"a":1}'],
    ['{{{#each request.query}}"{{@key}}":{{this}}{{/each}}}', '{"n":5}'],
    ['{"a":{{{request.query.n}}}}', '{"a":5}'],
    ['{{val 1}}{{val 1}}', '11'],
    ["{{val '}}'}}\0{{val 7.0}}", '}}\x007.0'],
    ["{{eq request.method 'GET'}} {{eq request.path '/t'}}", 'true true'],
    ['{{#each (range 1 2) as |size|}}{{size}}{{/each}}', '12'],
    ['{{jsonPath \'{"k":[{"id":1},{}]}\' "$..id"}}', '[1]'],
  ])('%j renders as %j', async (body, expected) => {
    const server = await serve(answering(template({ body })));
    expect(await server.answer('/t?n=5')).toBe(expected);
  });

  test('random text may be as long as a large attachment', async () => {
    const server = await serve(
      answering(template({ body: "{{randomValue length=5000000 type='NUMERIC'}}" })),
    );
    const text = await server.answer('/');
    expect([text.length, [...new Set(text)].sort().join('')]).toEqual([5_000_000, '0123456789']);
  });

  test('a tag in jsonBody may use double quotes', async () => {
    const server = await serve(answering(template({ jsonBody: { a: '{{upper "b"}}' } })));
    expect(await server.answer('/')).toBe('{"a":"B"}');
  });

  test.each([
    ["{{now offset='3 weeks'}}", /in \{\{now offset='3 weeks'\}\}, "3 weeks" is not an offset/],
    ["{{now timezone='Mars/Base'}}", /"Mars\/Base" is not a time zone/],
    ["{{now format='yyyy-qq'}}", /"q" is not a letter/],
    ['{{uper request.url}}', /"uper" is not a known helper.*\n.*Did you mean "upper"/],
    ["{{fnow format='yyyy'}}", /"fnow" is not a known helper/],
    ['{{randomValue length=999999999}}', /characters are more than the limit/],
    ['{{> missing}}', /no partial "missing"/],
    ['{{range 1 99999999999}}', /more than the limit/],
    ['{{#*inline "loop"}}{{> loop}}{{/inline}}{{> loop}}', /cannot be rendered/],
  ])('%s is a 500 that names file and line', async (body, cause) => {
    const yaml = `request: {}\nresponse:\n  transformers: [response-template]\n  body: ${JSON.stringify(body)}`;
    const server = await serve({ 'mappings/a.yaml': yaml });
    const { status, text } = await server.get('/');
    expect([status, text]).toEqual([
      500,
      expect.stringContaining('mappings/a.yaml:4:3 error response.body'),
    ]);
    expect(text).toMatch(cause);
    await expect.poll(() => server.stderr).toContain('[template-failed]');
  });

  test('a failure in a body file names the line of that file', async () => {
    const files = {
      ...answering(template({ bodyFileName: 'a.txt' })),
      '__files/a.txt': "one\ntwo {{math 1 '/' 0}}",
    };
    const { status, json } = await (await serve(files)).get('/', { Accept: 'application/json' });
    expect(status).toBe(500);
    expect(json.problems).toMatchObject([
      { code: 'template-failed', file: '__files/a.txt', line: 2, column: 5 },
    ]);
  });

  test('a jsonBody that a value breaks is a 500, not invalid JSON', async () => {
    const server = await serve(answering(template({ jsonBody: { said: '{{request.body}}' } })));
    const { status, text } = await server.request('POST', '/', { body: 'a"b' });
    expect([status, text]).toEqual([500, expect.stringContaining('is not JSON once rendered')]);
  });
});

test('of 60 concurrent requests, exactly one takes each step of a scenario', async () => {
  const step = (requiredScenarioState, newScenarioState, body) => ({
    scenarioName: 's',
    requiredScenarioState,
    newScenarioState,
    request: { url: '/s' },
    response: { body, fixedDelayMilliseconds: 20 },
  });
  const server = await serve({
    'mappings/a.json': [step('Started', 'b', '1st'), step('b', 'c', '2nd'), step('c', 'c', 'rest')],
  });
  const answers = await Promise.all(Array.from({ length: 60 }, () => server.answer('/s')));
  expect(answers.sort()).toEqual(['1st', '2nd', ...Array(58).fill('rest')]);
});
