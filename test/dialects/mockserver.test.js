// What the recorded cases cannot show: files, write-back, flags, messages, and life beside other
// formats.
import { describe, expect, test } from 'vitest';
import { send, sendRaw } from '../support/http.js';
import { folder, runIn, serve, start, stub, upstream } from '../support/mockctl.js';
import { freePort, printedPort, whenAnswering } from '../support/process.js';

const expectation = (path, body, rest) => ({
  httpRequest: { path },
  httpResponse: { body },
  ...rest,
});
const put = (server, route, json, headers) =>
  server.request('PUT', `/mockserver/${route}`, { json, headers });

describe('files', () => {
  test('are YAML too, reload, and explain a miss with their line', async () => {
    const yaml = (body) =>
      `- httpRequest:\n    path: /a\n    headers: { X-Key: 'k\\d' }\n  httpResponse: { body: ${body} }\n`;
    const server = await serve({ 'mappings/a.yaml': yaml('old') });
    const keyed = () => server.get('/A', { 'x-key': 'K1' });
    expect(await keyed()).toMatchObject({
      text: 'old',
      headers: { 'matched-stub-source': ['mappings/a.yaml:1'] },
    });
    expect((await server.get('/a', { 'X-Key': 'no' })).text).toMatch(
      /mappings\/a.yaml:1\n {2}header X-Key\n +expected +match for k\\d\n +actual +"no"/,
    );
    server.dir.write('mappings/a.yaml', yaml('new'));
    await expect.poll(async () => (await keyed()).text).toBe('new');
  });

  test('of all formats share a folder and a list, and each keeps its own order', async () => {
    const server = await serve({
      'mappings/a.json': [
        expectation('/ms', 'first'),
        stub('/native', 'first'),
        { Request: { Path: '/net' }, Response: { Body: 'first' } },
      ],
      'mappings/b.json': [
        expectation('/ms', 'second'),
        stub('/native', 'second'),
        { Request: { Path: '/net' }, Response: { Body: 'second' } },
      ],
    });
    expect(await Promise.all(['/ms', '/native', '/net'].map(server.answer))).toEqual([
      'first',
      'second',
      'second',
    ]);
    await put(server, 'expectation', [
      expectation('/ms', 'added'),
      expectation('/native', 'added'),
    ]);
    await server.add(stub('/net', 'added'));
    expect(await Promise.all(['/ms', '/native', '/net'].map(server.answer))).toEqual([
      'first',
      'added',
      'added',
    ]);
    expect(await server.mappings()).toContainEqual(
      expect.objectContaining({ request: { method: 'ANY', urlPathPattern: '(?i)/ms' } }),
    );
  });

  test('may name a body, a template and a description in __files, and nothing outside', async () => {
    const description =
      'openapi: 3.1.0\npaths:\n  /spec/{id}:\n    get:\n      parameters: [{name: id, in: path, schema: {type: integer}}]';
    const server = await serve({
      'mappings/a.json': [
        expectation('/file', { type: 'FILE', filePath: 'a.txt', contentType: 'text/plain' }),
        {
          httpRequest: { path: '/template' },
          httpResponseTemplate: { templateType: 'MUSTACHE', templateFile: 'a.mustache' },
        },
        { httpRequest: { specUrlOrPayload: 'api.yaml' }, httpResponse: { body: 'spec' } },
        {
          httpRequest: { path: '/echo' },
          httpResponseTemplate: {
            templateType: 'MUSTACHE',
            template: '{"body": {{{request.body}}} }',
          },
        },
      ],
      '__files/a.txt': 'text',
      '__files/a.mustache': '{"body": "{{request.path}}"}',
      '__files/api.yaml': description,
    });
    expect(await Promise.all(['/file', '/template', '/spec/1'].map(server.answer))).toEqual([
      'text',
      '/template',
      'spec',
    ]);
    expect((await server.get('/spec/x')).text).toMatch(
      /path id\n +expected +by the schema, it must be integer/,
    );
    expect(
      (await server.request('POST', '/echo', { json: { type: 'FILE', filePath: 'a.txt' } })).status,
    ).toBe(404);
    expect(
      (
        await put(
          server,
          'expectation',
          expectation('/a', { type: 'FILE', filePath: '../mappings/a.json' }),
        )
      ).text,
    ).toContain('[body-file-outside]');
    expect((await runIn(server.dir, ['check', '--strict'])).stdout).toBe('');
  });

  test.each([
    [
      { httpResponseClassCallback: { callbackClass: 'a.B' } },
      'error unsupported',
      /Java class.*mockWithCallback/,
    ],
    [
      { httpResponseTemplate: { templateType: 'JAVASCRIPT', template: 'return {}' } },
      'error unsupported',
      /JAVASCRIPT.*MUSTACHE or VELOCITY/,
    ],
    [
      { httpResponseObjectCallback: { clientId: 'gone' } },
      'error unsupported',
      /no function that is connected/,
    ],
    [{ httpResponse: {}, rateLimit: {} }, 'error unsupported', /rateLimit/],
    [{ httpResponse: {}, request: { path: '/a' } }, 'error unsupported', /called "httpRequest"/],
    [
      { httpResponse: {}, httpRequest: { body: { type: 'FUZZY', fuzzy: 'a' } } },
      'error unsupported',
      /FUZZY/,
    ],
    [
      { httpResponse: {}, httpRequest: { specUrlOrPayload: 'http://127.0.0.1:1/api.json' } },
      'error unsupported',
      /does not fetch/,
    ],
    [
      {
        httpResponse: {},
        httpRequest: { specUrlOrPayload: { openapi: '3.0.0', paths: { '/a': { $ref: '#/b' } } } },
      },
      'error bad-openapi',
      /#\/b leads nowhere/,
    ],
    [
      { httpResponse: {}, httpRequest: { body: { type: 'XML_SCHEMA', xmlSchema: '<a/>' } } },
      'error bad-xml',
      /httpRequest.body.xmlSchema is not a valid XSD/,
    ],
    [
      { httpResponseTemplate: { templateType: 'MUSTACHE', template: '{{#a}}' } },
      'error bad-template',
      /unclosed section/,
    ],
    ...['#if($a)', '#foreach($a in $b) #if($a) x #end', 'x #end y', '#if($a) #end #end'].map(
      (template) => [
        { httpResponseTemplate: { templateType: 'VELOCITY', template } },
        'error bad-template',
        /#end/,
      ],
    ),
    [{ httpResponse: {}, httpError: {} }, 'error bad-value', /second action/],
    [
      { httpResponse: { statusCode: 'ok' } },
      'error wrong-type',
      /httpResponse.statusCode must be a number/,
    ],
    [{ httpResponse: { statuscode: 201 } }, 'warning unknown-key', /Did you mean "statusCode"/],
    [
      { httpResponse: {}, httpRequest: { path: '/a/{id}' } },
      'warning never-matches',
      /pathParameters/,
    ],
    [
      { httpResponse: {}, httpRequest: { path: '/a?b=1' } },
      'warning never-matches',
      /queryStringParameters/,
    ],
    [
      [expectation('/a/.*', ''), expectation('/a/1', '')],
      'warning hidden-stub',
      /a.json:2 matches all its requests, and wins/,
    ],
  ])('check names %j', async (document, summary, words) => {
    const { problems } = JSON.parse(
      (await runIn({ 'a.json': document }, ['check', '--json'])).stdout,
    );
    expect(problems.map(({ severity, code }) => `${severity} ${code}`)).toEqual([summary]);
    expect([problems[0].line > 1, `${problems[0].message} ${problems[0].fix}`]).toEqual([
      true,
      expect.stringMatching(words),
    ]);
  });
});

