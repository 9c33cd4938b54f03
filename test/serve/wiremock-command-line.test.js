import { expect, test } from 'vitest';
import { send } from '../support/http.js';
import { folder, run, start, stub } from '../support/mockctl.js';
import { printedPort } from '../support/process.js';

const FILES = {
  'my stubs/mappings/a.json': stub(
    '/a',
    "{{request.method}} {{systemValue type='PROPERTY' key='wiremock.zone'}}",
  ),
  'my stubs/__files/b.txt': 'B',
};

async function launched(args, { files = FILES, env } = {}) {
  const dir = folder(files);
  const running = start(args, { cwd: dir.root, env });
  const port = await printedPort(running);
  return Object.assign(running, { dir, port, get: (url) => send(port, { url }) });
}

test.each([
  [
    [
      '--port',
      '0',
      '--root-dir',
      'my stubs',
      '--global-response-templating',
      '-Dwiremock.zone=north',
    ],
    {},
  ],
  [
    [
      '--port=0',
      '--root-dir=my stubs',
      '--global-response-templating=true',
      '-Dwiremock.zone=north',
      '--disable-banner',
    ],
    {},
  ],
  [
    [
      '-port',
      '0',
      '-root-dir',
      'my stubs',
      '--bind-address',
      '127.0.0.1',
      '--global-response-templating',
      'true',
      '-Dwiremock.zone=north',
    ],
    {},
  ],
  [
    [],
    {
      WIREMOCK_OPTIONS: `--port 0\n --root-dir "my stubs" --global-response-templating -Dwiremock.zone='north'`,
    },
  ],
  [
    ['serve', 'my stubs', '--port', '0'],
    {
      WIREMOCK_OPTIONS:
        '--port 1 --root-dir other --global-response-templating -Dwiremock.zone=north',
    },
  ],
])('%j with %j serves the root', async (args, env) => {
  const server = await launched(args, { env });
  expect([(await server.get('/a')).text, (await server.get('/b.txt')).text, server.stderr]).toEqual(
    ['GET north', 'B', ''],
  );
});

test('flags for a JVM are noted once, and Java extensions by name, while the folder serves', async () => {
  const tuning = [
    '--container-threads',
    '50',
    '--async-response-enabled=true',
    '--disable-strict-http-headers',
    '-Xmx512m',
    '--timeout',
  ];
  const extensions = '--extensions=com.shop.Signer,org.wiremock.RandomExtension';
  const transformed = { request: { url: '/c' }, response: { body: 'C', transformers: ['signer'] } };
  const server = await launched(
    [...tuning, '--port', '0', extensions, '--load-resources-from-classpath', 'stubs'],
    {
      files: { 'mappings/c.json': transformed },
      env: { WIREMOCK_OPTIONS: '--container-threads 10' },
    },
  );
  expect((await server.get('/c')).text).toBe('C');
  expect(server.stderr.split('\n').filter((line) => /^\S/.test(line))).toEqual([
    'warning Flags that tune a JVM have no effect: --container-threads, --async-response-enabled, --disable-strict-http-headers, -Xmx512m, --timeout.',
    'warning Java extensions are not run: com.shop.Signer.',
    'warning There is no classpath, so this has no effect: --load-resources-from-classpath.',
    'mappings/c.json:8:7 warning response.transformers[0] is "signer", a Java extension that is not run.',
  ]);
});

test('as in WireMock, only mappings/ holds stubs, and the root may come later', async () => {
  const server = await launched(['--port', '0', '--root-dir', 'later'], { files: {} });
  expect(server.stderr).toContain('later does not exist, so there are no stubs yet.');
  const json = stub('/a', 'A', { persistent: true, name: 'first' });
  expect((await send(server.port, { method: 'POST', url: '/__admin/mappings', json })).status).toBe(
    201,
  );
  expect(server.dir.list()).toEqual([expect.stringMatching(/^later\/mappings\/first-\w+\.json$/)]);
});

test('--filename-template names saved stubs, and never a file elsewhere', async () => {
  const server = await launched(
    ['--port=0', '--filename-template={{{method}}}-{{{url}}}-{{{metadata.team}}}.json'],
    {
      files: {},
    },
  );
  for (const [url, team] of [
    ['/Orders/1', 'shop'],
    ['/a', '../../x'],
  ]) {
    const json = stub(url, '', { persistent: true, metadata: { team } });
    await send(server.port, { method: 'POST', url: '/__admin/mappings', json });
  }
  expect(server.dir.list()).toEqual([
    'mappings/any-a-....x.json',
    'mappings/any-orders1-shop.json',
  ]);
});

test.each([
  ['always', ['chunked'], ['chunked']],
  ['BODY_FILE', undefined, ['chunked']],
  ['never', undefined, undefined],
])('--use-chunked-encoding %s', async (when, inline, fromFile) => {
  const files = {
    '__files/b': 'B',
    'mappings/a.json': [
      stub('/a', 'A'),
      { request: { url: '/b' }, response: { bodyFileName: 'b' } },
    ],
  };
  const server = await launched(['--port=0', `--use-chunked-encoding=${when}`], { files });
  const replies = [await server.get('/a'), await server.get('/b')];
  expect(replies.map(({ text, headers }) => [text, headers['transfer-encoding']])).toEqual([
    ['A', inline],
    ['B', fromFile],
  ]);
});

test('--disable-request-logging keeps the summary, and drops the requests', async () => {
  const server = await launched(['--port=0', '--root-dir=my stubs', '--disable-request-logging']);
  await server.get('/a');
  await server.stop('SIGTERM');
  expect([server.stdout.includes('is serving 1 stub'), server.stdout.includes('GET /a')]).toEqual([
    true,
    false,
  ]);
});

test.each([
  [
    ['--port=0', '--proxy-al', 'x'],
    {},
    /unknown option '--proxy-al'\n\(Did you mean --proxy-all\?\)/,
  ],
  [
    ['--port=0'],
    { WIREMOCK_OPTIONS: '--verbos' },
    /Did you mean --verbose[^]*That is in WIREMOCK_OPTIONS/,
  ],
  [['--port=0', '--verbose=maybe'], {}, /--verbose cannot be "maybe"/],
  [['--port=0', '--proxy-all=localhost'], {}, /--proxy-all cannot be "localhost"/],
  [['--disable-http'], {}, /--disable-http needs --https-port/],
  [
    ['--port=0', '--https-port=0', '--https-require-client-cert'],
    {},
    /--https-require-client-cert needs --https-truststore/,
  ],
  [
    ['--port=0', '--admin-api-basic-auth', 'hunter2'],
    {},
    /^error --admin-api-basic-auth has the wrong form.\n[^2]*$/,
  ],
])('%j with %j is wrong usage', async (args, env, message) => {
  expect(await run(args, { cwd: folder().root, env })).toEqual({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
