import { randomUUID } from 'node:crypto';
import { renameSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { send } from '../support/http.js';
import { serve } from '../support/mockctl.js';
import { printedPort } from '../support/process.js';
import { project, script, secureService, service } from '../support/recording.js';
import { needsCurl, needsShell } from '../support/tools.js';

const echo = ({ method, url, body }) => ({ method, url, body });
const stubIn = (app, part) => parse(app.file(part));

describe.each([
  ['HTTP', service],
  ['HTTPS', secureService],
])('a service that speaks %s', (_, serviceOf) => {
  async function expectReplay(commandFor, hasTarget) {
    const app = project();
    const real = await serviceOf(echo);
    const command = commandFor(hasTarget ? undefined : real.url);
    const recorded = await app.mockctl(
      ['record', ...(hasTarget ? ['--target', real.url] : []), ...command],
      real.trust,
    );
    expect(recorded).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('2 new, 0 updated'),
    });
    expect(recorded.stdout).toContain('{"method":"POST","url":"/orders","body":"{\\"n\\":1.50}"}');
    await real.stop();

    const replayed = await app.mockctl(['run', '--fail-on-unmatched', ...command]);
    expect(replayed).toMatchObject({ code: 0, stdout: recorded.stdout });
    expect(replayed.stderr).toBe('mockctl: 2 requests, 0 unmatched, 0 unused stubs.\n');
    expect(app.dir.list()).toEqual([
      expect.stringMatching(
        /^mappings\/recorded\/127\.0\.0\.1\/get-books-page-2-[\da-f]{8}\.yaml$/,
      ),
      expect.stringMatching(/^mappings\/recorded\/127\.0\.0\.1\/post-orders-[\da-f]{8}\.yaml$/),
    ]);
    expect(await app.mockctl(['check', '--strict'])).toMatchObject({ code: 0, stdout: '' });
  }

  const withFetch = (url) =>
    script(
      `await say('/books?page=2'); await say('/orders', { method: 'POST', body: '{"n":1.50}' });`,
      url && `'${url}'`,
    );
  const withCurl = (url = '$MOCKCTL_URL') => [
    '--',
    'sh',
    '-c',
    `curl -sS "${url}/books?page=2" && curl -sS ${url}/orders -d '{"n":1.50}'`,
  ];

  test.for([
    ['as a target', true],
    ['behind the forward proxy', false],
  ])('is recorded %s through fetch, and replays once it has stopped', ([, hasTarget]) =>
    expectReplay(withFetch, hasTarget),
  );

  test.for([
    ['as a target', true],
    ['behind the forward proxy', false],
  ])('is recorded %s through curl, and replays once it has stopped', ([, hasTarget], context) => {
    needsShell(context);
    needsCurl(context);
    return expectReplay(withCurl, hasTarget);
  });

  test("is recorded through Node's own HTTP client, also with an agent of its own", async () => {
    const app = project();
    const real = await serviceOf(echo);
    const source = `const client = await import('node:${real.url.split(':')[0]}');
client.get(base + '/a', { agent: new client.Agent() }, (reply) => reply.pipe(process.stdout));`;
    const command = script(source, `'${real.url}'`);
    expect((await app.mockctl(['record', ...command], real.trust)).stderr).toContain('1 new');
    await real.stop();
    expect((await app.mockctl(['run', ...command])).stdout).toBe(
      '{"method":"GET","url":"/a","body":""}',
    );
  });
});