describe('write-back', () => {
  test('an added expectation is a file in its own format, and keeps its place after kill -9', async () => {
    const server = await serve(undefined, [], { spawn: true });
    await put(
      server,
      'expectation',
      ['z', 'm', 'a'].map((id) => expectation('/a', id, { id, times: { remainingTimes: 1 } })),
    );
    expect(JSON.parse(server.dir.read(server.dir.list()[0]))).toMatchObject({
      httpRequest: { path: '/a' },
      timestamp: expect.any(String),
    });
    const again = await server.restart();
    expect([await again.answer('/a'), await again.answer('/a'), server.dir.list().length]).toEqual([
      'z',
      'm',
      1,
    ]);
    await put(again, 'reset');
    expect(server.dir.list()).toEqual([]);
  });

  test("clear and reset leave a person's files, and the stubs of other formats", async () => {
    const files = {
      'mappings/a.json': [expectation('/a', 'A', { id: 'a' }), expectation('/b', 'B')],
      'mappings/n.json': stub('/n', 'N'),
    };
    const server = await serve(files);
    const before = server.dir.read('mappings/a.json');
    await put(server, 'clear', { id: 'a' });
    expect([await server.answer('/a'), await server.answer('/b')]).toEqual([404, 'B']);
    await put(server, 'reset');
    expect([
      await server.answer('/b'),
      await server.answer('/n'),
      server.dir.read('mappings/a.json'),
    ]).toEqual([404, 'N', before]);
    await server.admin('POST', '/reset');
    expect(await server.answer('/a')).toBe('A');
  });

  test('a scope has its own expectations', async () => {
    const server = await serve();
    await server.request('PUT', '/__scope/a/mockserver/expectation', {
      json: expectation('/a', 'A'),
    });
    expect([
      await server.answer('/__scope/a/a'),
      await server.answer('/a'),
      server.dir.list(),
    ]).toEqual(['A', 404, []]);
  });
});

