import { afterAll, expect, test } from 'vitest';
import { OTHER_HOST } from '../support/chromium.js';
import { closeBrowser, openDashboard } from '../support/dashboard.js';
import { exec, serve, serveStubs, stub } from '../support/mockctl.js';
import { needsCurl } from '../support/tools.js';

afterAll(closeBrowser);

const SEARCH = {
  name: 'Search',
  request: {
    method: 'POST',
    urlPath: '/search',
    headers: { 'X-Version': { equalTo: '2' } },
    bodyPatterns: [{ equalToJson: { page: 1 } }],
  },
  response: { body: 'found' },
};

test('a miss appears with its differences, becomes a stub, and then matches', async (context) => {
  const server = await serveStubs([SEARCH]);
  const { page, main, detail, press, editor, rows, textOf } = await openDashboard(context, server);
  await main().toContain('Waiting for requests');
  const search = (password) =>
    server.request('POST', '/search?q=a', {
      json: { page: '1', password },
      headers: { 'X-Version': '3' },
    });
  expect((await search('hunter-22')).status).toBe(404);

  await detail().toContain('Closest stub POST /search mappings/a.json:2 Search');
  await textOf(page.getByRole('row', { name: /X-Version/ })).toBe('header X-Version "2" "3"');
  await textOf(rows).toContain('mappings/a.json:2 differs in header X-Version, body');

  await press('Make a stub from this request');
  await editor.fill(
    (await editor.inputValue()).replace('jsonBody: {}', 'jsonBody: { price: 1.50 }'),
  );
  await press('Save');
  await detail().toMatch(/It matches now: mappings\/_runtime\/post-search/);
  expect(await search('another')).toMatchObject({ status: 200, text: '{"price":1.50}' });
  expect(
    server.dir.read(server.dir.list().find((name) => name.includes('_runtime'))),
  ).not.toContain('hunter-22');

  await rows.filter({ hasText: /^200/ }).click();
  await detail().toMatch(/Answered by mappings\/_runtime\/post-search.* "price": 1\.50/);
  // Not even for an icon.
  expect((await server.journal()).length).toBe(2);
});

test('markup stays text in every view', async (context) => {
  const markup = (tag) => `<img/src=x/onerror=alert('${tag}')></script><b>${tag}`;
  const server = await serveStubs([
    stub('/known', markup('body'), {
      name: markup('name'),
      scenarioName: markup('scenario'),
      newScenarioState: markup('state'),
    }),
    { request: { url: '/other', [markup('key')]: 1 } },
  ]);
  await server.get('/known');
  await server.get('/known', { 'X-Mock-Scope': markup('scope') });
  await server.request('POST', `/${markup('url')}`, {
    headers: { 'X-Note': markup('header') },
    body: `${markup('sent')}\u202e\x1b[2J`,
  });
  const { page, main, rows, press, editor, textOf } = await openDashboard(context, server);
  async function shows(...tags) {
    for (const tag of tags) await main().toContain(markup(tag));
    expect(await page.locator('#app :is(img, script)').count()).toBe(0);
  }

  await shows('url', 'header', 'sent', 'name');
  await main().toContain('sent\\u202e\\u001b[2J');
  await textOf(page.getByRole('combobox', { name: 'Scope' })).toContain(markup('scope'));
  await press('Make a stub from this request');
  expect(await editor.inputValue()).toContain(markup('url'));
  await press('Close');
  await rows.last().click();
  await shows('body');
  await page.keyboard.press('2');
  await rows.filter({ hasText: '/known' }).click();
  await shows('name', 'scenario');
  await page.keyboard.press('3');
  await shows('scenario', 'state');
  await page.keyboard.press('4');
  await shows('key');
});

test("the page's policy refuses markup, and a script that a stub serves", async (context) => {
  const server = await serveStubs([
    {
      request: { url: '/a.js' },
      response: { body: 'window.ran = true', headers: { 'Content-Type': 'text/javascript' } },
    },
  ]);
  const { page, main, faults } = await openDashboard(context, server);
  await main().toContain('Waiting');
  await expect(page.evaluate('document.body.innerHTML = "<b>"')).rejects.toThrow('TrustedHTML');
  await expect(page.evaluate('import("/a.js")')).rejects.toThrow();
  await expect.poll(() => faults.length).toBe(2);
  faults.length = 0;
  expect(await server.journal()).toEqual([]);
});

