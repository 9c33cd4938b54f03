import { createRequire } from 'node:module';
import { readFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { closeBrowser, openDashboard } from '../support/dashboard.js';
import { serve, serveStubs, stub } from '../support/mockctl.js';
import { freePort } from '../support/process.js';
import { service } from '../support/recording.js';

afterAll(closeBrowser);

const step = (url, requiredScenarioState, newScenarioState) =>
  stub(url, `in ${requiredScenarioState}`, {
    scenarioName: 'an/order',
    requiredScenarioState,
    newScenarioState,
  });
const ORDER = [
  step('/pay', 'Started', 'paid'),
  step('/ship', 'paid', 'sent'),
  step('/cancel', 'paid', 'Started'),
  step('/drop', undefined, 'sent'),
];

test('a scenario is a diagram whose state follows requests, and can be set', async (context) => {
  const server = await serveStubs(ORDER);
  const { page, textOf, press } = await openDashboard(context, server, { view: 'scenarios' });
  const current = () => textOf(page.getByRole('button', { pressed: true }));
  await current().toBe('Started');
  expect((await page.locator('.canvas text').allTextContents()).sort()).toEqual([
    'ANY /cancel',
    'ANY /pay',
    'ANY /ship',
    'any state: ANY /drop',
  ]);
  await server.get('/drop');
  await current().toBe('sent');
  await press('paid');
  await current().toBe('paid');
  expect(await server.answer('/ship')).toBe('in paid');
  await press('Reset scenarios');
  await current().toBe('Started');
});

test('problems come and go as files are saved, and the full check finds more', async (context) => {
  const server = await serveStubs([stub('/a', 'hidden'), stub('/a', 'wins')]);
  const { main, press } = await openDashboard(context, server, { view: 'problems' });
  await main().toContain('No problems');
  server.dir.write('mappings/b.yaml', 'request: { url: /b }\nresponse:\n  status: fine\n');
  await main().toMatch(
    /1 problem .*error mappings\/b.yaml:3:3 wrong-type .*Write digits only\. .* status: fine$/,
  );
  server.dir.write('mappings/b.yaml', 'request: { url: /b }\n');
  await main().toContain('No problems');
  await press('Run the full check');
  await main().toMatch(/mappings\/a.json:2:\d+ hidden-stub/);
});

test('sets chaos, plots rate and latency, and resets', async (context) => {
  const server = await serveStubs([stub('/a', 'a')]);
  await server.add(stub('/added', 'b'));
  const { page, main, press, dialog } = await openDashboard(context, server, { view: 'controls' });
  await page.getByLabel('Errors, %').fill('100');
  await page.getByLabel('Status').fill('503');
  await page.getByLabel('Delay from').fill('20');
  await press('Apply');
  await main().toContain('minDelay is above maxDelay');
  await page.getByLabel('Delay to').fill('20');
  await press('Apply');
  await expect.poll(() => server.answer('/a')).toBe(503);
  const plotted = async () => (
    await server.get('/a'),
    (await page.getByRole('figure').allInnerTexts()).join(' ').replace(/\s+/g, ' ')
  );
  await expect.poll(plotted).toMatch(/now [1-9].* median ([2-9]\d|\d{3}) ms/);

  await press('Reset…');
  await press('Reset', dialog);
  await expect.poll(() => server.answer('/added')).toBe(404);
  expect(await server.answer('/a')).toBe('a');
});

test('records a service without its secrets', async (context) => {
  const server = await serve();
  const real = await service(() => ({ name: 'real', token: 'abc123-secret' }));
  const { page, main, press } = await openDashboard(context, server, { view: 'controls' });
  await page.getByLabel('Base URL').fill(real.url);
  await press('Start recording');
  await main().toContain('0 requests so far');
  expect(await server.answer('/me')).toContain('abc123-secret');
  await main().toContain('1 request so far');
  await press('Stop and write the stubs');
  await main().toMatch(/New: mappings\/recorded\/127.0.0.1\/get-me-\w+\.yaml Redacted: .*token/);
  expect([await server.answer('/me'), await server.answer('/other'), real.seen.length]).toEqual([
    '{"name":"real","token":"REDACTED"}',
    404,
    1,
  ]);
});

test('each scope has its own view', async (context) => {
  const server = await serveStubs([stub('/a', 'a')]);
  await server.get('/outside');
  await server.get('/inside', { 'X-Mock-Scope': 'test 1/a' });
  const { page, rows, textOf, press, main } = await openDashboard(context, server);
  await textOf(rows).toMatch(/\/outside/);
  await page.getByRole('combobox', { name: 'Scope' }).selectOption('test 1/a');
  await page.waitForURL(/__scope/);
  await textOf(rows).toMatch(/^miss GET \/inside(?!.*GET)/);
  await press('Make a stub from this request');
  await press('Save');
  await expect.poll(() => server.answer('/__scope/test%201%2Fa/inside')).toBe('{}');
  expect([await server.answer('/inside'), server.dir.list()]).toEqual([404, ['mappings/a.json']]);

  await page.getByRole('link', { name: 'Controls' }).click();
  await main().toContain('Nothing can be recorded, because a scope writes no files.');
  await press('End this scope');
  await page.waitForURL((url) => !url.pathname.includes('__scope'));
  expect(await server.answer('/__scope/test%201%2Fa/inside')).toBe(404);
});

test('reconnects after a restart, and keeps what was being typed', async (context) => {
  const port = ['--port', String(await freePort())];
  const first = await serveStubs([stub('/a', 'a')], {}, port);
  await first.get('/before');
  const { page, rows, textOf, press, editor } = await openDashboard(context, first);
  await press('Make a stub from this request');
  await editor.fill('request: { url: /typed }');
  await first.stop();
  await textOf(page.locator('[role=alert]')).toContain('The server does not answer.');
  const second = await serve(first.dir, port);
  await second.get('/after');
  await press('Save');
  await textOf(rows).toMatch(/^miss GET \/after(?!.*GET)/);
  await expect
    .poll(async () => [await second.answer('/typed'), await page.locator('[role=alert]').count()])
    .toEqual(['', 0]);
});

test.for([
  [
    'that the browser asks for',
    (port) => ({
      httpCredentials: { username: 'me', password: 'pass' },
      url: `http://localhost:${port}/mockserver/dashboard`,
    }),
  ],
  ['in the address', (port) => ({ url: `http://me:pass@127.0.0.1:${port}/__admin/ui/` })],
])('works with a password %s, and under the other dialect', async ([, optionsFor], context) => {
  const server = await serveStubs([stub('/a', 'a')], {}, [
    '--admin-api-basic-auth',
    'me:pass',
    '--admin-dialect',
    'wiremock-net',
  ]);
  const { press, detail, main } = await openDashboard(context, server, optionsFor(server.port));
  await press('Send a test request');
  await press('Send');
  await detail().toMatch(/^miss GET \/hello(?!.*Authorization)/i);
  await press('Close');
  await press('Clear');
  await main().toContain('Waiting for requests');
});

test('its routes are guarded like the others', async () => {
  const server = await serveStubs([], {}, ['--admin-api-basic-auth', 'me:pass']);
  const Authorization = `Basic ${btoa('me:pass')}`;
  for (const [method, url] of [
    ['GET', '/__admin/ui'],
    ['GET', '/__admin/ui/api/traffic'],
    ['POST', '/__admin/ui/api/reset'],
  ]) {
    const callers = [
      {},
      { Authorization, Origin: 'https://other.test' },
      { Authorization, Host: 'other.test' },
      { Authorization },
    ];
    const replies = await Promise.all(
      callers.map((headers) => server.request(method, url, { headers })),
    );
    expect(replies.map(({ status }) => status)).toEqual([401, 403, 403, 200]);
  }
});

test('watching shifts no seeded value, and adds no line to a verbose log', async () => {
  async function idAfter(watches) {
    const server = await serveStubs([], {}, ['--seed', '1', '--verbose']);
    await server.get('/a');
    if (watches) {
      await server.get(
        `/__admin/ui/api/traffic/${(await server.get('/__admin/ui/api/traffic')).json.notable}`,
      );
    }
    const id = await server.add(stub('/b', 'b'));
    await expect.poll(() => server.stdout).toContain('POST /__admin/mappings');
    expect(server.stdout).not.toContain('/ui/api');
    return id;
  }
  expect(await idAfter(true)).toBe(await idAfter(false));
});

test.for(['light', 'dark'])(
  'in the %s theme, no view breaks a rule of accessibility',
  async (theme, context) => {
    const server = await serveStubs([...ORDER, { request: { url: '/a', urll: 1 } }]);
    for (const url of ['/pay', '/payy']) await server.get(url);
    const colorScheme = theme === 'light' ? 'dark' : 'light';
    const { page, main, press, dialog, textOf } = await openDashboard(context, server, {
      colorScheme,
    });
    const background = () =>
      page.evaluate('getComputedStyle(document.documentElement).backgroundColor');
    const bySystem = await background();
    await page.getByRole('combobox', { name: 'Theme' }).selectOption(theme);
    await page.reload();
    await main().toContain('Closest stub');
    expect(await background()).not.toBe(bySystem);

    await page.evaluate(
      readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8'),
    );
    async function expectNoViolations() {
      const { violations } = await page.evaluate('axe.run({ preload: false })');
      expect(
        violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`)),
      ).toEqual([]);
    }
    for (const [key, sign] of Object.entries({
      1: 'Closest stub',
      2: 'Definition',
      3: 'Moves to',
      4: 'unknown-key',
      5: 'Chaos',
    })) {
      await page.keyboard.press(key);
      await main().toContain(sign);
      await expectNoViolations();
    }
    await page.keyboard.press('2');
    await press('Edit');
    await textOf(dialog).toContain('unknown-key');
    await expectNoViolations();
  },
);