describe('the API', () => {
  test('without --legacy-routes, PUT /reset reaches stubs', async () => {
    const server = await serve({ 'a.json': expectation('/reset', 'mine') });
    expect((await server.request('PUT', '/reset')).text).toBe('mine');
  });

  test('a failed verification explains, and one with a timeout waits', async () => {
    const server = await serve();
    await server.get('/order');
    expect((await put(server, 'verify', { httpRequest: { path: '/orders' } })).text).toMatch(
      /^Request not found exactly once[^]*Closest request:\n\nGET \/order\n {2}path/,
    );
    const sequence = { httpRequests: [{ path: '/order' }, { path: '/pay' }] };
    expect((await put(server, 'verifySequence', sequence)).text).toContain(
      'Step 2 of 2 wants {"path":"/pay"}',
    );
    const waiting = put(server, 'verifySequence', { ...sequence, timeout: 14_000 });
    await server.get('/pay');
    expect((await waiting).status).toBe(202);
  });

  test('bind opens a port, and stop ends the server', async () => {
    const server = await serve({ 'a.json': expectation('/a', 'A') }, [], { spawn: true });
    const [port] = (await put(server, 'bind', { ports: [0] })).json.ports;
    expect([
      (await send(port, { url: '/a' })).text,
      (await put(server, 'status')).json.ports,
    ]).toEqual(['A', [server.port, port]]);
    expect((await put(server, 'bind', { ports: [port] })).text).toContain('already in use');
    expect([(await put(server, 'stop')).status, await server.exited]).toEqual([200, 0]);
  });

  test('has the guards of the admin API, and names a route that it lacks', async () => {
    const server = await serve(undefined, ['--admin-api-basic-auth', 'a:b']);
    const Authorization = `Basic ${btoa('a:b')}`;
    const handshake = { Connection: 'Upgrade', Upgrade: 'websocket', Origin: 'https://pages.test' };
    const replies = await Promise.all([
      put(server, 'reset'),
      put(server, 'status'),
      put(server, 'reset', undefined, { Authorization, Origin: 'https://pages.test' }),
      server.get('/_mockserver_callback_websocket', handshake),
      put(server, 'pact', undefined, { Authorization }),
    ]);
    expect(replies.map(({ status }) => status)).toEqual([401, 200, 403, 403, 400]);
    expect(replies.at(-1).text).toContain('[unsupported]');
  });

  test('another Upgrade is an ordinary request, with its body', async () => {
    const server = await serve({
      'a.json': [
        { httpRequest: { body: 'sent' }, httpResponse: { body: 'A' } },
        expectation('/ws', 'B'),
      ],
    });
    const upgrade = (to) => ({ Connection: 'Upgrade', Upgrade: to });
    expect(
      (await server.request('POST', '/a', { body: 'sent', headers: upgrade('h2c') })).text,
    ).toBe('A');
    expect((await server.get('/ws', upgrade('websocket'))).text).toBe('B');
  });
});