describe('a recording', () => {
  async function record(answer, source, args = [], files) {
    const app = project(files);
    const real = await service(answer);
    const again = (more = [], code = source) =>
      app.mockctl(['record', '--target', real.url, ...args, ...more, ...script(code)]);
    return {
      app,
      real,
      again,
      first: await again(),
      replay: (code = source) => app.mockctl(['run', ...script(code)]),
    };
  }

  test('reads like a stub that a person wrote', async () => {
    const noise = {
      'X-Request-Id': 'r1',
      'X-RateLimit-Remaining': '7',
      'X-Runtime': '0.1',
      'Last-Modified': new Date().toUTCString(),
    };
    const answer = (_, response) =>
      void response
        .writeHead(201, {
          'Content-Type': 'application/json',
          'Content-Encoding': 'gzip',
          'X-Shop': 'a',
          ...noise,
        })
        .end(gzipSync('{"total":1.50,"big":12345678901234567890,"2":"b","1":"a"}'));
    const { app } = await record(
      answer,
      `await post('/orders', { book: 7 }, { 'Api-Version': '3' })`,
    );
    expect(app.file('post-orders')).toBe(`priority: 9
metadata:
  recordedFrom: 127.0.0.1
  requestHeaders:
    api-version: "3"
request:
  method: POST
  url: /orders
  bodyPatterns:
    - equalToJson:
        book: 7
response:
  status: 201
  headers:
    Content-Type: application/json
    X-Shop: a
  jsonBody:
    total: 1.50
    big: 12345678901234567890
    "2": b
    "1": a
`);
  });

  test('can be JSON, in a folder that does not exist yet', async () => {
    const { app } = await record(echo, `await say('/a')`, ['test/stubs', '--format', 'json']);
    expect(app.dir.list()).toEqual([
      expect.stringMatching(/^test\/stubs\/mappings\/recorded\/.*\/get-a-.{8}\.json$/),
    ]);
    expect(JSON.parse(app.file('get-a')).response.jsonBody.url).toBe('/a');
  });

  test("leaves a project's own files alone", async () => {
    const { app, first } = await record(echo, `await say('/a')`, [], { 'src/data.json': { a: 1 } });
    expect([first.stderr.includes('warning'), app.dir.list()[0]]).toEqual([
      false,
      expect.stringMatching(/^mappings\//),
    ]);
  });

  test('has large and binary bodies in __files, of replies and of requests', async () => {
    const image = Buffer.from([137, 80, 0, 255]);
    const list = Array.from({ length: 3000 }, (_, id) => ({ id }));
    const answer = ({ path }, response) =>
      path === '/logo' ? void response.setHeader('Content-Type', 'image/png').end(image) : list;
    const source = `console.log(Buffer.from(await (await fetch(base + '/logo')).arrayBuffer()).toString('hex'));
console.log((await (await fetch(base + '/list', { method: 'PUT', body: Buffer.from([0, 255]) })).json()).length);`;
    const { app, first, replay, again } = await record(answer, source);
    expect(
      app.dir
        .list()
        .filter((name) => name.startsWith('__files'))
        .map((name) => name.replace(/.*\/|-[\da-f]{8}/g, '')),
    ).toEqual(['get-logo.png', 'put-list-request.bin', 'put-list.json']);
    expect([first.stdout, (await replay()).stdout]).toEqual([
      '895000ff\n3000\n',
      '895000ff\n3000\n',
    ]);
    expect((await again(['--refresh'])).stderr).toContain('0 new, 0 updated, 2 unchanged');

    list.length = 2;
    expect((await again(['--refresh'])).stderr).toContain('1 updated');
    expect(await app.mockctl(['check', '--strict'])).toMatchObject({ code: 0, stdout: '' });
    expect((await replay()).stdout).toBe('895000ff\n2\n');
  });

  test('never runs what the service sent as a template', async () => {
    const { app } = await record(() => ({ text: '{{request.url}}' }), `await say('/a')`);
    expect(await (await serve(app.dir, ['--global-response-templating'])).answer('/a')).toBe(
      '{"text":"{{request.url}}"}',
    );
  });

  test('makes changing replies a sequence, and equal ones a single response', async () => {
    const states = ['new', 'new', 'paid', 'new', 'done', 'done'];
    const answer = ({ path }) => ({
      state: path === '/job' ? states.shift() : 'same',
      requestId: randomUUID(),
    });
    const source = `for (let i = 0; i < 6; i++) for (const path of ['/job', '/same']) console.log((await (await fetch(base + path)).json()).state)`;
    const { app, first, replay } = await record(answer, source);
    expect(
      stubIn(app, 'get-job').responses.map(({ jsonBody, repeat }) => [jsonBody.state, repeat]),
    ).toEqual([
      ['new', 2],
      ['paid', undefined],
      ['new', undefined],
      ['done', undefined],
    ]);
    expect(stubIn(app, 'get-same').response.jsonBody.state).toBe('same');
    expect((await replay()).stdout).toBe(first.stdout);
  });

  test('keeps the sequences of scopes apart', async () => {
    const counts = {};
    const answer = ({ headers }) => ({
      n: (counts[headers['x-mock-scope']] = (counts[headers['x-mock-scope']] ?? 0) + 1),
    });
    const source = `for (const scope of ['a', 'b', 'a', 'b']) await say('/n', { headers: { 'x-mock-scope': scope } })`;
    const { first, replay } = await record(answer, source);
    expect([first.stdout.match(/\d\}/g), (await replay()).stdout]).toEqual([
      ['1}', '1}', '2}', '2}'],
      first.stdout,
    ]);
  });

  test('tells requests apart by all of their query, their body and the headers that choose a reply', async () => {
    const answer = ({ method, url, body, headers }) => [
      method,
      url,
      body,
      headers.range,
      headers['x-team'],
    ];
    const source = `await say('/a?token=k1'); await say('/a?token=k1&page=2'); await say('/a'); await say('/a', { headers: { range: 'bytes=1-' } });
await say('/a', { headers: { 'x-team': 'red' } }); await say('/a', { method: 'DELETE' }); await say('/a', { method: 'DELETE', body: 'all' });
await post('/a', { a: [1, 2] }); await post('/a', { a: [2, 1] }); await post('/a', { a: [1, 2], b: 1 });`;
    const { first, replay } = await record(answer, source, ['--match-headers', 'X-Team']);
    expect(first.stderr).toContain('10 new');
    expect((await replay()).stdout).toBe(first.stdout.replaceAll('k1', 'REDACTED'));
  });

  test('matches again where the client sends the time, a nonce or a field that is named as varying', async () => {
    const source = `await say('/a?_=' + Date.now() + '&since=' + encodeURIComponent(new Date().toISOString()));
await post('/b', { at: Math.floor(Date.now() / 1000), requestId: crypto.randomUUID(), run: 'r' + Math.random(), born: '1990-01-01T00:00:00Z' });`;
    const { app, replay } = await record(() => ({}), source, ['--varying-fields', 'run']);
    expect((await replay()).stdout).toBe('200 {}\n200 {}\n');
    expect(stubIn(app, 'post-b').request.bodyPatterns[0].equalToJson.born).toBe(
      '1990-01-01T00:00:00Z',
    );
  });

  test('of an upload matches it under another boundary', async () => {
    const source = (
      text,
    ) => `const body = new FormData(); body.set('title', '${text}'); body.set('file', new Blob([Buffer.from([0, 1])]), 'a.bin');
console.log((await fetch(base + '/up', { method: 'POST', body })).status)`;
    const { replay } = await record(() => ({}), source('a'));
    expect([(await replay()).stdout, (await replay(source('b'))).stdout]).toEqual([
      '200\n',
      '404\n',
    ]);
  });

  test('is named after its GraphQL operation', async () => {
    const { app } = await record(
      echo,
      `await post('/graphql', { query: 'query ListBooks { books { id } }' })`,
    );
    expect(app.dir.list()[0]).toMatch(/post-graphql-listbooks-/);
  });

  test('keeps a redirect to the service inside the recording', async () => {
    const answer = ({ path, headers }, response) =>
      path === '/old'
        ? void response.writeHead(302, { Location: `http://${headers.host}/new` }).end()
        : { moved: true };
    const { real, replay } = await record(answer, `await say('/old')`);
    await real.stop();
    expect((await replay()).stdout).toBe('200 {"moved":true}\n');
  });

  test('is made only of what no stub answers, and loses to a stub that a person writes', async () => {
    const own = (url) => ({ request: { url }, response: { body: 'mine' } });
    const { app, real, again, replay } = await record(
      echo,
      `await say('/a'); await say('/b')`,
      [],
      {
        'mappings/a.json': own('/a'),
      },
    );
    expect((await again()).stderr).toContain('recorded nothing');
    expect((await again(['--refresh'])).stderr).toContain('0 new, 0 updated, 1 unchanged');
    expect(real.seen.map(({ url }) => url)).toEqual(['/b', '/b']);
    app.dir.write('mappings/b.json', own('/b'));
    expect((await replay()).stdout).toBe('200 mine\n200 mine\n');
  });

  test('goes on after a test has reset the server and deleted all stubs', async () => {
    const source = `await fetch(base + '/__admin/reset', { method: 'POST' }); await say('/a');
await fetch(base + '/__admin/mappings', { method: 'DELETE' }); await fetch(base + '/__admin/requests', { method: 'DELETE' }); await say('/b')`;
    const { first, again } = await record(echo, source);
    expect([first.stderr, (await again(['--refresh'])).stderr]).toEqual([
      expect.stringContaining('2 new'),
      expect.stringContaining('2 unchanged'),
    ]);
  });

  describe('that is made again', () => {
    const FLOW = `const { id } = JSON.parse(await post('/orders', { book: 7 })); await say('/orders/' + id); await say('/page')`;

    function shop(extra = {}) {
      const orders = new Map();
      return ({ method, path }, response) => {
        if (path === '/page') {
          response
            .setHeader('ETag', `"${Math.random()}"`)
            .end(`made ${new Date().toISOString()} by ${randomUUID()}`);
          return;
        }
        if (method === 'GET') return orders.get(path.split('/')[2]);
        const order = {
          id: randomUUID(),
          createdAt: new Date().toISOString(),
          expires: Date.now() + 86_400_000,
          ...extra,
        };
        response.setHeader('Location', `/orders/${order.id}`);
        return orders.set(order.id, order).get(order.id);
      };
    }

    test('gives an empty diff, though the service hands out new ids and dates', async () => {
      const { app, again } = await record(shop(), FLOW);
      const before = app.snapshot();
      expect((await again(['--refresh'])).stderr).toContain('0 new, 0 updated, 3 unchanged');
      expect(app.snapshot()).toEqual(before);
    });

    test('changes only what the service changed, and keeps names, comments and edited patterns', async () => {
      const extra = { state: 'new', due: '2020-01-01T00:00:00Z' };
      const { app, again, replay } = await record(shop(extra), FLOW);
      const name = app.dir.list().find((each) => each.includes('post-orders'));
      const edited = `# Any book will do.\n${app.dir.read(name).replace('book: 7', 'book: ${json-unit.any-number}')}`;
      app.dir.write(name, edited);
      renameSync(app.dir.path(name), app.dir.path('mappings/order.yaml'));
      Object.assign(extra, { state: 'open', due: '2021-01-01T00:00:00Z' });

      expect((await again(['--refresh'])).stderr).toContain('0 new, 2 updated, 1 unchanged');
      expect(app.dir.read('mappings/order.yaml')).toBe(
        edited.replace('state: new', 'state: open').replace('2020-01-01', '2021-01-01'),
      );
      expect((await replay()).stdout.match(/^200 .*"open"/gm)).toHaveLength(2);
    });

    test('takes a new order of known ids, and a new checksum, as changes', async () => {
      const reply = { ids: [randomUUID(), randomUUID()], sha1: 'a1'.repeat(20) };
      const { app, again } = await record(() => reply, `await say('/a')`);
      Object.assign(reply, { ids: reply.ids.toReversed(), sha1: 'b2'.repeat(20) });
      await again(['--refresh']);
      expect(stubIn(app, 'get-a').response.jsonBody).toEqual(reply);
    });

    test('names the recordings that nothing asked for, and keeps them', async () => {
      const { app, again } = await record(echo, `await say('/a'); await say('/b')`);
      expect((await again(['--refresh'], `await say('/a')`)).stderr).toMatch(
        /Not asked for.*\n.*get-b-/,
      );
      expect(app.dir.list()).toHaveLength(2);
    });

    test('stays whole if the service is dead, unavailable, or breaks off', async () => {
      let answer = echo;
      const { app, real, again } = await record(
        (...call) => answer(...call),
        `await say('/a').catch(() => {})`,
      );
      const before = app.snapshot();
      answer = (_, response) => void response.writeHead(503).end();
      expect((await again(['--refresh'])).stderr).toContain(
        'GET /a: its recording stays as it was, because the service is unavailable.',
      );
      answer = (_, response) =>
        void response.writeHead(200, { 'Content-Length': 99 }).write('{', () => response.destroy());
      expect((await again(['--refresh'])).stderr).toMatch(
        /Not recorded:\n {2}GET \/a: .*closed the connection/,
      );
      await real.stop();
      expect((await again(['--refresh'])).stderr).toMatch(
        /Not recorded:\n {2}GET \/a: .*the connection was refused/,
      );
      expect(app.snapshot()).toEqual(before);
    });

    test.for([
      ['SIGTERM', 143, 2],
      ['SIGKILL', 'SIGKILL', 1],
    ])('stays whole if %s ends the run', async ([signal, code, files]) => {
      let count = 0;
      const { app, real } = await record(() => ({ count: ++count }), `await say('/a')`);
      const before = app.snapshot();
      const waiting = `await say('/a'); await say('/b'); while (await fetch(base + '/__admin/health').catch(() => false)) await new Promise((done) => setTimeout(done, 50));`;
      const running = app.start(['record', '--refresh', '--target', real.url, ...script(waiting)]);
      await expect.poll(() => running.stdout).toContain('"count":3');
      expect(await running.stop(signal)).toBe(code);
      expect([app.snapshot(), app.dir.list().length]).toEqual([
        expect.objectContaining(before),
        files,
      ]);
      expect(running.stderr.includes('because the run was interrupted')).toBe(signal === 'SIGTERM');
    });
  });

  test('does not replace a file that is there but broken', async () => {
    const { app, again } = await record(echo, `await say('/a')`);
    const [name] = app.dir.list();
    app.dir.write(name, 'request: [');
    expect((await again()).stderr).toContain(`${name} exists, but does not answer it.`);
    expect(app.dir.read(name)).toBe('request: [');
  });

  test('that cannot be written fails the run, and says why', async () => {
    const { first } = await record(echo, `await say('/a')`, [], {
      'mappings/recorded': 'a file in the way',
    });
    expect(first).toMatchObject({ code: 1, stderr: expect.stringContaining('[cannot-write]') });
  });
});

