import { describe, expect, test } from 'vitest';
import { project, script, secureService, service } from '../support/recording.js';

const get = (url, jsonBody, rest) => ({
  request: { method: 'GET', url },
  response: { jsonBody, ...rest },
});

async function drift(stubs, answer, args = [], env, files) {
  const app = project({ 'mappings/a.json': stubs, ...files });
  const real = await service(answer);
  const again = (...more) => app.mockctl(['drift', '--target', real.url, ...args, ...more], env);
  return { app, real, again, ...(await again()) };
}

const changesIn = (stdout) =>
  Array.from(stdout.matchAll(/ error GET \S+: (.*)/g), ([, text]) => text);

test.each([
  [
    'other values',
    { id: 1, at: '2020', tags: ['a'], ok: true },
    { id: 2.5, at: 'now', tags: ['b', 'c'], ok: false },
    [],
  ],
  ['null on either side', { a: null, b: { c: 1 } }, { a: { x: 1 }, b: null }, []],
  ['an empty list on either side', { a: [], b: [{ c: 1 }] }, { a: [{ x: 1 }], b: [] }, []],
  ['a field that only some items have', [{ a: 1, b: 1 }, { a: 1 }], [{ a: 1 }, { a: 1, c: 1 }], []],
  ['other ids as keys', { 17: { a: 1 }, '2020-01-01': { a: 1 } }, { 18: { a: 2 } }, []],
  ['a field that is named as varying', { extra: { a: 1 } }, { extra: 'b' }, []],
  [
    'an added field',
    { a: { b: 1 } },
    { a: { b: 1, 'c d': [] } },
    ['$.a["c d"] was added (a list).'],
  ],
  [
    'a removed field',
    { list: [{ a: 1, b: 1 }] },
    { list: [{ a: 1 }, { a: 2 }] },
    ['$.list[*].b was removed.'],
  ],
  [
    'a retyped field',
    { id: 1, o: {} },
    { id: '1', o: [] },
    ['$.id is now a string, and was a number.', '$.o is now a list, and was an object.'],
  ],
  [
    'a change below ids',
    { 17: { a: 1 } },
    { 18: { a: '1' } },
    ['$[*].a is now a string, and was a number.'],
  ],
  ['a retyped root', [1], { items: [1] }, ['$ is now an object, and was a list.']],
])('%s', async (_, stubbed, live, changes) => {
  const { code, stdout, again } = await drift([get('/a', stubbed)], () => live, [
    '--varying-fields',
    'extra',
  ]);
  expect([changesIn(stdout), code]).toEqual([changes, changes.length ? 1 : 0]);
  if (changes.length) {
    expect([(await again('--update')).code, (await again()).code]).toEqual([0, 0]);
  }
});

test('a change is reported at its own line, and an update changes nothing else', async () => {
  const yaml = `# Our best customer.
- request: { method: GET, url: /other }
  response: { jsonBody: { id: 1 } }
- request: { method: GET, url: /user }
  response:
    fixedDelayMilliseconds: 5
    jsonBody:
      name: Ann # Tests look for this.
      age: 30
      fax: none
`;
  const answer = ({ path }) =>
    path === '/other' ? { id: 9 } : { name: 'Bob', age: '41', token: 'live-secret-1' };
  const { app, again, stdout, stderr } = await drift(
    [],
    answer,
    [],
    {},
    { 'mappings/b.yaml': yaml },
  );
  expect(stdout.match(/^\S+/gm)).toEqual([
    'mappings/b.yaml:9:7',
    'mappings/b.yaml:10:7',
    'mappings/b.yaml:7:5',
  ]);
  expect([stderr, app.dir.read('mappings/b.yaml')]).toEqual([
    expect.stringMatching(/^Sent the requests of 2 stubs .*: 1 drifted\.\n$/),
    yaml,
  ]);
  expect(JSON.parse((await again('--json')).stdout)).toMatchObject({
    sent: 2,
    drifted: 1,
    problems: [{ code: 'drift', line: 9 }, {}, {}],
  });
  expect((await again('--format', 'github')).stdout).toMatch(
    /^::error file=mappings\/b\.yaml,line=9,/,
  );
  await again('--update');
  expect(app.dir.read('mappings/b.yaml')).toBe(
    yaml.replace('30', '"41"').replace('fax: none', 'token: REDACTED'),
  );
});

test('a new status or type replaces the response, but a refusal or an outage never does', async () => {
  const answer = ({ path }, response) =>
    void response.writeHead(Number(path.slice(1)), { 'Content-Type': 'text/plain' }).end('text');
  const stubs = ['/200', '/404', '/401', '/503'].map((url) =>
    get(url, { a: 1 }, { headers: { 'Content-Type': 'application/json' } }),
  );
  const { app, stdout, again } = await drift(stubs, answer);
  expect(changesIn(stdout)).toEqual([
    'the content type is now text/plain, and was application/json.',
    ...[404, 401, 503].map((status) => `the status is now ${status}, and was 200.`),
  ]);
  expect(await again('--update')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('Give credentials'),
    stderr: expect.stringContaining('2 drifted, 2 updated'),
  });
  const responses = JSON.parse(app.dir.read('mappings/a.json')).map(({ response }) => [
    response.status,
    response.body,
  ]);
  expect(responses).toEqual([
    [200, 'text'],
    [404, 'text'],
    [undefined, undefined],
    [undefined, undefined],
  ]);
});

