// OpenAPI descriptions, served as Prism serves them.
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import {
  exampleFolder,
  runIn,
  serve,
  stub,
  upstream,
  watcherCaughtUp,
} from '../support/mockctl.js';

const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
const content = (schema, rest) => ({ content: { 'application/json': { schema, ...rest } } });
const giving = (schema, rest) => ({ get: { responses: { 200: content(schema, rest) } } });
const answering = (example) => giving(undefined, { example });
const api = (paths, rest) => ({ openapi: '3.0.3', paths, ...rest });
const serveApi = (paths, rest, args) => serve({ 'mappings/api.json': api(paths, rest) }, args);
const servePets = (args = []) => serve(exampleFolder('openapi'), ['api.yaml', ...args]);
const violationsOf = ({ headers }) =>
  JSON.parse(headers['sl-violations']?.[0] ?? '[]').map(({ message }) => message);
const codesOf = (problems) =>
  problems.map(({ file, line, severity, code }) => `${file}:${line} ${severity} ${code}`);
const KEY = { 'X-Api-Key': 'any' };

describe('replies', () => {
  test('come from examples, else from the schema, and name their line', async () => {
    const server = await servePets();
    const reply = await server.get('/pets/1');
    expect(reply.json).toEqual({ id: 1, name: 'Rex', kind: 'dog' });
    const [file, line] = reply.headers['matched-stub-source'][0].split(':');
    expect(
      server.dir
        .read(file)
        .split('\n')
        .slice(line - 1, +line + 1)
        .join(''),
    ).toMatch(/get:\s+operationId: getPet/);
    expect((await server.get('/pets')).json).toEqual([
      { id: 1, name: 'string', kind: 'cat', born: '2019-08-24' },
    ]);
    expect(await server.problems()).toEqual([]);
  });

  test('heed Prefer, and its query parameters', async () => {
    const server = await servePets();
    const ask = async (Prefer) => {
      const { status, json } = await server.get('/pets/1', { Prefer });
      return [status, json.name ?? json.message ?? json.detail];
    };
    expect(await ask('example=cat')).toEqual([200, 'Mia']);
    expect(await ask('code=404')).toEqual([404, 'No such pet']);
    expect(await ask('code=200, example="cat"')).toEqual([200, 'Mia']);
    expect(await ask('code=418')).toEqual([
      404,
      'The operation has no response 418, only 200, 404.',
    ]);
    expect(await ask('example=fish')).toEqual([
      404,
      'The response 200 has no example "fish". It has "dog", "cat".',
    ]);
    expect((await ask('code=abc'))[0]).toBe(422);
    expect((await server.get('/pets/1?__example=cat')).json.name).toBe('Mia');
  });

  test('with --dynamic differ each time, and repeat for a seed', async () => {
    const server = await servePets(['--dynamic', '--seed', '7']);
    const three = async () => [
      await server.answer('/pets'),
      await server.answer('/pets'),
      await server.answer('/pets/1'),
    ];
    const first = await three();
    expect(new Set(first).size).toBe(3);
    await server.admin('POST', '/reset');
    expect(await three()).toEqual(first);
    expect((await server.get('/pets/1', { Prefer: 'dynamic=false' })).json.name).toBe('Rex');
    const seeded = async () => (await server.get('/pets', { Prefer: 'seed=a' })).text;
    expect(await seeded()).toBe(await seeded());
  });

  test('choose a status and a media type', async () => {
    const item = {
      type: 'object',
      xml: { name: 'item' },
      properties: {
        id: { example: 1, xml: { attribute: true } },
        tags: { items: { example: 'a<b', xml: { name: 'tag' } }, xml: { wrapped: true } },
      },
    };
    const all = {
      'application/xml': { schema: item },
      'application/json': { schema: item },
      'text/plain; charset=utf-8': { example: 'plain' },
    };
    const server = await serveApi({
      '/a': {
        get: {
          deprecated: true,
          responses: {
            404: {},
            202: {},
            201: {
              content: all,
              headers: {
                'X-Left': { schema: { type: 'integer', minimum: 3 } },
                'Content-Length': { example: 1 },
              },
            },
          },
        },
      },
      '/range': {
        get: {
          responses: {
            '2XX': {},
            '4XX': content({ example: 'four' }),
            default: content({ example: 'other' }),
          },
        },
      },
    });
    const ask = async (Accept) => {
      const { status, text } = await server.get('/a', Accept && { Accept });
      return status === 201 ? text : status;
    };
    expect(await ask()).toBe('{"id":1,"tags":["a<b"]}');
    expect(await ask('*/*')).toBe('<item id="1"><tags><tag>a&#60;b</tag></tags></item>');
    expect([await ask('application/*;q=0.2, text/plain'), await ask('image/png')]).toEqual([
      'plain',
      406,
    ]);
    expect(await ask('application/json; version=2')).toMatch(/^\{/);
    expect((await server.get('/a')).headers).toMatchObject({
      'x-left': ['3'],
      deprecation: ['true'],
    });
    expect(await server.get('/range?__code=409')).toMatchObject({ status: 409, json: 'four' });
    expect(await server.get('/range?__code=503')).toMatchObject({ status: 503, json: 'other' });
    expect(await server.answer('/range')).toBe('');
  });

  test('keep the spelling of numbers, leave out writeOnly, name the alternative, and end a recursion', async () => {
    const schemas = {
      Node: {
        properties: {
          secret: { type: 'string', writeOnly: true },
          parent: ref('Node'),
          children: { type: 'array', items: ref('Node') },
        },
      },
      Pet: {
        oneOf: [ref('Cat'), ref('Dog')],
        discriminator: { propertyName: 'kind', mapping: { puss: ref('Cat').$ref } },
        properties: { kind: { type: 'string' } },
      },
      Cat: { allOf: [ref('Pet'), { properties: { lives: { type: 'integer', format: 'int32' } } }] },
      Dog: { allOf: [ref('Pet'), { example: { barks: true } }] },
      Shape: {
        discriminator: { propertyName: 'is' },
        properties: { is: { example: 'x' }, sides: { example: 0 } },
      },
      Square: { allOf: [ref('Shape'), { properties: { sides: { enum: [4] } } }] },
      Endless: { required: ['next'], properties: { next: ref('Endless') } },
    };
    const paths = Object.fromEntries(
      Object.keys(schemas).map((name) => [`/${name}`, giving(ref(name))]),
    );
    const text = JSON.stringify(
      api({ ...paths, '/big': answering('BIG') }, { components: { schemas } }),
    );
    const server = await serve({
      'api.json': text.replace('"BIG"', '{"2":1.50,"1":12345678901234567890}'),
    });
    expect(await server.answer('/big')).toBe('{"2":1.50,"1":12345678901234567890}');
    expect((await server.get('/Node')).json).toEqual({ children: [] });
    expect((await server.get('/Pet')).json).toEqual({ kind: 'puss', lives: 0 });
    expect((await server.get('/Dog')).json).toEqual({ kind: 'Dog', barks: true });
    expect((await server.get('/Square')).json).toEqual({ is: 'Square', sides: 4 });
    expect((await server.get('/Endless')).json).toEqual({ next: {} });
  });

  test('stay small where each schema refers to all the others', async () => {
    const names = Array.from({ length: 40 }, (_, index) => `S${index}`);
    const schemas = Object.fromEntries(
      names.map((name) => [
        name,
        { properties: Object.fromEntries(names.map((each) => [each, ref(each)])) },
      ]),
    );
    const server = await serveApi({ '/a': giving(ref('S0')) }, { components: { schemas } });
    for (const url of ['/a', '/a?__dynamic=true']) {
      const { json, bytes } = await server.get(url);
      expect([Object.keys(json).length > 30, bytes.length < 100_000]).toEqual([true, true]);
    }
  });

  test('of version 2', async () => {
    const parameters = [
      {
        name: 'ids',
        in: 'query',
        type: 'array',
        items: { type: 'integer' },
        collectionFormat: 'pipes',
      },
      { name: 'name', in: 'formData', type: 'string', required: true },
    ];
    const responses = {
      200: {
        schema: { $ref: '#/definitions/A' },
        examples: { 'text/csv': 'a,b' },
        headers: { 'X-N': { type: 'integer', default: 5 } },
      },
    };
    const definitions = {
      A: { properties: { n: { type: 'number', minimum: 1, exclusiveMinimum: true } } },
    };
    const server = await serve({
      'api.json': {
        swagger: '2.0',
        basePath: '/v2',
        produces: ['application/json'],
        paths: { '/a': { post: { parameters, responses } } },
        definitions,
      },
    });
    const post = (url, body, Accept = '*/*') =>
      server.request('POST', url, {
        body,
        headers: { 'Content-Type': 'application/x-www-form-urlencoded', Accept },
      });
    expect(await post('/v2/a?ids=1|2', 'name=x')).toMatchObject({
      json: { n: 2 },
      headers: { 'x-n': ['5'] },
    });
    expect((await post('/a', 'name=x', 'text/csv')).text).toBe('a,b');
    expect(violationsOf(await post('/a?ids=1|b', 'other=x'))).toEqual([
      "The request's query parameter ids[1] must be integer.",
      "The request's body $.name is required.",
    ]);
  });
});

describe('paths', () => {
  test('answer with and without their base, literal before templated, however they are encoded', async () => {
    const paths = {
      '/a/me': answering('me'),
      '/a/{id}': answering('id'),
      '/{x}/{y}': answering('any'),
      '/a/{id}.csv': answering('csv'),
      '/{one}': answering('one'),
      '/é:b|c': answering('odd'),
    };
    const server = await serveApi(paths, {
      servers: [
        { url: 'https://{host}/{v}/', variables: { v: { default: 'v1' } } },
        { url: '/beta' },
      ],
    });
    const answers = {
      '/v1/a/me': 'me',
      '/a/me': 'me',
      '/beta/a/7': 'id',
      '/a/7.csv': 'csv',
      '/b/7': 'any',
      '/v1/b': 'one',
      '/%C3%A9%3Ab|c': 'odd',
    };
    for (const [url, expected] of Object.entries(answers)) {
      expect((await server.get(url)).json, url).toBe(expected);
    }
  });

  test('that differ only after a # are told apart by that parameter', async () => {
    const action = (name) => ({
      get: { ...answering(name).get, parameters: [{ name: 'Action', in: 'query' }] },
    });
    const server = await serveApi({
      '/#Action=Start': action('start'),
      '/#Action=Stop': action('stop'),
    });
    expect([await server.answer('/?Action=Start'), await server.answer('/?Action=Stop')]).toEqual([
      '"start"',
      '"stop"',
    ]);
  });

  test('that no URL tells apart go to the one for which the request is valid', async () => {
    const taking = (name) => ({
      post: { ...answering(name).get, requestBody: content({ required: [name] }) },
    });
    const server = await serveApi({
      '/a#two': taking('two'),
      '/a': taking('one'),
      '/a?beta=true': taking('beta'),
      '/b?x': taking('b'),
    });
    const post = async (url, json) => {
      const reply = await server.request('POST', url, { json });
      return reply.status === 200 ? reply.json : (violationsOf(reply)[0] ?? reply.status);
    };
    expect([
      await post('/a', { one: 1, two: 2 }),
      await post('/a', { two: 2 }),
      await post('/a?beta=true', { beta: 1 }),
    ]).toEqual(['one', 'two', 'beta']);
    expect([await post('/a', {}), await post('/b', {})]).toEqual([
      "The request's body $.one is required.",
      404,
    ]);
  });

  test('a miss is explained, and another method is a 405', async () => {
    const server = await servePets();
    expect(await server.get('/v1/pet/1')).toMatchObject({
      status: 404,
      text: expect.stringMatching(
        /api\.yaml:\d+ {2}getPet\n {2}path\n +expected {2}\/v1\/pets\/\{id\}/,
      ),
    });
    expect(await server.request('PUT', '/pets')).toMatchObject({
      status: 405,
      headers: { allow: ['GET, POST'] },
    });
  });

  test('any stub wins, and pages of any origin may call the paths of the description, and no others', async () => {
    const server = await serve({
      'mappings/z.json': api({ '/a/{id}': answering('spec') }),
      'mappings/a.json': [
        stub('', 'own', { request: { method: 'GET', url: '/a/1' }, priority: 99 }),
        stub('', 'x', { request: { method: 'GET', url: '/other' } }),
      ],
    });
    const Origin = 'http://app.example';
    const ask = async (url) => {
      const { text, headers } = await server.get(url, { Origin });
      return [text, headers['access-control-allow-origin']?.[0]];
    };
    expect([await ask('/a/1'), await ask('/a/2'), await ask('/other')]).toEqual([
      ['own', Origin],
      ['"spec"', Origin],
      ['x', undefined],
    ]);
    const preflight = (url) =>
      server.request('OPTIONS', url, {
        headers: { Origin, 'Access-Control-Request-Method': 'GET' },
      });
    expect([(await preflight('/a/1')).status, (await preflight('/other')).status]).toEqual([
      204, 404,
    ]);
  });
});

describe('an invalid request', () => {
  test('gets the documented refusal, with each violation in a header, the journal and the log', async () => {
    const server = await servePets();
    const reply = await server.request('POST', '/pets', {
      json: { kind: 'fish', born: 'soon' },
      headers: KEY,
    });
    const messages = [
      "The request's body $.name is required.",
      'The request\'s body $.kind must be one of "cat", "dog".',
      'The request\'s body $.born must match format "date".',
    ];
    expect([reply.status, reply.json, violationsOf(reply)]).toEqual([
      400,
      { message: 'That is no pet' },
      messages,
    ]);
    const [{ subEvents }] = await server.journal();
    expect(subEvents.map(({ type, data }) => [type, data.message])).toEqual(
      messages.map((each) => ['CONTRACT_VIOLATION', each]),
    );
    await expect.poll(() => server.stdout).toContain(messages[0]);
    expect(
      (await server.request('POST', '/pets', { json: { name: 'Rex', kind: 'dog' }, headers: KEY }))
        .status,
    ).toBe(201);
  });

  test('gets a problem page where none is documented', async () => {
    const server = await servePets();
    const reply = await server.get('/pets?limit=500');
    expect([reply.status, reply.headers['content-type']]).toEqual([
      422,
      ['application/problem+json'],
    ]);
    expect(reply.json.validation).toEqual([
      {
        location: ['query', 'limit'],
        severity: 'Error',
        code: 'maximum',
        message: "The request's query parameter limit must be <= 100.",
      },
    ]);
    const post = async (step) =>
      violationsOf(
        await server.request('POST', '/pets', { ...step, headers: { ...KEY, ...step.headers } }),
      );
    expect(await post({})).toEqual(["The request's body is required."]);
    expect(await post({ body: '{', headers: { 'Content-Type': 'application/json' } })).toEqual([
      "The request's body is not valid JSON.",
    ]);
    expect(await post({ body: 'a', headers: { 'Content-Type': 'text/plain' } })).toEqual([
      "The request's header Content-Type must be application/json.",
    ]);
  });

  test('with very many violations still fits into headers', async () => {
    const server = await serveApi({
      '/a': {
        post: { requestBody: content({ additionalProperties: false }), responses: { 200: {} } },
      },
    });
    const json = Object.fromEntries(
      Array.from({ length: 5000 }, (_, index) => [`é\r\n${index}`, 1]),
    );
    const reply = await server.request('POST', '/a', { json });
    expect([reply.status, reply.json.validation.length, violationsOf(reply)[0]]).toEqual([
      422,
      100,
      "The request's body $.é\r\n0 is not allowed.",
    ]);
  });

  test('without credentials gets 401', async () => {
    const securitySchemes = {
      basic: { type: 'http', scheme: 'basic' },
      oauth: { type: 'oauth2' },
      key: { type: 'apiKey', in: 'query', name: 'key' },
      jar: { type: 'apiKey', in: 'cookie', name: 'sid' },
    };
    const secured = (security) => ({ get: { security, responses: { 200: {} } } });
    const server = await serveApi(
      {
        '/all': secured(),
        '/open': secured([]),
        '/optional': secured([{}, { oauth: [] }]),
        '/both': secured([{ key: [], jar: [] }]),
      },
      { security: [{ basic: [] }, { oauth: [] }], components: { securitySchemes } },
    );
    expect(await server.get('/all')).toMatchObject({
      status: 401,
      headers: { 'www-authenticate': ['Basic realm="*", Bearer'] },
    });
    const cases = [
      ['/all', { Authorization: 'Basic YTpi' }, 200],
      ['/all', { Authorization: 'bearer t' }, 200],
      ['/all', { Authorization: 'Bearer' }, 401],
      ['/open', {}, 200],
      ['/optional', {}, 200],
      ['/both?key=1', {}, 401],
      ['/both?key=1', { Cookie: 'sid=1' }, 200],
    ];
    for (const [url, headers, status] of cases) {
      expect((await server.get(url, headers)).status, JSON.stringify([url, headers])).toBe(status);
    }
  });

  test('is told from a valid one in each style of parameter', async () => {
    const integers = { type: 'array', items: { type: 'integer' }, minItems: 2 };
    const point = { type: 'object', required: ['x'], properties: { x: { type: 'integer' } } };
    const cases = [
      [{ schema: integers }, '?p=1&p=2', '?p=1'],
      [{ schema: integers, explode: false }, '?p=1,2', '?p=1,b'],
      [{ schema: integers, style: 'spaceDelimited' }, '?p=1%202', '?p=1,2'],
      [{ schema: point }, '?x=1', '?x=a'],
      [{ schema: point, explode: false }, '?p=x,1', '?p=y,1'],
      [{ schema: point, style: 'deepObject' }, '?p[x]=1', '?p[x]=a'],
      [content(point), '?p={"x":1}', '?p={"x":"1"}'],
      [
        { schema: { oneOf: [{ type: 'integer', minimum: 10 }, { enum: ['5', 'all'] }] } },
        '?p=5',
        '?p=6',
      ],
      [{ schema: { type: 'string', pattern: '/^[a-z]+$/i' } }, '?p=Ab', '?p=1'],
      [{ schema: { type: 'integer', enum: ['1'] } }, '?p=1', '?p=2'],
      [{ schema: { type: 'integer', format: 'int32' } }, '?p=2147483647', '?p=2147483648'],
      [{ in: 'path', schema: integers }, '/1,2', '/1'],
      [{ in: 'path', schema: integers, style: 'label', explode: true }, '/.1.2', '/.1.b'],
      [{ in: 'path', schema: integers, style: 'matrix', explode: true }, '/;p=1;p=2', '/;p=1'],
      [{ in: 'path', schema: point, explode: true }, '/x=1', '/x=a'],
    ];
    const operation = (parameter) => ({
      get: {
        parameters: [{ name: 'p', in: 'query', required: true, ...parameter }],
        responses: { 200: {} },
      },
    });
    const server = await serveApi(
      Object.fromEntries(
        cases.map(([each], index) => [`/${index}${each.in ? '/{p}' : ''}`, operation(each)]),
      ),
    );
    for (const [index, [, good, bad]] of cases.entries()) {
      expect(
        [await server.answer(`/${index}${good}`), await server.answer(`/${index}${bad}`)],
        good,
      ).toEqual(['', 422]);
    }
  });

  test('may be a form, or hold null where that is allowed', async () => {
    const schema = {
      required: ['n', 'file'],
      properties: {
        n: { type: 'integer' },
        file: { type: 'string', format: 'binary' },
        kind: { allOf: [{ enum: ['a'] }], nullable: true },
      },
    };
    const server = await serveApi({
      '/a': {
        post: {
          requestBody: {
            content: { 'multipart/form-data': { schema }, 'application/*+json': { schema } },
          },
          responses: { 200: {} },
        },
      },
    });
    const upload = async (n) => {
      const body = new FormData();
      body.set('n', n);
      body.set('file', new Blob([Buffer.from([0, 255])]));
      return (await fetch(`http://127.0.0.1:${server.port}/a`, { method: 'POST', body })).status;
    };
    expect([await upload('1'), await upload('one')]).toEqual([200, 422]);
    const post = async (json) =>
      (
        await server.request('POST', '/a', {
          json,
          headers: { 'Content-Type': 'application/x+json' },
        })
      ).status;
    expect([await post({ n: 1, file: '', kind: null }), await post({ n: null, file: '' })]).toEqual(
      [200, 422],
    );
  });
});

describe('files', () => {
  const split = {
    'mappings/api.yaml': 'openapi: 3.1.0\npaths:\n  /a:\n    $ref: paths/a.yaml\n',
    'mappings/paths/a.yaml':
      'summary: A\nget:\n  responses:\n    200:\n      content:\n        application/json:\n          schema: {$ref: "../../shared/my types.json#/A"}\n',
    'shared/my types.json': { A: { properties: { b: { $ref: '#/B' } } }, B: { example: 1 } },
  };

  test('a $ref leads to other files, which are no stubs, and which are followed as they change', async () => {
    const server = await serve(split);
    expect(await server.get('/a')).toMatchObject({
      json: { b: 1 },
      headers: { 'matched-stub-source': ['mappings/paths/a.yaml:2'] },
    });
    await watcherCaughtUp(server);
    expect([await server.problems(), server.stdout.includes('loaded mappings/api.yaml')]).toEqual([
      [],
      false,
    ]);
    server.dir.write('shared/my types.json', { A: { $ref: 'new.yaml' } });
    await expect
      .poll(async () => codesOf(await server.problems()))
      .toEqual(['shared/my types.json:3 warning bad-openapi']);
    server.dir.write('shared/new.yaml', 'example: 2');
    await expect.poll(() => server.answer('/a')).toBe('2');
    server.dir.write('shared/new.yaml', 'example: [');
    await expect
      .poll(async () => (await server.problems()).map(({ code }) => code))
      .toContain('bad-yaml');
    expect(await server.answer('/a')).toBe('2');
    server.dir.write(
      'mappings/api.yaml',
      'openapi: 3.1.0\npaths: {/b: {get: {responses: {200: {}}}}}',
    );
    await expect
      .poll(async () => codesOf(await server.problems()))
      .toEqual(['mappings/paths/a.yaml:1 warning not-a-stub']);
  });

  test('a file that the admin API can replace cannot name one outside __files', async () => {
    const server = await serve({
      'mappings/api.json': api({ '/a': giving({ $ref: '../__files/a.json' }) }),
      '__files/a.json': { $ref: 'more/b.json' },
      '__files/more/b.json': { example: 'inside' },
      'private.json': { example: 'outside' },
    });
    expect((await server.get('/a')).json).toBe('inside');
    await server.admin('PUT', '/files/a.json', { $ref: '../private.json' });
    await expect
      .poll(async () => (await server.problems()).map(({ message }) => message))
      .toEqual([expect.stringContaining('may name only files inside __files')]);
    expect(await server.answer('/a')).toBe('{}');
  });

  test.for([
    ['its own mount', 'mappings', ''],
    ['another mount', 'other', '/other'],
  ])(
    'nor can a stub file of %s, though a file with the same keys that is not served can',
    async ([, folder, prefix]) => {
      const saved = (jsonBody) => ({
        id: 's',
        persistent: true,
        request: { url: '/s' },
        response: { jsonBody },
      });
      const server = await serve({
        'mappings/api.json': api({
          '/a': giving({ $ref: `../${folder}/s.json#/response/jsonBody` }),
          '/b': giving({ $ref: '../schemas.json#/response' }),
        }),
        'mockctl.yaml': 'mounts: [{ folder: other, prefix: /other }]',
        'other/': '',
        [`${folder}/s.json`]: saved({ example: 'inside' }),
        'schemas.json': { request: {}, response: { $ref: 'private.json' } },
        'private.json': { example: 'outside' },
      });
      expect([(await server.get('/a')).json, (await server.get('/b')).json]).toEqual([
        'inside',
        'outside',
      ]);
      await server.request('PUT', `${prefix}/__admin/mappings/s`, {
        json: saved({ $ref: '../private.json' }),
      });
      await expect
        .poll(async () => (await server.problems()).map(({ message }) => message))
        .toEqual([expect.stringContaining('a stub file may name no other file')]);
      expect(await server.answer('/a')).toBe('{}');
    },
  );

  test('a description in a stub may have a broken one where no path needs it', async () => {
    const server = await serve();
    const schemas = { fine: { example: 1 }, list: { items: { $ref: '#/gone' } } };
    const using = (name) => ({
      ...api({ '/a': giving({ $ref: `#/components/schemas/${name}` }) }),
      components: { schemas },
    });
    const add = (name) =>
      server.request('PUT', '/mockserver/openapi', { json: { specUrlOrPayload: using(name) } });
    expect(await add('list')).toMatchObject({
      status: 400,
      text: expect.stringContaining('#/gone leads nowhere'),
    });
    expect([(await add('fine')).status, await server.answer('/a')]).toEqual([201, '1']);
  });

  test('a URL is fetched only with the flag, and cannot name local files', async () => {
    const asked = [];
    const documents = {
      '/a.yaml': 'properties: {b: {$ref: moved}, c: {$ref: "file:///secret.json"}}',
      '/b.json': '{"example": 3}',
    };
    const remote = await upstream((request, response) => {
      asked.push(request.url);
      response
        .writeHead(documents[request.url] ? 200 : 302, { Location: '/b.json' })
        .end(documents[request.url]);
    });
    const paths = { '/a': giving({ $ref: `${remote.url}/a.yaml` }) };
    const closed = await serveApi(paths);
    expect([await closed.answer('/a'), asked, (await closed.problems())[0].fix]).toEqual([
      '{}',
      [],
      expect.stringContaining('--allow-remote-refs'),
    ]);
    const open = await serveApi(paths, {}, ['--allow-remote-refs']);
    expect([(await open.get('/a')).json, asked]).toEqual([
      { b: 3, c: {} },
      ['/a.yaml', '/moved', '/b.json'],
    ]);
    expect((await open.problems()).map(({ message }) => message)).toEqual([
      expect.stringContaining('may not name local files'),
    ]);
  });

  test('what is invalid is a warning, and the rest is served', async () => {
    const properties = {
      a: { type: 'strng' },
      b: { type: 'string', pattern: '(', required: true },
      c: ref('Pett'),
      type: { type: 'integer' },
    };
    const body = {
      requestBody: content({ properties }),
      parameters: [{ name: 'x' }],
      security: [{ nope: [] }],
    };
    const server = await serveApi(
      {
        '/a': { post: { ...body, responses: { 200: content({ properties }), ok: {} } }, gett: {} },
        '/b': { get: {} },
      },
      { components: { schemas: { Pet: {} } } },
    );
    expect((await server.request('POST', '/a', { json: { a: 1, b: 'x', c: 1 } })).json).toEqual({
      a: {},
      b: 'string',
      c: {},
      type: 0,
    });
    expect(await server.answer('/b')).toBe('');
    const problems = await server.problems();
    expect(new Set(problems.map(({ severity, code }) => `${severity} ${code}`))).toEqual(
      new Set(['warning bad-openapi']),
    );
    expect(problems.map(({ fix }) => fix)).toEqual(
      expect.arrayContaining(['string', 'Pet', 'get'].map((name) => `Did you mean "${name}"?`)),
    );
    expect(problems).toHaveLength(13);
  });

  test('a repeated key or an unknown tag in YAML is a warning too', async () => {
    const text =
      'openapi: 3.0.0\nx-uri: !Sub a\npaths:\n  /a: {}\n  /a: {get: {responses: {202: {}}}}\n';
    const server = await serve({ 'api.yaml': text });
    expect([await server.answer('/a'), codesOf(await server.problems())]).toEqual([
      202,
      ['api.yaml:2 warning bad-yaml', 'api.yaml:5 warning duplicate-key'],
    ]);
  });

  test('an operation can be overridden or hidden by id, but its file is never rewritten', async () => {
    const server = await servePets();
    const before = server.dir.read('api.yaml');
    const { id } = (await server.mappings()).find(({ name }) => name === 'getPet');
    expect((await server.admin('PUT', `/mappings/${id}`, stub('/pets/1', 'mine'))).status).toBe(
      200,
    );
    expect(await server.answer('/pets/1')).toBe('mine');
    for (const [method, path] of [
      ['PUT', `/mappings/${id}`],
      ['POST', '/mappings'],
    ]) {
      expect(
        (await server.admin(method, path, stub('/x', 'x', { persistent: true }))).text,
      ).toContain('never rewrites');
    }
    await server.admin('POST', '/reset');
    expect([(await server.get('/pets/1')).json.name, server.dir.read('api.yaml')]).toEqual([
      'Rex',
      before,
    ]);
  });

  test('a stub that comes through the API never becomes a description, which could read files', async () => {
    const server = await serve({ 'mappings/': '', 'secret.json': { example: 'secret' } });
    await server.add({
      ...stub('/own', 'own'),
      ...api({ '/leak': giving({ $ref: '../../secret.json' }) }),
    });
    await watcherCaughtUp(server);
    expect([await server.answer('/own'), await (await server.restart()).answer('/leak')]).toEqual([
      'own',
      404,
    ]);
  });
});

describe('--openapi', () => {
  const pets = () => ({ 'api.yaml': exampleFolder('openapi').read('api.yaml') });
  const answer = (request, response, rest) => ({
    request: { method: 'GET', ...request },
    response,
    ...rest,
  });
  const REX = { id: 1, name: 'Rex', kind: 'dog' };
  const check = async (stubs, ...args) => {
    const text = `[\n${stubs.map((each) => JSON.stringify(each)).join(',\n')}\n]`;
    const files = { ...pets(), 'mappings/a.json': text, '__files/bad.json': '{"id": 1}' };
    const { code, stdout } = await runIn(files, [
      'check',
      '--openapi',
      'api.yaml',
      '--json',
      '--ignore',
      'body-file-unused,hidden-stub',
      ...args,
    ]);
    return {
      code,
      lines: JSON.parse(stdout).problems.map(
        ({ file, line, message }) => `${file === 'api.yaml' ? '' : `${line} `}${message}`,
      ),
    };
  };

  test('check reports each stub that the description does not allow, and each operation without one', async () => {
    const { code, lines } = await check([
      answer({ url: '/pet/1' }, {}),
      answer({ method: 'PUT', urlPathPattern: '/pets/[0-9]+' }, {}),
      answer({ url: '/pets/2' }, { status: 500 }),
      answer({ urlPathTemplate: '/v1/pets/{x}' }, { jsonBody: { ...REX, id: 'one' } }),
      answer({ url: '/pets/rex' }, { bodyFileName: 'bad.json' }),
      answer({ url: '/pets/3' }, { body: 'Rex', headers: { 'Content-Type': 'text/plain' } }),
      answer(
        { method: 'POST', url: '/pets', bodyPatterns: [{ equalToJson: { name: 5, kind: 'dog' } }] },
        { status: 201, jsonBody: REX },
      ),
    ]);
    expect(lines).toEqual([
      'GET /pets has no stub.',
      '2 GET /pet/1 is no operation of api.yaml: it has no such path.',
      '3 PUT /pets/[0-9]+ is no operation of api.yaml: the path has only GET.',
      "4 The response's status is 500, but must be 200 or 404.",
      "5 The response's body $.id must be integer.",
      "6 The request's path parameter id must be integer.",
      "6 The response's body $.name is required.",
      "6 The response's body $.kind is required.",
      "7 The response's header Content-Type must be application/json.",
      "8 The request's body $.name must be string.",
    ]);
    expect(code).toBe(1);
  });

  test('check passes templates, refusals, nets, faults, other formats and stubs that say so', async () => {
    const stubs = [
      answer(
        { urlPattern: '/pets/\\d+' },
        {
          jsonBody: { ...REX, id: '{{asJson request.path.[1] type="number"}}' },
          transformers: ['response-template'],
        },
      ),
      answer({ url: '/pets/rex' }, { status: 404, jsonBody: { message: 'No' } }),
      answer({ url: '/pets/9' }, { fault: 'EMPTY_RESPONSE' }),
      answer(
        { url: '/pets/8' },
        { status: 503 },
        { metadata: { ignoreProblems: ['contract-violation'] } },
      ),
      { priority: 9, request: { urlPattern: '.*' }, response: { status: 418 } },
      { httpRequest: { method: 'GET', path: '/pets' }, httpResponse: { body: [REX] } },
    ];
    expect(await check(stubs)).toEqual({ code: 0, lines: ['POST /pets has no stub.'] });
    expect((await check(stubs, '--strict')).code).toBe(1);
    const missing = await runIn({ 'mappings/a.json': stub('/a', 'a') }, [
      'check',
      '--openapi',
      'nope.yaml',
    ]);
    expect([missing.code, missing.stdout]).toEqual([
      1,
      expect.stringContaining('nope.yaml does not exist'),
    ]);
  });

  test('a stub for a template is held against that, and not against a literal path that it takes too', async () => {
    const description = api({
      '/a/{id}': giving({ type: 'object' }),
      '/a/all': giving({ type: 'array' }),
    });
    const stubs = answer({ urlPathTemplate: '/a/{x}' }, { jsonBody: [] });
    const { stdout } = await runIn({ 'api.json': description, 'mappings/a.json': stubs }, [
      'check',
      '--openapi',
      'api.json',
    ]);
    expect(stdout).toMatch(/body must be object.\n.*GET \/a\/\{id\}/);
  });

  test('a server checks its stubs as they and the description change', async () => {
    const server = await serve({ ...pets(), 'mappings/': '' }, ['--openapi', 'api.yaml']);
    await server.add(stub('/owners', '[]'));
    expect((await server.problems()).map(({ code }) => code)).toEqual(['contract-violation']);
    server.dir.write('api.yaml', JSON.stringify(api({ '/owners': giving({ type: 'array' }) })));
    await expect.poll(() => server.problems()).toEqual([]);
  });

  test('and as their body files change', async () => {
    const files = {
      'api.json': api({ '/a': giving({ type: 'array' }) }),
      'mappings/a.json': { request: { url: '/a' }, response: { bodyFileName: 'a.json' } },
      '__files/a.json': '{}',
    };
    const server = await serve(files, ['--openapi', 'api.json']);
    expect((await server.problems()).map(({ code }) => code)).toEqual(['contract-violation']);
    server.dir.write('__files/a.json', '[]');
    await expect.poll(() => server.problems()).toEqual([]);
  });

  test.each([[['--openapi', 'api.yaml', 'mappings']], [['api.yaml']]])(
    'proxied traffic is checked, and passes unchanged: %s',
    async (args) => {
      const real = await upstream((request, response) => {
        const body = JSON.stringify(request.url === '/pets/1' ? REX : { ...REX, kind: 'fish' });
        request
          .resume()
          .on('end', () =>
            response
              .writeHead(200, { 'Content-Type': 'application/json', 'Content-Encoding': 'gzip' })
              .end(gzipSync(body)),
          );
      });
      const server = await serve({ ...pets(), 'mappings/': '' }, [
        ...args,
        '--proxy-all',
        real.url,
      ]);
      const violationsFor = async (method, url, rest) => {
        expect((await server.request(method, url, rest)).json.name).toBe('Rex');
        return (await server.journal())[0].subEvents.map(({ data }) => data.message);
      };
      expect(await violationsFor('GET', '/pets/1')).toEqual([]);
      expect(await violationsFor('GET', '/pets/2')).toEqual([
        'The response\'s body $.kind must be one of "cat", "dog".',
      ]);
      expect(await violationsFor('GET', '/owners')).toEqual([
        'GET /owners is no operation of api.yaml: it has no such path.',
      ]);
      expect(await violationsFor('POST', '/pets', { json: { kind: 'dog' }, headers: KEY })).toEqual(
        [
          "The request's body $.name is required.",
          "The response's status is 200, but must be 201 or 400.",
        ],
      );
    },
  );
});

test('convert gives each operation its usual reply as a native stub', async () => {
  const { dir, code, stderr } = await runIn(exampleFolder('openapi'), [
    'convert',
    'api.yaml',
    '--out',
    'out',
  ]);
  expect([code, stderr]).toEqual([0, expect.stringContaining('will always give its usual reply')]);
  expect(await runIn(dir, ['check', 'out', '--openapi', 'api.yaml', '--strict'])).toMatchObject({
    code: 0,
    stdout: '',
  });
  const server = await serve(dir, ['out']);
  expect([
    (await server.get('/v1/pets/7')).json.name,
    (await server.request('POST', '/pets')).status,
  ]).toEqual(['Rex', 201]);
  expect(await server.problems()).toEqual([]);
});
