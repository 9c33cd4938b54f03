import { describe, expect, test } from 'vitest';
import { send } from '../support/http.js';
import { folder, run, serve, start, stub } from '../support/mockctl.js';
import { printedPort } from '../support/process.js';

const echo = { 'mappings/a.json': stub('/a', '{{request.method}}') };

describe('sources of options', () => {
  const configured = { ...echo, 'mockctl.yaml': 'globalResponseTemplating: true\n' };

  test('mockctl.yaml in the root sets options', async () => {
    const server = await serve({}, [folder(configured).path('mappings')]);
    expect(await server.answer('/a')).toBe('GET');
  });

  test('a variable wins over the file', async () => {
    const server = await serve(configured, [], {
      env: { MOCKCTL_GLOBAL_RESPONSE_TEMPLATING: 'false' },
    });
    expect(await server.answer('/a')).toBe('{{request.method}}');
  });

  test('a flag wins over a variable, also over one for the opposite choice', async () => {
    const env = { MOCKCTL_PORT: '1', MOCKCTL_DISABLE_RESPONSE_TEMPLATING: '1' };
    const server = await serve(echo, ['--global-response-templating'], { env });
    expect(await server.answer('/a')).toBe('GET');
  });

  test.each([{ MOCKCTL_PERSIST: 'false' }, { MOCKCTL_NO_PERSIST: '1' }])(
    '%j turns a switch off',
    async (env) => {
      const server = await serve(undefined, [], { env });
      await server.add(stub('/a', 'A'));
      expect(server.dir.list()).toEqual([]);
    },
  );

  test('the variables of a Kubernetes service are not taken for options', async () => {
    const env = {
      MOCKCTL_PORT: 'tcp://127.0.0.1:80',
      MOCKCTL_PORT_80_TCP_PORT: '80',
      MOCKCTL_SERVICE_HOST: 'x',
    };
    const server = await serve(undefined, [], { env: { ...env, MOCKCTL_URL: 'x' } });
    expect([await server.stop('SIGTERM'), server.stderr]).toEqual([0, '']);
  });

  test('a misspelt option is named, with the right one', async () => {
    const server = await serve({ ...echo, 'mockctl.yaml': 'seed: 1\nverbos: true' }, [], {
      env: { MOCKCTL_PROT: '1' },
    });
    await expect
      .poll(() => server.stderr)
      .toMatch(/mockctl.yaml:2:1 warning verbos.*\n.*Did you mean "verbose"/);
    expect(server.stderr).toContain('Did you mean MOCKCTL_PORT?');
  });
});

describe('listening', () => {
  test('--port 0 prints its port, even with --quiet', async () => {
    const running = start(['serve', '--quiet'], {
      cwd: folder(echo).root,
      env: { MOCKCTL_PORT: '0' },
    });
    const port = await printedPort(running);
    expect((await send(port, { url: '/a' })).status).toBe(200);
    await running.stop('SIGTERM');
    expect(running.stdout).toBe(`http://127.0.0.1:${port}\n`);
  });

  test('localhost reaches the server, whichever address it means', async () => {
    const server = await serve(echo);
    expect((await server.request('GET', '/a', { host: 'localhost' })).status).toBe(200);
  });

  // Elsewhere, 127.0.0.2 is not an address of the machine.
  test.runIf(process.platform === 'linux')(
    '--host picks the address, and the default takes no other',
    async () => {
      const [usual, moved] = await Promise.all([serve(echo), serve(echo, ['--host', '127.0.0.2'])]);
      expect((await usual.request('GET', '/a', { host: '127.0.0.2' })).code).toBe('ECONNREFUSED');
      expect((await moved.request('GET', '/a', { host: '127.0.0.2' })).status).toBe(200);
    },
  );
});