describe('actions', () => {
  test('closeSocket closes, and trailers follow the body', async () => {
    const httpResponse = {
      body: 'A',
      trailers: { 'X-Sum': ['1\r\nX-Evil: 1'] },
      connectionOptions: { closeSocket: true },
    };
    const { text } = await sendRaw(
      (await serve({ 'a.json': { httpResponse } })).port,
      'GET / HTTP/1.1\r\nHost: a\r\n\r\n',
    );
    expect(text).toMatch(/\r\n\r\n1\r\nA\r\n0\r\nX-Sum: 1 {2}X-Evil: 1\r\n\r\n$/);
  });

  test('weights and percentage repeat for a seed', async () => {
    const files = {
      'a.json': [
        expectation('/p', 'lucky', { percentage: 25 }),
        expectation('/p', 'rest'),
        {
          httpRequest: { path: '/w' },
          httpResponses: [{ body: 'lucky' }, { body: 'rest' }],
          responseMode: 'WEIGHTED',
          responseWeights: [1, 3],
        },
      ],
    };
    const server = await serve(files, ['--seed', 'x']);
    for (const url of ['/p', '/w']) {
      const drawn = await Promise.all(Array.from({ length: 300 }, () => server.answer(url)));
      expect(drawn.filter((body) => body === 'lucky').length / 300).toBeCloseTo(0.25, 1);
    }
  });

  test('a forward obeys the address rules, and one to itself ends', async () => {
    const { port } = await upstream((_, reply) => reply.end('real'));
    const files = {
      'a.json': [
        {
          httpRequest: { path: '/a' },
          httpOverrideForwardedRequest: {
            requestOverride: { socketAddress: { host: '127.0.0.1', port } },
          },
        },
        { httpRequest: { path: '/loop' }, httpOverrideForwardedRequest: {} },
      ],
    };
    expect(
      (await (await serve(files, ['--deny-proxy-targets', '127.0.0.1'])).get('/a')).text,
    ).toContain('[target-denied]');
    expect(await (await serve(files)).answer('/loop')).toBe(508);
  });

  test('a template reaches no object of the process, and reads no request text as a template', async () => {
    const template = (templateType, body) => ({
      httpRequest: { path: `/${templateType}` },
      httpResponseTemplate: { templateType, template: `{"body": "${body}"}` },
    });
    const server = await serve({
      'a.json': [
        template(
          'VELOCITY',
          '[$!request.path.constructor$!request.__proto__$!request.path.getClass()] #set($b = $request.body)$b',
        ),
        template(
          'MUSTACHE',
          '[{{constructor}}{{request.path.constructor.name}}] {{{request.body}}}',
        ),
      ],
    });
    for (const url of ['/velocity', '/mustache']) {
      expect(
        (await server.request('POST', url, { body: '$request.path {{request.path}}' })).text,
      ).toBe('[] $request.path {{request.path}}');
    }
  });

  test('an XSD reads no file that a request names', async () => {
    const xmlSchema =
      '<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="a" type="xs:integer"/></xs:schema>';
    const server = await serve({
      'mappings/a.json': {
        httpRequest: { body: { type: 'XML_SCHEMA', xmlSchema } },
        httpResponse: {},
      },
      'n.txt': '7654',
    });
    const body = `<!DOCTYPE a [<!ENTITY n SYSTEM "file://${server.dir.path('n.txt')}">]><a>&n;</a>`;
    expect(await server.request('POST', '/', { body })).toMatchObject({
      status: 404,
      text: expect.not.stringContaining('7654'),
    });
    expect((await server.request('POST', '/', { body: '<a>x</a>' })).text).toContain(
      "'x' is not a valid value",
    );
  });
});