test('a certificate that cannot be trusted is named, and nothing reaches that service unless it is accepted', async () => {
  const app = project();
  const real = await secureService(echo);
  const args = ['record', '--target', real.url];
  const refused = await app.mockctl([...args, ...script(`await say('/a')`)]);
  expect(refused.stderr).toMatch(/certificate that cannot be trusted.*--trust-proxy-target/);
  expect([app.dir.list(), real.seen]).toEqual([[], []]);
  expect(
    (
      await app.mockctl([
        ...args,
        '--trust-proxy-target',
        '127.0.0.1',
        ...script(`await say('/a')`),
      ])
    ).stderr,
  ).toContain('1 new');
});

test.each(['SIGINT', 'SIGHUP'])(
  'without a command, it records until %s stops it',
  async (signal) => {
    const app = project();
    const real = await service(echo);
    const running = app.start(['record', '--port', '0'], { MOCKCTL_TARGET: `${real.url}/v2/` });
    expect((await send(await printedPort(running), { url: '/a' })).json.url).toBe('/v2/a');
    expect([await running.stop(signal), running.stderr]).toEqual([
      0,
      expect.stringContaining('1 new'),
    ]);
    expect(parse(app.file('get-a')).request.url).toBe('/a');
  },
);

test.each([
  [['record', 'npm', 'test'], 'a command must follow "--"'],
  [['record', '--'], 'There is no command to run.'],
  [['run'], 'There is no command to run.'],
  [['record', 'stubs.yaml'], 'stubs.yaml is one file'],
  [['record', '--target', 'user:secret@host'], '--target is no base URL.'],
  [['record', '--no-persist'], '--no-persist forbids'],
  [['record', '--enable-browser-proxying=false'], 'there is nothing to record'],
  [['record', '--redact-pattern', '('], '--redact-pattern cannot be'],
  [
    ['run', '--proxy-all', 'http://127.0.0.1:1', '--', 'node'],
    '--proxy-all does not go with "mockctl run".',
  ],
])('%j is wrong usage', async (args, message) => {
  const app = project();
  expect(await app.mockctl(args)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
  expect(app.dir.list()).toEqual([]);
});
