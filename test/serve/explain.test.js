import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { folder, serve, stub } from '../support/mockctl.js';
import { launch, MOCKCTL, printedPort } from '../support/process.js';

const ORDERS = `- name: Place an order
  request:
    method: POST
    urlPath: /orders
    headers:
      X-Key: { matches: 'k-\\d+' }
    queryParameters:
      dry: { equalTo: 'no' }
    bodyPatterns:
      - equalToJson: { lines: [{ sku: pen, count: 1 }] }
- request: { method: GET, urlPath: /orders }
  scenarioName: shop
  requiredScenarioState: open
- request: { method: GET, urlPathTemplate: '/customers/{id}/invoices' }
- request: { url: /something/else/entirely }
`;

const files = { 'mappings/orders.yaml': ORDERS };

describe('a miss', () => {
  test('shows each differing field of the closest stubs, expected beside actual', async () => {
    const server = await serve(files);
    const reply = await server.request('POST', '/orders?dry=No', {
      json: { lines: [{ sku: 'pen', count: 2 }] },
    });
    expect([reply.status, reply.headers['content-type']]).toEqual([
      404,
      ['text/plain; charset=utf-8'],
    ]);
    expect(reply.text).toBe(`No stub matches POST /orders?dry=No

Closest stubs:

mappings/orders.yaml:1  Place an order
  query dry
    expected  "no"
    actual    "No"
  header X-Key
    expected  match for k-\\d+
    actual    (absent)
  body $.lines[0].count
    expected  1
    actual    2

mappings/orders.yaml:11
  method
    expected  GET
    actual    POST
  scenario "shop"
    expected  "open"
    actual    "Started"
`);
  });

  const part = (body) =>
    `--b\r\nContent-Disposition: form-data; name="note"\r\n\r\n${body}\r\n--b--\r\n`;
  const NOTE = { multipartPatterns: [{ name: 'note', bodyPatterns: [{ equalTo: 'hi' }] }] };

  test.each([
    [
      { bodyPatterns: [{ equalToXml: '<a><b>1</b></a>' }] },
      { body: '<a><b>2</b></a>' },
      'body /a/b/text() expected "1" actual "2"',
    ],
    [
      { bodyPatterns: [{ equalToXml: '<a/>' }] },
      { body: '<a>' },
      'body (not XML) expected XML equal to <a/> actual <a>',
    ],
    [
      { bodyPatterns: [{ matchesXPath: { expression: '//b/text()', equalTo: '1' } }] },
      { body: '<a><b>2</b></a>' },
      'body //b/text() expected "1" actual "2"',
    ],
    [
      { bodyPatterns: [{ matchesJsonSchema: { properties: { n: { type: 'integer' } } } }] },
      { body: '{"n":"x"}' },
      'body $.n expected by the schema, it must be integer actual "x"',
    ],
    [
      { headers: { When: { after: '2030-01-01T00:00:00Z' } } },
      { headers: { When: '2020-01-01T00:00:00Z' } },
      'header When expected a date after 2030-01-01T00:00:00Z actual "2020-01-01T00:00:00Z"',
    ],
    [
      { headers: { When: { after: 'now' } } },
      { headers: { When: 'soon' } },
      'header When (not a date) expected a date after now actual "soon"',
    ],
    [
      NOTE,
      { body: part('ho'), headers: { 'Content-Type': 'multipart/form-data; boundary=b' } },
      'multipart (note), part note, body expected "hi" actual ho',
    ],
    [
      NOTE,
      { body: part('hi'), headers: { 'Content-Type': 'multipart/form-data' } },
      expect.stringContaining('Check the boundary in Content-Type'),
    ],
  ])('of %j says where %j differs', async (request, sent, difference) => {
    const server = await serve({ 'mappings/a.json': { request } });
    const { status, text } = await server.request('POST', '/', sent);
    expect([status, text.split('a.json:1')[1].replace(/\s+/g, ' ').trim()]).toEqual([
      404,
      difference,
    ]);
  });

  test('is JSON for a client that asks for it', async () => {
    const server = await serve(files);
    const { json } = await server.get('/customers/7/invoices/', {
      Accept: 'application/json, text/plain, */*',
    });
    const difference = {
      field: 'path',
      expected: '/customers/{id}/invoices',
      actual: '/customers/7/invoices/',
    };
    expect(json).toEqual({
      message: 'No stub matches GET /customers/7/invoices/',
      request: { method: 'GET', url: '/customers/7/invoices/' },
      closest: [
        {
          id: expect.any(String),
          file: 'mappings/orders.yaml',
          line: 14,
          differences: [{ ...difference, hint: 'Only the final slash differs.' }],
        },
      ],
      problems: [],
    });
  });

  test('finds the stub that was meant among thousands, wherever the slip is', async () => {
    const stubs = Array.from({ length: 3000 }, (_, n) => ({
      name: `s${n}`,
      request: { method: 'GET', urlPath: `/api/item-${n}/details` },
    }));
    const server = await serve({ 'mappings/a.json': stubs });
    for (const [method, url] of [
      ['PUT', '/api/item-1234/details'],
      ['GET', '/api/item-1234/detail'],
      ['GET', '/apj/item-1234/details?a=1'],
    ]) {
      const { json } = await server.request(method, url, {
        headers: { Accept: 'application/json' },
      });
      expect([url, json.closest[0].name]).toEqual([url, 's1234']);
    }
  });

  test('says when there are no stubs', async () => {
    expect((await (await serve()).get('/')).text).toBe(
      'No stub matches GET /\n\nNo stubs are loaded.\n',
    );
  });
});

