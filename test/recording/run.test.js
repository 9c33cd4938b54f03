import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { stub } from '../support/mockctl.js';
import { project, script, service } from '../support/recording.js';

const STUBS = {
  'mappings/a.json': [stub('/a', 'A'), stub('/never', 'N', { name: 'Never asked' })],
};

test("the command's input, output, arguments and exit code are its own", async () => {
  const source = `process.stderr.write('E'); process.stdout.write(JSON.stringify(process.argv.slice(1))); process.exitCode = 7`;
  const args = ['--port', '$HOME; a b', '--', '-q'];
  const { code, stdout, stderr } = await project(STUBS).mockctl([
    'run',
    '--quiet',
    ...script(source),
    '--',
    ...args,
  ]);
  expect([code, JSON.parse(stdout), stderr]).toEqual([7, args, 'E']);
});

test('the summary has each miss once, with its closest stub, and the stubs that were not used', async () => {
  const source = `await say('/a'); await fetch(base + '/A'); await fetch(base + '/A'); await fetch(base + '/__admin/reset', { method: 'POST' })`;
  const app = project(STUBS);
  const { code, stdout, stderr } = await app.mockctl(['run', ...script(source)]);
  expect([code, stdout]).toEqual([0, '200 A\n']);
  expect(stderr).toMatch(
    /^mockctl: 3 requests, 2 unmatched, 1 unused stub\.\nUnmatched:\n {2}GET \/A \(2 times\)\n {4}closest: mappings\/a\.json:2\n[^]*\nUnused:\n {2}mappings\/a\.json:\d+ {2}Never asked\n$/,
  );
  expect((await app.mockctl(['run', '--fail-on-unmatched', ...script(source)])).code).toBe(1);
  expect(
    (
      await app.mockctl([
        'run',
        '--fail-on-unmatched',
        ...script(`${source}; process.exitCode = 3`),
      ])
    ).code,
  ).toBe(3);
});

test('the summary shows no secrets', async () => {
  const request = {
    url: '/b',
    headers: { 'X-Api-Key': { equalTo: 'other' } },
    bodyPatterns: [{ equalToJson: { password: 'x' } }],
  };
  const source = `await fetch(base + '/b?token=t0ken', { method: 'POST', headers: { 'X-Api-Key': 'k3y' }, body: '{"password":"pw1"}' })`;
  const { stderr } = await project({ 'mappings/b.json': { request, response: {} } }).mockctl([
    'run',
    ...script(source),
  ]);
  expect([stderr.match(/t0ken|k3y|pw1/g), stderr.match(/REDACTED/g).length]).toEqual([null, 4]);
});

test('nothing reaches a service: not by the forward proxy, a proxy stub or the settings', async () => {
  const real = await service(() => ({}));
  const app = project({
    'mockctl.yaml': `proxyAll: ${real.url}`,
    'mappings/a.json': [
      { request: { url: '/proxied' }, response: { proxyBaseUrl: real.url } },
      { request: { url: '/known', host: { equalTo: '127.0.0.1' } }, response: {} },
    ],
  });
  const source = `for (const url of [base + '/proxied', base + '/other', '${real.url}/direct']) console.log((await fetch(url)).status)`;
  const { code, stdout, stderr } = await app.mockctl([
    'run',
    '--fail-on-unmatched',
    ...script(source),
  ]);
  expect([code, stdout, real.seen]).toEqual([1, '500\n404\n404\n', []]);
  expect(stderr).toMatch(/3 unmatched[^]*"mockctl run" calls no other server/);
});

test("a test still reaches its own server, and so does a stub's webhook", async () => {
  const own = await service(() => ({ own: true }));
  const serveEventListeners = [{ name: 'webhook', parameters: { url: `${own.url}/hook` } }];
  const app = project({ 'mappings/a.json': stub('/a', 'A', { serveEventListeners }) });
  const waiting = `while (!(await (await fetch(base + '/__admin/requests')).text()).includes('WEBHOOK_RESPONSE'));`;
  const { stdout } = await app.mockctl([
    'run',
    ...script(
      `await say('/a'); ${waiting} console.log(await (await fetch('${own.url}/own')).text())`,
    ),
  ]);
  expect([stdout, own.seen.map(({ url }) => url)]).toEqual([
    '200 A\n{"own":true}\n',
    ['/hook', '/own'],
  ]);
});

test('the command gets the proxy and a trust that adds to its own, and nothing stays behind', async () => {
  const app = project({ ...STUBS, 'own.pem': '# my authority' });
  const source = `const { readFileSync } = await import('node:fs');
await fetch(base + '/__admin/mappings', { method: 'POST', body: '{"request": {"url": "/added"}}' });
console.log(JSON.stringify({ ...process.env, trusted: readFileSync(process.env.REQUESTS_CA_BUNDLE, 'utf8') }))`;
  const given = {
    NO_PROXY: '.internal',
    REQUESTS_CA_BUNDLE: app.dir.path('own.pem'),
    NODE_OPTIONS: '--no-warnings',
  };
  const env = JSON.parse((await app.mockctl(['run', ...script(source)], given)).stdout);
  expect([env.HTTP_PROXY, env.HTTPS_PROXY, env.http_proxy, env.https_proxy]).toEqual(
    Array(4).fill(env.MOCKCTL_URL),
  );
  expect(env).toMatchObject({
    no_proxy: '.internal,localhost,127.0.0.1,::1',
    NODE_USE_ENV_PROXY: '1',
  });
  expect([env.NODE_OPTIONS.endsWith(' --no-warnings'), env.trusted]).toEqual([
    true,
    `${app.home.read('mockctl/ca.pem')}# my authority\n`,
  ]);
  expect([env.SSL_CERT_FILE, env.CURL_CA_BUNDLE, env.NODE_EXTRA_CA_CERTS].map(existsSync)).toEqual([
    false,
    false,
    false,
  ]);
  expect(app.dir.list()).toEqual(['mappings/a.json', 'own.pem']);
});

test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])(
  '%s reaches the command, which is served until it ends',
  async (signal) => {
    const source = `const timer = setTimeout(() => {}, 30_000);
process.once('${signal}', async () => { await say('/a'); process.exitCode = 5; clearTimeout(timer); }); console.log('ready')`;
    const running = project(STUBS).start(['run', ...script(source)]);
    await expect.poll(() => running.stdout).toBe('ready\n');
    expect([await running.stop(signal), running.stdout]).toEqual([5, 'ready\n200 A\n']);
  },
);

test('a command that is missing or cannot run ends as in a shell', async () => {
  const app = project(STUBS);
  expect(await app.mockctl(['run', '--', 'no-such-program'])).toMatchObject({
    code: 127,
    stderr: expect.stringContaining('[cannot-run]'),
  });
  expect(await app.mockctl(['run', '--', './mappings/a.json'])).toMatchObject({ code: 126 });
});