describe('a start that fails', () => {
  test.each([
    [['serve', 'mapings'], {}, 1, /mapings does not exist.*\n.*Did you mean "mappings"/],
    [['serve', 'notes.txt'], { 'notes.txt': '' }, 1, /notes.txt is not a JSON or YAML file/],
    [
      ['serve'],
      { 'mockctl.yaml': '\nport: high' },
      1,
      /mockctl.yaml:2:1 error port cannot be "high".\n.*0 to 65535/,
    ],
    [['serve'], { 'mockctl.yaml': 'port: [' }, 1, /mockctl.yaml:1:\d+ error .*not valid YAML/],
    [['serve', '--prot', '1'], {}, 2, /unknown option '--prot'\n\(Did you mean --port\?\)/],
    [['serve', '--port', '70000'], {}, 2, /--port cannot be "70000".\n.*0 to 65535/],
    [['serve', '--port'], {}, 2, /argument missing/],
    [['serve', '--log-format', 'xml'], {}, 2, /It must be text or json/],
    [
      ['serve', '--delay-distribution', '{type: uniform, lower: 1}'],
      {},
      1,
      /delayDistribution lacks "upper"/,
    ],
    [['sreve'], {}, 2, /Did you mean serve/],
    [[], {}, 2, /Usage: mockctl/],
  ])('%j with %j exits %i with the cause', async (args, files, code, message) => {
    const result = await run(args, { cwd: folder({ ...echo, ...files }).root, spawn: true });
    expect(result).toEqual({ code, stdout: '', stderr: expect.stringMatching(message) });
    expect(result.stderr).not.toMatch(/^\s+at /m);
  });

  test('a busy port is named, with the way out', async () => {
    const { port, dir } = await serve();
    const { code, stderr } = await run(['serve', '--port', String(port)], {
      cwd: dir.root,
      spawn: true,
    });
    expect(code).toBe(1);
    expect(stderr).toMatch(
      new RegExp(`^error Port ${port} is already in use.\n.*--port.*Port 0.*\n$`),
    );
  });

  test('a bad variable is named', async () => {
    const { code, stderr } = await run(['serve'], { env: { MOCKCTL_WATCH: 'maybe' } });
    expect([code, stderr]).toEqual([2, expect.stringContaining('MOCKCTL_WATCH cannot be "maybe"')]);
  });
});

test('--help and --version print to standard output, and exit 0', async () => {
  expect(await run(['serve', '--help'], { spawn: true })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('--no-watch'),
  });
  expect(await run(['--version'], { spawn: true })).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^\d+\.\d+\.\d+\n$/),
  });
});

describe.each(['SIGINT', 'SIGTERM'])('%s', (signal) => {
  test('ends the server, although a reply is an hour away', async () => {
    const slow = { request: { url: '/slow' }, response: { fixedDelayMilliseconds: 3_600_000 } };
    const server = await serve(
      {
        'mappings/a.json': { ...slow, scenarioName: 's', newScenarioState: 'asked' },
      },
      [],
      { spawn: true },
    );
    const waiting = server.get('/slow');
    await expect
      .poll(async () => (await server.admin('GET', '/scenarios')).json.scenarios[0].state)
      .toBe('asked');
    expect(await server.stop(signal)).toBe(0);
    expect((await waiting).error).toBe('broken');
  });

  test('leaves every acknowledged stub on disk, and no partial file', async () => {
    const server = await serve(undefined, [], { spawn: true });
    const posts = Array.from({ length: 40 }, (_, n) =>
      server.admin('POST', '/mappings', stub(`/${n}`, 'x')),
    );
    await Promise.race(posts);
    expect(await server.stop(signal)).toBe(0);
    const acknowledged = (await Promise.all(posts))
      .filter(({ status }) => status === 201)
      .map(({ json }) => json.id);
    const stored = server.dir.list().map((name) => JSON.parse(server.dir.read(name)).id);
    expect(acknowledged.length).toBeGreaterThan(0);
    expect(stored).toEqual(expect.arrayContaining(acknowledged));
  });
});