describe('the terminal', () => {
  async function printed(args, env) {
    const server = await serve(
      {
        ...files,
        '__files/a.txt': 'A',
        'mappings/hit.json': stub('/hit', 'reply', { name: 'Hit' }),
      },
      args,
      { env },
    );
    await server.request('POST', '/hit', { body: 'sent' });
    await server.get('/a.txt');
    await server.get('/orders');
    await server.admin('GET', '/health');
    await server.stop('SIGTERM');
    return server.stdout.replaceAll(server.port, 'PORT').replace(/^\d\d:\d\d:\d\d | \d+ms/gm, '');
  }

  test('shows a summary, then one line for each request', async () => {
    expect((await printed([])).replace(/\d+\.\d+\.\d+ is/, 'is'))
      .toBe(`mockctl is serving 5 stubs from 2 files in . at http://127.0.0.1:PORT
  dashboard  http://127.0.0.1:PORT/__admin/ui
  admin      http://127.0.0.1:PORT/__admin/docs
  reload     when files change
  new stubs  written to mappings/_runtime/
POST /hit 200 mappings/hit.json:1 (Hit)
GET /a.txt 200 __files/a.txt
GET /orders 404 no match: mappings/orders.yaml:11 differs in scenario "shop"
`);
  });

  test('with --verbose also shows headers, bodies, misses and admin calls', async () => {
    const output = await printed(['--verbose']);
    for (const part of [
      '> Content-Length: 4',
      '> sent',
      '< reply',
      'expected  "open"',
      'GET /__admin/health 200',
    ]) {
      expect(output).toContain(part);
    }
  });

  test('with --log-format json shows one object on each line', async () => {
    const lines = (await printed(['--log-format', 'json']))
      .replace(':PORT,', ':0,')
      .trimEnd()
      .split('\n');
    expect(lines.map((line) => JSON.parse(line))).toMatchObject([
      { event: 'start', stubs: 5, url: 'http://127.0.0.1:PORT' },
      {
        event: 'request',
        method: 'POST',
        url: '/hit',
        status: 200,
        stub: { name: 'Hit', file: 'mappings/hit.json', line: 1 },
      },
      { event: 'request', file: '__files/a.txt' },
      {
        event: 'request',
        status: 404,
        closest: expect.arrayContaining([expect.objectContaining({ line: 11 })]),
      },
    ]);
  });

  test.each(['text', 'json'])('is not steered by a request, in %s', async (format) => {
    const server = await serve(
      { 'mappings/a.json': { request: { bodyPatterns: [{ equalTo: 'a' }] } } },
      ['-v', '--log-format', format],
    );
    const reply = await server.request('POST', '/', {
      body: '\x1b[2J\x9b31m\r\u202e',
      headers: { 'X-A': '\x9b2J' },
    });
    await server.stop('SIGTERM');
    expect(server.stdout).toContain('\\u001b[2J\\u009b31m');
    expect(`${server.stdout}${reply.text}`.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  });

  test('may go away without ending the server', async () => {
    const server = await serve(files, [], { spawn: true });
    server.child.stdout.destroy();
    for (let round = 0; round < 3; round++) {
      expect(await server.answer('/customers/1/invoices')).toBe('');
    }
  });

  const hasScript = () => {
    try {
      return execFileSync('script', ['--version'], { encoding: 'utf8', stdio: 'pipe' }).includes(
        'util-linux',
      );
    } catch {
      return false;
    }
  };

  // util-linux's `script` runs a command on a real terminal.
  test.runIf(hasScript()).each([
    [{ TERM: 'xterm' }, true],
    [{ TERM: 'xterm', NO_COLOR: '1' }, false],
  ])('with %j has colour: %s', async (env, hasColour) => {
    const command = `exec ${MOCKCTL.map((part) => `'${part}'`).join(' ')} serve --port 0`;
    const running = launch(['script', '--quiet', '--command', command, '/dev/null'], {
      cwd: folder(files).root,
      env,
      stdio: 'pipe',
    });
    await printedPort(running);
    running.child.stdin.write('\x03');
    await running.exited;
    expect(running.stdout.includes('\x1b[')).toBe(hasColour);
  });
});