test('one response of a sequence is enough, and an update reaches all', async () => {
  const responses = [
    { status: 202, jsonBody: { state: 'new' } },
    { jsonBody: { state: 'a' } },
    { jsonBody: { state: 'b', link: 'x' } },
  ];
  let live = { state: 'c', link: 'y' };
  const { app, code, again } = await drift([{ request: { url: '/a' }, responses }], () => live);
  live = { state: 1, link: 'y' };
  await again('--update');
  expect([
    code,
    JSON.parse(app.dir.read('mappings/a.json'))[0].responses.map(({ jsonBody }) => jsonBody),
  ]).toEqual([0, [{ state: 'new' }, { state: 1 }, { state: 1, link: 'x' }]]);
});

test('body files, templates, XML, events and other formats are compared too', async () => {
  const response = (url, rest) => ({ request: { url }, response: rest });
  const stubs = [
    response('/file', { bodyFileName: 'a.json' }),
    response('/template', {
      body: '{"id": {{size request.path}}}',
      transformers: ['response-template'],
    }),
    response('/xml', {
      body: '<a><b/><b/><c x="1"/></a>',
      headers: { 'Content-Type': 'text/xml' },
    }),
    response('/events', { sse: [{ event: 'e', jsonBody: { id: 1 } }] }),
    { httpRequest: { path: '/other' }, httpResponse: { body: { id: 1 } } },
  ];
  const answer = ({ path }, reply) => {
    if (path === '/xml') {
      reply.setHeader('Content-Type', 'text/xml').end('<a><b>t</b><c/></a>');
      return;
    }
    if (path === '/events') {
      reply.setHeader('Content-Type', 'text/event-stream').write('event: e\ndata: {"id":"1"}\n\n');
      return;
    }
    return { id: '1' };
  };
  const { app, stdout, again } = await drift(
    stubs,
    answer,
    ['--timeout', '2s'],
    {},
    { '__files/a.json': { id: 1 } },
  );
  const retyped = '$.id is now a string, and was a number.';
  expect(changesIn(stdout)).toEqual([
    retyped,
    retyped,
    '$.a[*].c[*].@x was removed.',
    `in the event "e", ${retyped}`,
    retyped,
  ]);
  expect(app.dir.read('mappings/a.json').split('\n')[/:(\d+):/.exec(stdout)[1] - 1]).toContain(
    'bodyFileName',
  );
  const updated = await again('--update');
  expect(updated.stdout).toMatch(/rewrites no templates[^]*mockctl convert/);
  expect([updated.stderr, JSON.parse(app.dir.read('__files/a.json'))]).toEqual([
    expect.stringContaining('2 drifted, 3 updated'),
    { id: '1' },
  ]);
  expect(await app.mockctl(['check', '--strict'])).toMatchObject({ code: 0 });
});

