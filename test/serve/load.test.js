import { symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { folder, run, serve, stub } from '../support/mockctl.js';

const fromFile = { request: { url: '/file' }, response: { bodyFileName: 'a.txt' } };
const ROOT = {
  'mappings/deep/er/a.json': fromFile,
  'mappings/b.json': stub('/b', 'B'),
  '__files/a.txt': 'A',
};

describe('layouts', () => {
  test.each([[[]], [['.']], [['./mappings']], [['mappings/']]])(
    'serves a root given as %j',
    async (args) => {
      const server = await serve(ROOT, args);
      expect([await server.answer('/file'), await server.answer('/b')]).toEqual(['A', 'B']);
    },
  );

  test.each(['mappings/deep', 'mappings/deep/er/a.json'])(
    'serves only %s, with the bodies of its root',
    async (path) => {
      const server = await serve(ROOT, [path]);
      expect([await server.answer('/file'), await server.answer('/b')]).toEqual(['A', 404]);
    },
  );

  test('serves a plain folder, and passes over what is not a stub file', async () => {
    const server = await serve({
      'a.json': fromFile,
      '__files/a.txt': 'A',
      '__files/body.json': stub('/body', 'no'),
      'node_modules/x/stub.json': stub('/module', 'no'),
      '.hidden.json': stub('/hidden', 'no'),
      'package.json': { name: 'app' },
      'mockctl.yaml': 'seed: 1',
    });
    expect(await server.answer('/file')).toBe('A');
    expect(await server.mappings()).toHaveLength(1);
    expect(await server.problems()).toEqual([]);
  });

  test('serves several paths, each with its own bodies, and the later one wins', async () => {
    const server = await serve(
      {
        'z/mappings/a.json': [fromFile, stub('/both', 'z')],
        'z/__files/a.txt': 'from z',
        'a/a.json': [stub('/a', 'a'), stub('/both', 'a')],
      },
      ['z', 'a'],
    );
    expect([await server.answer('/file'), await server.answer('/both')]).toEqual(['from z', 'a']);
    expect(await server.problems()).toEqual([]);
  });

  test('follows links, and survives a loop of them', async () => {
    const dir = folder({ 'shared/a.json': stub('/a', 'A'), 'mappings/': '' });
    symlinkSync('../shared', dir.path('mappings/shared'));
    symlinkSync('.', dir.path('mappings/loop'));
    const server = await serve(dir);
    expect(await server.answer('/a')).toBe('A');
    expect(await server.mappings()).toHaveLength(1);
  });

  test('warns of stubs beside mappings/, which are not served', async () => {
    const server = await serve({ ...ROOT, 'stray.json': stub('/stray', 'S'), 'package.json': {} });
    expect(await server.problems()).toMatchObject([
      { code: 'outside-mappings', file: 'stray.json' },
    ]);
  });

  test('names files relative to their root when started elsewhere', async () => {
    const server = await serve({}, [folder(ROOT).path('mappings')]);
    expect((await server.get('/b')).headers['matched-stub-source']).toEqual(['mappings/b.json:1']);
  });
});

describe('files', () => {
  test('reads one stub, a list and a mappings object, in JSON and in YAML', async () => {
    const yaml = (url) => `{request: {url: ${url}}, response: {body: ok}}`;
    const server = await serve({
      'mappings/one.json': stub('/1', 'ok'),
      'mappings/list.JSON': [stub('/2', 'ok')],
      'mappings/object.json': { mappings: [stub('/3', 'ok')], meta: { total: 1 } },
      'mappings/all.yml': `${yaml('/4')}\n---\n- ${yaml('/5')}\n---\n# nothing\n---\nmappings:\n  - ${yaml('/6')}\n`,
    });
    for (const url of ['/1', '/2', '/3', '/4', '/5', '/6']) {
      expect(await server.answer(url)).toBe('ok');
    }
    expect(await server.problems()).toEqual([]);
  });

  test('resolves anchors and merge keys, however often they are used', async () => {
    const uses = Array.from(
      { length: 150 },
      (_, n) => `  - {request: {url: /${n}}, response: {body: n${n}, <<: *base}}`,
    );
    const base = 'defaults: &base\n  status: 202\n  body: overridden\n  headers: {X-Team: pay}';
    const server = await serve({ 'mappings/a.yaml': `${base}\nmappings:\n${uses.join('\n')}` });
    expect(await server.get('/149')).toMatchObject({
      status: 202,
      text: 'n149',
      headers: { 'x-team': ['pay'] },
    });
    expect(await server.problems()).toEqual([]);
  });

  test('keeps the spelling of numbers and the order of keys in YAML', async () => {
    const body =
      '{ 2: 1.50, 1: 12345678901234567890, zip: 01234, __proto__: 1e3, day: 2024-03-05, no: no }';
    const server = await serve({
      'mappings/a.yaml': `request: {url: /n}\nresponse:\n  jsonBody: ${body}`,
    });
    expect(await server.answer('/n')).toBe(
      '{"2":1.50,"1":12345678901234567890,"zip":"01234","__proto__":1e3,"day":"2024-03-05","no":"no"}',
    );
  });

  test('reads values that lack or have quotes as their author meant them', async () => {
    const request = 'request: {method: get, urlPath: /a, queryParameters: {v: {equalTo: 1.50}}}';
    const response =
      "response: {status: '201', headers: {X-Count: 5}, body: true, statusMessage: null}";
    const server = await serve({ 'mappings/a.yaml': `${request}\n${response}` });
    expect(await server.get('/a?v=1.50')).toMatchObject({
      status: 201,
      text: 'true',
      headers: { 'x-count': ['5'] },
    });
    expect(await server.answer('/a?v=1.5')).toBe(404);
  });

  test('reads comments, single quotes, trailing commas and byte-order marks', async () => {
    const text = (url) =>
      `\ufeff// note\r\n{'request': {"url": "${url}",}, /* x */ "response": {"body": "é"},}`;
    const server = await serve({
      'mappings/a.json': text('/8'),
      'mappings/b.json': Buffer.from(text('/le'), 'utf16le'),
      'mappings/c.json': Buffer.from(text('/be'), 'utf16le').swap16(),
    });
    for (const url of ['/8', '/le', '/be']) expect(await server.answer(url)).toBe('é');
  });
});

describe('identity and order', () => {
  test('the later path wins among equals, and a lower priority wins over all', async () => {
    const server = await serve({
      'mappings/a.json': [stub('/tie', 'a'), stub('/ranked', 'a', { priority: 1 })],
      'mappings/b/z.json': [stub('/tie', 'b/z'), stub('/ranked', 'b/z')],
      'mappings/b/a.json': stub('/tie', 'b/a', { insertionIndex: 99 }),
    });
    expect([await server.answer('/tie'), await server.answer('/ranked')]).toEqual(['b/z', 'a']);
  });

  test('ids are the same in another copy of the folder, however its path is given', async () => {
    const [first, second] = await Promise.all([serve(ROOT), serve(ROOT, ['mappings'])]);
    const ids = (await first.mappings()).map(({ id }) => id);
    expect(new Set(ids).size).toBe(2);
    expect((await second.mappings()).map(({ id }) => id)).toEqual(ids);
  });

  test('stubs that share an id are all served, with a warning', async () => {
    const server = await serve({
      'mappings/a.json': [stub('/1', 'one', { id: 'x' }), stub('/2', 'two', { id: 'x' })],
    });
    expect([await server.answer('/1'), await server.answer('/2')]).toEqual(['one', 'two']);
    expect(await server.problems()).toMatchObject([
      { code: 'duplicate-id', severity: 'warning', line: 2 },
    ]);
  });
});

describe('an invalid stub', () => {
  const files = {
    'mappings/a.json': [stub('/good', 'good'), { request: { urlPattern: '/(' } }],
    'mappings/b.json': '{"request": ',
  };

  test('is skipped, and its neighbours load', async () => {
    const server = await serve(files);
    expect(await server.answer('/good')).toBe('good');
    expect((await server.problems()).map(({ code }) => code)).toEqual(['bad-regex', 'bad-json']);
    await expect
      .poll(() => server.stderr)
      .toContain('mappings/a.json:12:7 error request.urlPattern');
  });

  test('stops a --strict start', async () => {
    const { code, stderr } = await run(['serve', '--strict', '--port', '0'], {
      cwd: folder(files).root,
    });
    expect(code).toBe(1);
    expect(stderr).toMatch(/bad-regex[^]*bad-json[^]*2 errors/);
  });

  test('is not the same as a warning, which --strict lets pass', async () => {
    const server = await serve({ 'mappings/a.json': stub('/a', 'A', { note: 1 }) }, ['--strict']);
    expect(await server.answer('/a')).toBe('A');
  });
});

test('a folder with the slips that real ones have is served whole, with warnings at most', async () => {
  const id = '11111111-1111-1111-1111-111111111111';
  const uuid = '22222222-2222-2222-2222-222222222222';
  const recorded = {
    'Transfer-Encoding': 'chunked',
    Connection: ['keep-alive', 'close'],
    'Content-Length': '2',
  };
  const server = await serve(
    {
      'mappings/one.json': stub('/one', 'one', { id }),
      'mappings/copy.json': stub('/copy', 'copy', { id }),
      'mappings/brace.json': `${JSON.stringify(stub('/brace', 'brace'))}\n}`,
      'mappings/text.json': {
        priority: '1',
        request: { url: '/text' },
        response: { status: '200', body: 'text' },
      },
      'mappings/meta.json': { mappings: [stub('/meta', 'meta')], meta: { total: 1 } },
      'mappings/ids.json': stub('/ids', 'ids', { id: uuid, uuid: uuid.replaceAll('2', '3') }),
      'mappings/recorded.json': {
        request: { url: '/recorded' },
        response: { body: 'recorded', headers: recorded },
      },
      'mappings/lost.json': { request: { url: '/lost' }, response: { bodyFileName: 'lost.json' } },
      'mappings/README.md': '# Stubs',
    },
    ['--strict'],
  );
  for (const name of ['one', 'copy', 'brace', 'text', 'meta', 'ids', 'recorded']) {
    expect(await server.answer(`/${name}`)).toBe(name);
  }
  expect((await server.get('/lost')).text).toContain('__files/lost.json, which does not exist');
  expect(
    (await server.problems()).map(({ severity, code }) => `${severity} ${code}`).sort(),
  ).toEqual([
    'warning bad-json',
    'warning body-file-missing',
    'warning duplicate-id',
    'warning ignored-key',
  ]);
});
