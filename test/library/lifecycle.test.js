import { pathToFileURL } from 'node:url';
import { Agent } from 'node:https';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { send } from '../support/http.js';
import { answer, connect, startServer } from '../support/library.js';
import { exec, folder, serve, stub, upstream } from '../support/mockctl.js';
import { freePort, PROJECT } from '../support/process.js';

function runScript(dir, code, env) {
  const library = pathToFileURL(join(PROJECT, 'dist/index.js'));
  return exec(
    [
      process.execPath,
      '--input-type=module',
      '-e',
      `import { connect, startServer } from '${library}';\n${code}`,
    ],
    { cwd: dir.root, env },
  );
}

describe('startServer', () => {
  test('loads, writes and prints nothing, whatever the folder and the variables hold', async () => {
    const files = {
      'mappings/a.json': stub('/a', 'A'),
      'mockctl.yaml': 'errorRate: 1',
      '__files/a': 'A',
    };
    const dir = folder(files);
    const code = `const mock = await startServer();
      await mock.stub({ request: { url: '/b' }, response: {} });
      const statuses = [(await fetch(mock.url + '/a')).status, (await fetch(mock.url + '/b')).status];
      await mock.close();
      process.exitCode = Number(String(statuses) !== '404,200');`;
    expect(await runScript(dir, code, { MOCKCTL_ERROR_RATE: '1' })).toEqual({
      code: 0,
      stdout: '',
      stderr: '',
    });
    expect(dir.list()).toEqual(Object.keys(files).sort());
  });

  test('after close nothing keeps the process alive', async () => {
    const { url } = await upstream(() => undefined);
    const code = `const HOUR = 3600000;
      const mock = await startServer({ path: '.', watch: true, httpsPort: 0 });
      const other = await connect(mock.url, { scope: 'a' });
      const webhook = { name: 'webhook', parameters: { url: '${url}', delay: { type: 'fixed', milliseconds: HOUR } } };
      await mock.stub({ request: { url: '/hook' }, response: {}, ttlMilliseconds: HOUR, serveEventListeners: [webhook] });
      await mock.stub({ request: { url: '/slow' }, response: { fixedDelayMilliseconds: HOUR } });
      await mock.stub({ request: { url: '/proxy' }, response: { proxyBaseUrl: '${url}' } });
      await mock.stub({ request: { url: '/late' }, handler: () => ({ fixedDelayMilliseconds: HOUR }) });
      await other.stub({ request: { url: '/never' }, handler: () => new Promise(() => {}) });
      await mock.intercept();
      await fetch(mock.url + '/hook');
      const urls = ['${url}/slow', mock.url + '/proxy', mock.url + '/late', other.url + '/never'];
      const pending = Promise.allSettled([...urls.map((url) => fetch(url)), mock.takeRequest({ request: { url: '/no' }, timeout: HOUR })]);
      for (const url of ['/slow', '/proxy', '/late']) await mock.takeRequest({ request: { url }, timeout: HOUR });
      await other.takeRequest({ timeout: HOUR });
      await other.close();
      await mock.close();
      await pending;
      console.log('closed');`;
    expect(await runScript(folder({ 'mappings/': '' }), code)).toEqual({
      code: 0,
      stdout: 'closed\n',
      stderr: '',
    });
  });

  test("takes from a folder's mockctl.yaml what its stubs mean, and writes only if asked", async () => {
    const files = {
      'mappings/a.json': stub('/a', '{{request.method}}'),
      'mockctl.yaml': 'globalResponseTemplating: true\nport: 1\npersist: true',
    };
    const dir = folder(files);
    const mock = await startServer({ path: pathToFileURL(dir.path('mappings')) });
    await mock.stub(stub('/b', 'B'));
    expect([await answer(`${mock.url}/a`), mock.port === 1, dir.list()]).toEqual([
      'GET',
      false,
      Object.keys(files),
    ]);
    await (await startServer({ path: dir.root, persist: true })).stub(stub('/b', 'B'));
    expect(dir.list()[0]).toMatch(/^mappings\/_runtime\//);
  });

  test('rejects a broken stub file with its line, unless strict is off', async () => {
    const { root: path } = folder({
      'a.yaml': 'response:\n  status: ok',
      'b.json': stub('/b', 'B'),
    });
    await expect(startServer({ path })).rejects.toThrow(/^a.yaml:2:3 error response.status/);
    expect(await answer(`${(await startServer({ path, strict: false })).url}/b`)).toBe('B');
  });

  test.each([
    [{ prot: 1 }, 'Did you mean "port"?'],
    [{ port: 'any' }, 'port cannot be "any"'],
    [{ persist: true }, 'needs a "path"'],
    [{ path: 'no-such-folder' }, 'does not exist'],
    ['./mappings', 'as an object'],
  ])('rejects %j', (options, words) => expect(startServer(options)).rejects.toThrow(words));

  test('serves HTTPS alone, behind a password', async () => {
    const mock = await startServer({ httpsPort: 0, disableHttp: true, adminApiBasicAuth: 'a:b' });
    await mock.stub(stub('/a', 'A'));
    const { text } = await send(mock.https.port, {
      url: '/a',
      agent: new Agent({ ca: mock.https.certificate }),
    });
    expect([text, mock.url]).toEqual(['A', mock.https.url]);
  });

  test('prints with log', async () => {
    const code =
      "const mock = await startServer({ log: true }); await fetch(mock.url + '/a'); await mock.close();";
    expect((await runScript(folder(), code)).stdout).toMatch(/GET \/a 404/);
  });

  test('works under fake timers', async () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const mock = await startServer();
    await mock.enqueue(() => ({ body: 'A' }));
    expect((await send(mock.port, { url: '/a' })).text).toBe('A');
    await mock.verify({ url: '/a' }, 1);
    await mock.close();
  });

  test('once the journal has dropped entries, nothing passes that may be wrong', async () => {
    const mock = await startServer({ maxRequestJournalEntries: 2 });
    await mock.stub(stub('/a', 'A'));
    for (const url of ['/miss', '/a', '/a']) await answer(mock.url + url);
    await mock.verify({ url: '/a' }, { atLeast: 2 });
    await expect(mock.verify({ url: '/miss' }, 0)).rejects.toThrow('dropped its oldest 1 request');
    await expect(mock.verifyNoUnmatchedRequests()).rejects.toThrow('1 request matched no stub');
  });

  test('without a journal, questions to it reject', async () => {
    const mock = await startServer({ requestJournal: false });
    for (const ask of [
      mock.requests,
      mock.takeRequest,
      mock.verifyNoUnmatchedRequests,
      mock.verifyAllStubsUsed,
      () => mock.verify({}, 0),
    ]) {
      await expect(ask()).rejects.toThrow('journal is off');
    }
  });
});