describe('what is sent', () => {
  test('is only safe, unless other methods are named', async () => {
    const stubs = ['GET', 'HEAD', 'POST', 'DELETE', 'ANY'].map((method) => ({
      request: { method, url: `/${method}` },
      response: {},
    }));
    const { real, again, stderr } = await drift(stubs, (_, response) => void response.end());
    const sent = () =>
      real.seen
        .splice(0)
        .map(({ method, url }) => method + url)
        .sort();
    expect([sent(), stderr]).toEqual([
      ['GET/ANY', 'GET/GET', 'HEAD/HEAD'],
      expect.stringContaining('POST /POST is not sent'),
    ]);
    await again('--methods', 'post');
    expect(sent()).toEqual(['POST/POST']);
    await again('--methods', 'ALL');
    expect(sent()).toHaveLength(5);
  });

  test('is what was recorded, with credentials from flags and variables in the redacted places', async () => {
    const app = project();
    const real = await service(() => ({}));
    const source = (
      s,
    ) => `await say('/a?page=1&api_key=${s.key}', { headers: { accept: 'text/csv', authorization: 'Bearer ${s.token}' } });
await post('/b', { user: 'ann', password: '${s.password}', pin: ${s.pin} }, { authorization: 'Bearer ${s.token}' });
await say('/c', { method: 'PUT', body: new URLSearchParams({ a: '1 2', password: '${s.password}' }), headers: { authorization: 'Bearer ${s.token}' } })`;
    const essence = () =>
      real.seen
        .splice(0)
        .map(({ method, url, body, headers }) => [
          method,
          url,
          body,
          headers.authorization,
          headers['content-type'],
          headers.accept?.replace('*/*', '') || undefined,
        ])
        .sort();
    await app.mockctl([
      'record',
      '--target',
      real.url,
      ...script(source({ key: 'k1', token: 't1', password: 'p1', pin: 1 })),
    ]);
    real.seen.length = 0;
    await app.mockctl([
      'record',
      'other',
      '--target',
      real.url,
      ...script(source({ key: 'k2', token: 't2', password: 'p&2', pin: 2 })),
    ]);
    const expected = essence();
    const args = ['drift', '--target', real.url, '--methods', 'all'];

    expect((await app.mockctl(args)).stderr).toContain('Give it with --field api_key=VALUE.');
    const env = {
      MOCKCTL_HEADER: 'Authorization: Bearer old',
      MOCKCTL_FIELD: 'password=p&2\napi_key=k2',
    };
    const { code, stdout, stderr } = await app.mockctl(
      [...args, '-H', 'authorization: Bearer t2', '--field', 'pin=2'],
      env,
    );
    expect([code, essence(), /k2|t2/.test(stdout + stderr)]).toEqual([0, expected, false]);
  });

  test('is made up from the exact matchers of a written stub, and a vague one is named', async () => {
    const request = {
      urlPathTemplate: '/users/{id}/{tab}',
      pathParameters: { id: { equalTo: 'a b' } },
      queryParameters: {
        q: { hasExactly: [{ equalTo: '1' }, { equalTo: '&' }] },
        no: { absent: true },
      },
      headers: { 'X-A': { equalTo: 'a' } },
      cookies: { c: { equalTo: 'd' } },
      basicAuthCredentials: { username: 'u', password: 'p' },
    };
    const stubs = [
      { request, response: { jsonBody: {} } },
      { request: { urlPattern: '/[0-9]+' }, response: {} },
      { request: { url: '/f' }, response: { fault: 'EMPTY_RESPONSE' } },
    ];
    const { real, stderr } = await drift(stubs, () => ({}), ['--field', 'tab=home']);
    expect(real.seen).toMatchObject([
      {
        url: '/users/a%20b/home?q=1&q=%26',
        headers: { 'x-a': 'a', cookie: 'c=d', authorization: 'Basic dTpw' },
      },
    ]);
    expect(stderr).toMatch(/GET \/\[0-9\]\+ is not sent: its regex[^]*2 not sent/);
  });

  test('leaves out a stub that asks for it', async () => {
    const madeUp = { ...get('/b', {}, { status: 500 }), metadata: { ignoreProblems: ['drift'] } };
    const { real, code, stderr } = await drift([get('/a', {}), madeUp], () => ({}));
    expect([code, real.seen.map(({ url }) => url), stderr.includes('warning')]).toEqual([
      0,
      ['/a'],
      false,
    ]);
  });

  test("is that of one host, so another's stubs get no credentials", async () => {
    const of = (host) => ({
      request: { url: `/${host}`, host: { equalTo: host } },
      response: { jsonBody: {} },
    });
    const { real, code, again } = await drift([of('a.test'), of('b.test')], () => ({}));
    await again('--stub-host', 'b.test');
    expect([code, real.seen.map(({ url }) => url)]).toEqual([1, ['/b.test']]);
  });
});

test('a service that is silent, dead or not trusted fails the check, and changes no file', async () => {
  const { app, real, code, stdout, again } = await drift([get('/a', {})], () => undefined, [
    '--update',
    '--timeout',
    '100ms',
  ]);
  const before = app.snapshot();
  expect([code, stdout]).toEqual([
    1,
    expect.stringMatching(/^mappings\/a\.json:2:3 error GET \/a .* no whole reply in 100 ms/),
  ]);
  await real.stop();
  expect(await again('--timeout', '20s')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('the connection was refused'),
  });
  const secure = await secureService(() => ({ a: 1 }));
  expect(await again('--timeout', '20s', '--target', secure.url)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('cannot be trusted'),
  });
  expect([app.snapshot(), secure.seen]).toEqual([before, []]);
});

test.each([
  [['drift'], "required option '--target <url>'"],
  [['drift', '--target', 'http://127.0.0.1:1', '-H', 'Bearer abc'], 'is no header'],
  [['drift', '--target', 'http://127.0.0.1:1', '--methods', 'PSOT'], 'Did you mean "POST"?'],
  [['replay', '--target', 'http://127.0.0.1:1', '--for', '30'], '--for cannot be "30".'],
  [['replay', '--target', 'http://127.0.0.1:1', '--vus', '0'], '--vus cannot be "0".'],
  [['replay', '--target', 'http://127.0.0.1:1', '--fail-if', 'latency.p99'], 'is no condition'],
  [
    ['replay', '--target', 'http://127.0.0.1:1', '--fail-if', 'request.failed > 0'],
    'Did you mean "requests.failed"?',
  ],
])('%j is wrong usage', async (args, message) => {
  const { code, stderr } = await project({ 'mappings/a.json': get('/a', {}) }).mockctl(args);
  expect([code, stderr, stderr.includes('abc')]).toEqual([
    2,
    expect.stringContaining(message),
    false,
  ]);
});