test('filters by words, by outcome and by stub, holds still when paused, and clears', async (context) => {
  const server = await serveStubs([
    stub('/books', 'a'),
    { request: { url: '/down' }, response: { status: 503 } },
  ]);
  for (const url of ['/books', '/books', '/down', '/nothing']) await server.get(url);
  const { page, rows, rowCount, press, textOf, main, detail } = await openDashboard(
    context,
    server,
  );
  await rowCount().toBe(4);
  await page.getByRole('searchbox').fill('get 503');
  await textOf(rows).toMatch(/^503 GET \/down \S+ mappings\/a.json:10 \S+ ms$/);
  await page.getByRole('searchbox').fill('');
  await press('Failures');
  await rowCount().toBe(2);
  await press('Misses');
  await textOf(rows).toMatch(/^miss GET \/nothing(?!.*GET)/);
  await press('All');
  await rowCount().toBe(4);

  await press('Pause');
  await server.get('/books');
  await main().toContain('Show 1 new');
  expect(await rows.count()).toBe(4);
  await press('Show 1 new');
  await rowCount().toBe(5);

  await rows.first().click();
  await detail().toMatch(/^200 GET \/books/);
  await page.getByText('Answered by').getByRole('link').click();
  await page.getByRole('link', { name: '3 requests' }).click();
  await main().toContain('These are the requests of one stub');
  await rowCount().toBe(3);
  await press('Clear');
  await main().toContain('Waiting for requests');
  expect(await server.journal()).toEqual([]);
});

test('shows messages, faults and bytes for what they are', async (context) => {
  const server = await serveStubs([
    { request: { url: '/events' }, response: { sse: [{ body: 'first' }, { body: 'second' }] } },
    { request: { url: '/broken' }, response: { fault: 'EMPTY_RESPONSE' } },
    { request: { url: '/bytes' }, response: { base64Body: 'AP8Q', fixedDelayMilliseconds: 30 } },
  ]);
  const { detail } = await openDashboard(context, server);
  await server.get('/events');
  await detail().toMatch(/Its messages are below.* sent data: first .* sent data: second/);
  await server.get('/broken');
  await detail().toMatch(/^fault GET \/broken .* Reply EMPTY_RESPONSE/);
  await server.get('/bytes');
  await detail().toMatch(/delay 30 ms.* 00 ff 10 3 bytes, binary/);
});

test.for([
  [
    'quotes and shell syntax',
    'POST',
    "/a'b/../[1]?q=$(id)",
    { body: "it's `id` $HOME\n@x é", headers: { 'X-A': `"it's" $x !`, 'X-Empty': '' } },
  ],
  [
    'bytes that are no text',
    'PUT',
    '/b',
    { base64: 'AP8bWzJKDQo=', headers: { 'Content-Type': 'image/png', 'X-Latin': 'caf\xe9' } },
  ],
  ['HEAD', 'HEAD', '/c', {}],
])('the copied curl command sends the same request: %s', async ([, method, url, rest], context) => {
  needsCurl(context);
  const server = await serve();
  await server.request(method, url, rest);
  const { page, press } = await openDashboard(context, server, { permissions: ['clipboard-read'] });
  await press('Copy as curl');
  const { code } = await exec(['sh', '-c', await page.evaluate('navigator.clipboard.readText()')]);
  const [again, first] = (await server.journal()).map(({ request }) => request);
  const telling = ({ method, url, bodyAsBase64, headers }) => [
    method,
    url,
    bodyAsBase64,
    Object.entries(headers).filter(([name]) => /^(x-|content-type)/i.test(name)),
  ];
  expect([code, telling(again)]).toEqual([0, telling(first)]);
});

test('copies on a page from another machine too', async (context) => {
  const server = await serve(undefined, ['--host', '0.0.0.0']);
  await server.get('/a');
  const { page, press } = await openDashboard(context, server, {
    url: `http://${OTHER_HOST}:${server.port}/__admin/ui`,
  });
  await press('Copy as curl');
  await page.getByRole('searchbox').press('ControlOrMeta+v');
  expect([
    await page.evaluate('isSecureContext'),
    await page.getByRole('searchbox').inputValue(),
  ]).toEqual([false, `curl http://127.0.0.1:${server.port}/a`]);
});

test('a stub is made from a request of any size', async () => {
  const server = await serve();
  const post = () =>
    server.request('POST', '/a', { json: Array.from({ length: 100_000 }, (_, n) => n) });
  await post();
  const { notable } = (await server.admin('GET', '/ui/api/traffic')).json;
  const body = (await server.admin('GET', `/ui/api/traffic/${notable}/draft`)).json;
  await server.request('PUT', '/__admin/ui/api/stub', { body });
  expect([body.length < 300, body, (await post()).status]).toEqual([
    true,
    expect.stringContaining('any body matches'),
    200,
  ]);
});
