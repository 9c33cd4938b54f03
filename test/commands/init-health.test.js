import { describe, expect, test } from 'vitest';
import { run, runIn, serve, start, stub, upstream } from '../support/mockctl.js';
import { freePort } from '../support/process.js';

describe('init', () => {
  test('writes a folder that passes check, and serves', async () => {
    const { dir, code, stdout } = await runIn({}, ['init']);
    expect([code, dir.list()]).toEqual([
      0,
      ['__files/products.json', 'mappings/.gitignore', 'mappings/sample.yaml'],
    ]);
    expect(stdout).toContain('mockctl serve');
    expect(await runIn(dir, ['check', '--strict'])).toMatchObject({ code: 0, stdout: '' });
    const server = await serve(dir);
    const answers = [
      await server.answer('/hello/you'),
      await server.answer('/flaky'),
      await server.answer('/flaky'),
    ];
    expect(answers).toEqual(['Hello, you!\n', 503, '{"ok":true}']);
    expect(await server.answer('/products')).toContain('Notebook');
  });

  test('overwrites nothing', async () => {
    const { dir, stdout } = await runIn({ 'api/mappings/sample.yaml': '# mine' }, ['init', 'api']);
    expect([dir.read('api/mappings/sample.yaml'), stdout]).toEqual([
      '# mine',
      expect.stringContaining('Kept api/mappings/sample.yaml'),
    ]);
    expect(dir.list()).toContain('api/__files/products.json');
  });

  test('keeps the stubs of a plain folder served', async () => {
    const { dir } = await runIn({ 'a.json': stub('/a', 'A') }, ['init']);
    const server = await serve(dir);
    expect([await server.answer('/a'), await server.answer('/hello/you')]).toEqual([
      'A',
      'Hello, you!\n',
    ]);
  });

  test('names a place that it cannot write', async () => {
    expect(await runIn({ mappings: 'a file' }, ['init'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('[cannot-write]'),
    });
  });
});

describe('health', () => {
  test('finds the server by its URL, a flag or a variable, and needs no password', async () => {
    const { port } = await serve(undefined, ['--admin-api-basic-auth', 'a:b']);
    const results = await Promise.all([
      run(['health', `127.0.0.1:${port}`]),
      run(['health', '--port', String(port)]),
      run(['health'], { env: { MOCKCTL_PORT: String(port), MOCKCTL_HOST: '0.0.0.0' } }),
    ]);
    expect(results.map(({ code }) => code)).toEqual([0, 0, 0]);
  });

  test('fails where another program answers', async () => {
    const { url } = await upstream((_, reply) => reply.end('hello'));
    expect(await run(['health', url])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('another program'),
    });
  });

  test('fails where nothing listens, or with --wait goes on until something does', async () => {
    const port = String(await freePort());
    const waiting = start(['health', '--port', port, '--wait', '50']);
    expect(await run(['health', '--port', port])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('ECONNREFUSED'),
    });
    await serve(undefined, ['--port', port]);
    expect(await waiting.exited).toBe(0);
  });
});
