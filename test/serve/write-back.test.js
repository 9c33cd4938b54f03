import { chmodSync, lstatSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { folder, serve, stub, watcherCaughtUp } from '../support/mockctl.js';

const ID = '1a2b3c4d-0000-4000-8000-000000000001';
const bodies = async (server) => (await server.mappings()).map(({ response }) => response.body);

describe('a stub that is added', () => {
  test('has a readable file before the call is acknowledged', async () => {
    const server = await serve();
    const body = `{"id":"${ID}","request":{"method":"GET","url":"/orders?x=1"},"response":{"jsonBody":{"2":1.50,"1":[]}}}`;
    await server.request('POST', '/__admin/mappings', { body });
    expect(server.dir.list()).toEqual(['mappings/_runtime/get-orders-1a2b3c4d.json']);
    expect(server.dir.read(server.dir.list()[0]).replace(/\d{13}/, 'TIME')).toBe(`{
  "id": "${ID}",
  "request": {
    "method": "GET",
    "url": "/orders?x=1"
  },
  "response": {
    "jsonBody": {
      "2": 1.50,
      "1": []
    }
  },
  "insertionIndex": TIME
}
`);
  });

  test('stays inside the folder, and overwrites no other, whatever its name and id', async () => {
    const server = await serve();
    await server.add(stub('/a', '1', { id: '../../escape', name: '../../Büro\0' }));
    await server.add(stub('/a', '2', { id: ID }));
    await server.add(stub('/a', '3', { id: ID.replace(/1$/, '2') }));
    expect(server.dir.list()).toEqual([
      'mappings/_runtime/any-a-1a2b3c4d-2.json',
      'mappings/_runtime/any-a-1a2b3c4d.json',
      expect.stringMatching(/^mappings\/_runtime\/buro-[\da-f]{8}\.json$/),
    ]);
  });

  test('survives kill -9 in its order, saved or not, edited or not', async () => {
    let server = await serve({ 'mappings/zzz.json': stub('/tie', 'file') }, [], { spawn: true });
    const ids = [];
    for (const [n, name] of [...'ebdac'].entries()) {
      ids.push(
        await server.add(stub('/tie', name, { name, persistent: n % 2 ? true : undefined })),
      );
    }
    await server.admin('PUT', `/mappings/${ids[0]}`, stub('/tie', 'e2'));
    await server.admin('PUT', `/mappings/${ids[1]}`, stub('/tie', 'b2'));
    const order = ['c', 'a', 'd', 'b2', 'e2', 'file'];
    expect(await bodies(server)).toEqual(order);
    server = await server.restart();
    expect(await bodies(server)).toEqual(order);
    await server.add(stub('/tie', 'newest'));
    expect(await server.answer('/tie')).toBe('newest');
  });

  test('has its file follow an edit and a delete, with no second load', async () => {
    const server = await serve();
    await watcherCaughtUp(server);
    const id = await server.add(stub('/a', 'one'));
    const [name] = server.dir.list();
    await server.admin('PUT', `/mappings/${id}`, stub('/b', 'two'));
    expect(server.dir.list()).toEqual([name]);
    expect(JSON.parse(server.dir.read(name))).toMatchObject(stub('/b', 'two'));
    await watcherCaughtUp(server);
    await server.admin('DELETE', `/mappings/${id}`);
    expect(server.dir.list()).toEqual([]);
    await watcherCaughtUp(server);
    expect(server.stdout).not.toMatch(/(loaded|removed) mappings\/_runtime/);
  });

  test.each([[[]], [['--poll-interval', '10']]])(
    'never comes back after a reset, 100 times over, with %j',
    async (args) => {
      const server = await serve(undefined, args);
      await watcherCaughtUp(server);
      for (let round = 0; round < 100; round++) {
        await server.add(stub('/a', 'A'));
        await server.admin('POST', round % 2 ? '/reset' : '/mappings/reset');
        expect(await server.answer('/a')).toBe(404);
      }
      await watcherCaughtUp(server);
      expect([await server.mappings(), server.dir.list(), await server.problems()]).toEqual([
        [],
        [],
        [],
      ]);
    },
  );

  test('with "persistent": false touches no file', async () => {
    const server = await serve();
    await server.add(stub('/a', 'A', { persistent: false }));
    expect([await server.answer('/a'), server.dir.list()]).toEqual(['A', []]);
    await server.admin('POST', '/reset');
    expect(await server.answer('/a')).toBe(404);
  });

  test('with "persistent": true gets an ordinary file, which only a delete by id removes', async () => {
    const server = await serve();
    await server.add(stub('/a', 'A', { id: ID, persistent: true }));
    await server.admin('DELETE', '/mappings');
    await server.add(stub('/a', 'again', { id: ID, persistent: true }));
    await server.admin('POST', '/reset');
    expect([await server.answer('/a'), server.dir.list()]).toEqual([
      'again',
      ['mappings/any-a-1a2b3c4d.json'],
    ]);
    await server.admin('DELETE', `/mappings/${ID}`);
    expect(server.dir.list()).toEqual([]);
  });

  test('to an empty folder takes the usual layout', async () => {
    const server = await serve({});
    await server.add(stub('/a', 'A', { id: ID }));
    expect(server.dir.list()).toEqual(['mappings/_runtime/any-a-1a2b3c4d.json']);
    expect(await (await server.restart()).answer('/a')).toBe('A');
  });

  test.each(['api.json', 'api.yaml'])(
    'while only %s is served survives a restart, and is saved into it',
    async (file) => {
      let server = await serve({ [file]: stub('/own', 'own') }, [file]);
      await server.add(stub('/brief', 'brief'));
      await server.add(stub('/saved', 'saved', { persistent: true }));
      server = await server.restart();
      expect(await bodies(server)).toEqual(['saved', 'brief', 'own']);
      await server.admin('POST', '/reset');
      expect([await bodies(server), server.dir.list()]).toEqual([['saved', 'own'], [file]]);
    },
  );
});

describe("a file's stub", () => {
  const files = {
    'mappings/a.json': [
      stub('/a', 'file', { id: 'a' }),
      stub('/tie', 'first', { id: 'first' }),
      stub('/tie', 'last'),
    ],
  };

  test('that is edited gets an override, which keeps its place and lasts until a reset', async () => {
    let server = await serve(files);
    const original = server.dir.read('mappings/a.json');
    await server.admin('PUT', '/mappings/a', stub('/moved', 'edited'));
    await server.admin('PUT', '/mappings/first', stub('/tie', 'still behind'));
    server = await server.restart();
    expect(await bodies(server)).toEqual(['last', 'still behind', 'edited']);
    expect([await server.answer('/a'), await server.problems()]).toEqual([404, []]);
    await server.admin('POST', '/reset');
    expect(await bodies(server)).toEqual(['last', 'first', 'file']);
    expect([server.dir.list(), server.dir.read('mappings/a.json')]).toEqual([
      ['mappings/a.json'],
      original,
    ]);
  });

  test.each([
    ['a reset', async (server) => (await server.admin('POST', '/reset'), server)],
    ['a restart', (server) => server.restart()],
    [
      'a change of its file',
      (server) => (
        server.dir.write('mappings/a.json', files['mappings/a.json'].slice(0, 1)),
        server
      ),
    ],
  ])('that is deleted is hidden until %s', async (_, bringBack) => {
    const server = await serve(files);
    await server.admin('PUT', '/mappings/a', stub('/a', 'edited'));
    await server.admin('DELETE', '/mappings/a');
    await watcherCaughtUp(server);
    expect([await server.answer('/a'), (await server.admin('GET', '/mappings/a')).status]).toEqual([
      404, 404,
    ]);
    const after = await bringBack(server);
    await expect.poll(() => after.answer('/a')).toBe('file');
  });

  test('is never deleted by delete-all, even if it is persistent', async () => {
    const server = await serve({
      ...files,
      'mappings/b.json': stub('/b', 'B', { persistent: true }),
      'mappings/_runtime/notes.md': 'mine',
    });
    const before = server.dir.list();
    await server.add(stub('/added', 'x'));
    await server.admin('DELETE', '/mappings');
    expect([await server.mappings(), server.dir.list()]).toEqual([[], before]);
  });

  test('is rewritten by save, along with the stubs that were added', async () => {
    let server = await serve(files);
    await server.admin('PUT', '/mappings/a', stub('/a', 'edited'));
    await server.add(stub('/tie', 'added', { id: ID }));
    await server.add(stub('/m', 'memory', { id: ID.replace(/^1/, '2'), persistent: false }));
    expect((await server.admin('POST', '/mappings/save')).status).toBe(200);
    expect(server.dir.list()).toEqual([
      'mappings/a.json',
      'mappings/any-m-2a2b3c4d.json',
      'mappings/any-tie-1a2b3c4d.json',
    ]);
    await server.admin('POST', '/reset');
    server = await server.restart();
    expect(await bodies(server)).toEqual(['memory', 'added', 'last', 'first', 'edited']);
  });
});

describe('a persistent entry', () => {
  const YAML = `# Orders
mappings:
    # The first
    -   request: {url: "/a"}   # inline
        persistent: true
        response:
            # why 200
            status: 200
            body: 'one' # old

    # The second
    -   request: { url: /b }
        response: {jsonBody: {price: 1.50}}
`;

  test('in YAML is edited with comments and neighbours kept', async () => {
    const server = await serve({ 'mappings/a.yaml': YAML });
    const { id } = (await server.mappings())[1];
    await server.admin('PUT', `/mappings/${id}`, {
      request: { url: '/a' },
      response: { status: 200, body: 'two' },
    });
    expect(server.dir.read('mappings/a.yaml')).toBe(YAML.replace("'one'", "'two'"));
    expect([await server.answer('/a'), server.dir.list()]).toEqual(['two', ['mappings/a.yaml']]);
  });

  test('is deleted alone, and its neighbours keep their ids', async () => {
    const server = await serve({ 'mappings/a.yaml': YAML });
    const [second, first] = await server.mappings();
    await server.admin('DELETE', `/mappings/${first.id}`);
    expect(server.dir.read('mappings/a.yaml')).toBe(
      YAML.replace(/ {4}- {3}request: \{url[^]*# old\n/, ''),
    );
    await watcherCaughtUp(server);
    expect(await server.mappings()).toEqual([second]);
  });

  test('keeps the encoding, line endings, mode and link of its file', async () => {
    const text = '\ufeff{\r\n\t// note\r\n\t"id": "a",\r\n\t"response": {"body": "é"}\r\n}\r\n';
    const dir = folder({ 'shared/a.json': Buffer.from(text, 'utf16le'), 'mappings/': '' });
    chmodSync(dir.path('shared/a.json'), 0o640);
    symlinkSync('../shared/a.json', dir.path('mappings/a.json'));
    await (
      await serve(dir)
    ).admin('PUT', '/mappings/a', { response: { body: 'ü' }, persistent: true });
    expect(readFileSync(dir.path('shared/a.json'), 'utf16le')).toBe(
      text.replace('"é"}', '"ü"},\r\n\t"persistent": true'),
    );
    expect([
      lstatSync(dir.path('mappings/a.json')).isSymbolicLink(),
      statSync(dir.path('shared/a.json')).mode & 0o777,
    ]).toEqual([true, 0o640]);
  });

  test('does not undo a save that was not yet loaded, nor touch a file that is broken', async () => {
    const entry = stub('/a', 'A', { id: 'a', persistent: true });
    const server = await serve({ 'mappings/a.json': [entry] }, ['--no-watch']);
    server.dir.write('mappings/a.json', [stub('/new', 'by hand'), entry]);
    await server.admin('PUT', '/mappings/a', stub('/a', 'edited'));
    expect(
      JSON.parse(server.dir.read('mappings/a.json')).map(({ response }) => response.body),
    ).toEqual(['by hand', 'edited']);
    server.dir.write('mappings/a.json', '[ half typed');
    const reply = await server.admin('DELETE', '/mappings/a');
    expect([reply.status, reply.text]).toEqual([
      500,
      expect.stringContaining('has errors, so it cannot be changed'),
    ]);
    expect([server.dir.read('mappings/a.json'), await server.answer('/a')]).toEqual([
      '[ half typed',
      'edited',
    ]);
  });
});

describe('where nothing may be written', () => {
  test('--no-persist changes no file, and says why it cannot save', async () => {
    const files = {
      'mappings/a.json': stub('/a', 'A', { id: 'a', persistent: true }),
      'mappings/_runtime/r.json': stub('/r', 'R'),
    };
    const server = await serve(files, ['--no-persist']);
    await server.add(stub('/kept', 'kept', { persistent: true }));
    await server.add(stub('/brief', 'brief'));
    await server.admin('DELETE', '/mappings/a');
    await server.admin('POST', '/reset');
    expect(await bodies(server)).toEqual(['kept', 'A']);
    const reply = await server.admin('POST', '/mappings/save');
    expect([reply.status, reply.text]).toEqual([500, expect.stringContaining('--no-persist')]);
    expect(server.dir.list()).toEqual(Object.keys(files).sort());
  });

  // A file size limit of zero acts as a full disk, also for root.
  test.skipIf(process.platform === 'win32')(
    'a full disk gives one warning, serves from memory, and fails a save',
    async () => {
      const prefix = ['sh', '-c', 'ulimit -f 0 && exec "$@"', 'sh'];
      const server = await serve({ 'mappings/a.json': stub('/a', 'A', { id: 'a' }) }, [], {
        prefix,
      });
      await server.add(stub('/1', 'one'));
      await server.add(stub('/2', 'two'));
      for (const [method, path, json] of [
        ['POST', '/mappings/save'],
        ['POST', '/mappings', stub('/3', 'three', { persistent: true })],
        ['PUT', '/mappings/a', stub('/a', 'edited', { persistent: true })],
      ]) {
        const reply = await server.admin(method, path, json);
        expect([reply.status, reply.text]).toEqual([500, expect.stringContaining('EFBIG')]);
      }
      expect([await bodies(server), server.dir.list()]).toEqual([
        ['two', 'one', 'A'],
        ['mappings/a.json'],
      ]);
      await server.stop('SIGTERM');
      expect(server.stderr.match(/\[cannot-write\]/g)).toHaveLength(1);
    },
  );
});