describe("its container's command line", () => {
  const files = {
    'config/a.json': [expectation('/a', 'A')],
    'config/b.json': expectation('/b', 'B'),
    'config/c.yaml': 'httpResponse: {}',
  };

  test('takes ports, a glob of initializers and CORS, and names what it ignores', async () => {
    const dir = folder(files);
    const second = await freePort();
    const env = {
      MOCKSERVER_INITIALIZATION_JSON_PATH: dir.path('config/*.json'),
      MOCKSERVER_ENABLE_CORS_FOR_ALL_RESPONSES: 'true',
      MOCKSERVER_NIO_EVENT_LOOP_THREAD_COUNT: '5',
      MOCKCTL_PORT: '1',
    };
    const server = start(['-serverPort', `0,${second}`, '-logLevel', 'INFO'], {
      cwd: folder().root,
      env,
    });
    const port = await printedPort(server);
    const replies = await Promise.all([
      send(port, { url: '/a', headers: { Origin: 'https://pages.test' } }),
      send(second, { url: '/b' }),
      send(port, { url: '/c' }),
    ]);
    expect(replies.map(({ status }) => status)).toEqual([200, 200, 404]);
    expect(replies[0].headers['access-control-allow-origin']).toBeDefined();
    expect(server.stderr).toMatch(/have no effect: MOCKSERVER_NIO_EVENT_LOOP_THREAD_COUNT\./);
    dir.write('config/a.json', [expectation('/a', 'new')]);
    await expect.poll(async () => (await send(port, { url: '/a' })).text).toBe('new');
  });

  test('starts from variables and a property file alone, and persists or not as they say', async () => {
    const dir = folder({
      ...files,
      'mockserver.properties': '# A comment\nmockserver.initializationJsonPath=config/a.json\n',
    });
    async function add(env) {
      const port = await freePort();
      const server = start([], {
        cwd: dir.root,
        env: {
          MOCKSERVER_PROPERTY_FILE: 'mockserver.properties',
          SERVER_PORT: String(port),
          ...env,
        },
      });
      await whenAnswering(server, port, '/a');
      await send(port, {
        method: 'PUT',
        url: '/mockserver/expectation',
        json: expectation('/new', ''),
      });
      return dir.list().filter((name) => name.includes('_runtime'));
    }
    expect(await add({ MOCKSERVER_PERSIST_EXPECTATIONS: 'false' })).toEqual([]);
    expect(await add({ MOCKSERVER_PERSIST_EXPECTATIONS: 'true' })).toHaveLength(1);
  });

  test('-proxyRemotePort passes on what nothing answers', async () => {
    const { port } = await upstream((_, reply) => reply.end('real'));
    expect(
      await (
        await serve(undefined, ['-proxyRemotePort', String(port), '-proxyRemoteHost', '127.0.0.1'])
      ).answer('/a'),
    ).toBe('real');
  });

  test("a client's variables change nothing, and a bad value is named", async () => {
    const server = await serve(undefined, [], {
      env: { MOCKSERVER_HOST: 'a', MOCKSERVER_PORT: '1', LOG_LEVEL: 'OFF' },
    });
    await server.get('/a');
    await expect.poll(() => server.stdout).toContain('GET /a 404');
    expect(await runIn({}, ['-serverPort', 'any'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('serverPort cannot be "any"'),
    });
  });
});