describe('connect', () => {
  test('takes a password, and names what is wrong', async () => {
    const { port } = await serve(undefined, ['--admin-api-basic-auth', 'a:b@c']);
    expect((await connect(`http://a:b%40c@127.0.0.1:${port}/__admin/`)).url).toBe(
      `http://127.0.0.1:${port}`,
    );
    await expect(connect(`http://127.0.0.1:${port}`)).rejects.toThrow(
      'needs a user and a password',
    );
    await expect(connect(`http://127.0.0.1:${await freePort()}`)).rejects.toThrow(
      'cannot be reached (ECONNREFUSED)',
    );
    await expect(connect((await upstream((_, reply) => reply.end('hello'))).url)).rejects.toThrow(
      'is not mockctl',
    );
    await expect(connect(`localhost:${port}`)).rejects.toThrow('takes the URL of a server');
  });

  test("close ends its scopes and its handlers' stubs, which are never saved, and the server goes on", async () => {
    const server = await serve();
    const mock = await connect(`http://127.0.0.1:${server.port}`);
    await mock.stub({ request: { url: '/handled' }, handler: () => ({}), persistent: true });
    await mock.stub(stub('/a', 'A'));
    await mock.scope('mine').stub(stub('/b', 'B'));
    await server.admin('POST', '/mappings/save');
    expect(server.dir.list()).toEqual([expect.stringMatching(/^mappings\/any-a-/)]);
    await mock.close();
    await expect.poll(() => server.answer('/handled')).toBe(404);
    expect([await server.answer('/a'), (await server.admin('GET', '/scopes')).json.scopes]).toEqual(
      ['A', []],
    );
  });

  test('a call to a handler whose client has left is a 500', async () => {
    const server = await serve();
    const mock = await connect(`http://127.0.0.1:${server.port}`);
    await mock.stub({ handler: () => mock.close() });
    expect(await server.get('/a')).toMatchObject({
      status: 500,
      text: expect.stringContaining('has left'),
    });
  });
});
