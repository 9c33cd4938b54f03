import { afterAll, expect, test } from 'vitest';
import { closeBrowser, openDashboard } from '../support/dashboard.js';
import { exampleFolder, serve, serveStubs, stub } from '../support/mockctl.js';

afterAll(closeBrowser);

const view = 'stubs';
const FILE = `# The shop
- name: Books
  request: { url: /books }
  response:
    body: old # for now
- request: { url: /authors }
  response: { bodyy: x }
`;

test('lists stubs with their places, hits and problems, and finds those that were never used', async (context) => {
  const server = await serve({ 'mappings/shop.yaml': FILE }, [
    '--max-request-journal-entries',
    '2',
  ]);
  for (let count = 0; count < 3; count++) await server.get('/books');
  const { page, rows, textOf, press, detail } = await openDashboard(context, server, { view });
  await textOf(rows).toBe(
    '200 ANY /authors unused mappings/shop.yaml:6 1 problem 200 ANY /books 3 hits mappings/shop.yaml:2 · Books',
  );
  await detail().toContain('Did you mean "body"?');
  await page.getByRole('searchbox').fill('shop BOOKS');
  await textOf(rows).toMatch(/^200 ANY \/books/);
  await page.getByRole('searchbox').fill('');
  await press('Unused');
  await textOf(rows).toMatch(/^200 ANY \/authors(?!.*books)/);
});

test('shows problems on their lines while one types, and saves only a valid stub', async (context) => {
  const server = await serve();
  const { page, main, press, editor, dialog, textOf, detail } = await openDashboard(
    context,
    server,
    { view },
  );
  await main().toContain('No stubs yet');
  await press('Add a stub');
  await editor.fill('request:\n  urlPth: /a\nresponse:\n  status: fine\n');
  await textOf(dialog).toMatch(
    /warning line 2 .*Did you mean "urlPath"\?.* error line 4 .*must be a whole number/,
  );
  await press('Save');
  await press('line 4');
  expect([await editor.evaluate((area) => area.selectionStart), await server.mappings()]).toEqual([
    34,
    [],
  ]);

  await page.keyboard.press('Escape');
  await textOf(dialog).toContain('Press Escape again');
  await editor.fill('{"request": {"url": "/a"}\n"response": {}}');
  await textOf(dialog).toMatch(/error line 2 .*not valid JSON/);
  await editor.fill('{"request": {"url": "/a"}, "response": {"body": "new"}}');
  await dialog.getByRole('checkbox').check();
  await page.keyboard.press('Control+Enter');
  await detail().toMatch(/Source mappings\/any-a-\w+\.json:1/);
  await server.admin('POST', '/reset');
  expect(await server.answer('/a')).toBe('new');
});

test("an edit leaves a person's file alone, unless that is asked for", async (context) => {
  const server = await serve({ 'mappings/shop.yaml': FILE });
  const { rows, press, editor, dialog, detail } = await openDashboard(context, server, { view });
  async function edit(from, to, changesFile) {
    await detail().toContain(`body: ${from}`);
    await press('Edit');
    await editor.fill((await editor.inputValue()).replace(from, to));
    await dialog.getByRole('checkbox').setChecked(changesFile);
    await press('Save');
    await detail().toContain(`body: ${to}`);
    expect(await server.answer('/books')).toBe(to);
  }
  await rows.filter({ hasText: '/books' }).click();
  await edit('old', 'trial', false);
  expect(server.dir.read('mappings/shop.yaml')).toBe(FILE);
  await server.admin('POST', '/reset');
  await edit('old', 'final', true);
  expect(server.dir.read('mappings/shop.yaml')).toBe(
    FILE.replace('old # for now\n', 'final # for now\n  persistent: true\n'),
  );
});

test('an edit of a stub that has changed meanwhile shows the change, and asks again', async (context) => {
  // The save must find the change in the file itself.
  const server = await serve({ 'mappings/shop.yaml': FILE }, ['--no-watch']);
  const { rows, press, editor, dialog, detail, textOf } = await openDashboard(context, server, {
    view,
  });
  await rows.filter({ hasText: '/books' }).click();
  await detail().toContain('body: old');
  await press('Edit');
  await editor.fill((await editor.inputValue()).replace('old', 'mine'));
  await dialog.getByRole('checkbox').check();
  const theirs = FILE.replace('old', 'theirs');
  server.dir.write('mappings/shop.yaml', theirs);

  await press('Save');
  await textOf(dialog).toMatch(
    /Nothing was saved, because mappings\/shop.yaml:2 changed .*body: theirs/,
  );
  expect([server.dir.read('mappings/shop.yaml'), await editor.inputValue()]).toEqual([
    theirs,
    expect.stringContaining('body: mine'),
  ]);
  await press('Replace it');
  await detail().toContain('body: mine');
  expect(server.dir.read('mappings/shop.yaml')).toContain('body: mine # for now');
});

test('a delete spares the stub that has taken the place of the chosen one in its file', async (context) => {
  const line = (url) => `- { request: { url: ${url} }, persistent: true }\n`;
  const server = await serve({ 'mappings/a.yaml': line('/chosen') });
  const { press, dialog, main } = await openDashboard(context, server, { view });
  await press('Delete');
  const both = line('/other') + line('/chosen');
  server.dir.write('mappings/a.yaml', both);
  await press('Delete', dialog);
  await main().toContain('mappings/a.yaml:1 has changed since it was shown');
  expect(server.dir.read('mappings/a.yaml')).toBe(both);
});

test('the reason of a refused save outlasts the check of the text', async (context) => {
  const server = await serveStubs([stub('/a', 'a')]);
  const { page, press, editor, dialog, textOf } = await openDashboard(context, server, { view });
  const checks = [];
  await page.route('**/vet', (route) => checks.push(route));
  await press('Edit');
  await server.admin('DELETE', '/mappings');
  await editor.fill('request: { url: /a, urll: 1 }');
  await press('Save');
  await textOf(dialog).toContain('not-found');
  await expect.poll(() => checks.at(-1)?.request().postData()).toContain('urll');
  await checks.at(-1).continue();
  await textOf(dialog).toMatch(/not-found .*unknown-key/);
});

test('disables and deletes a stub of any format until a reset, and no file changes', async (context) => {
  const dir = exampleFolder('resources');
  dir.write('mappings/off.json', stub('/off', 'on again', { disabled: true }));
  const files = dir.list();
  const server = await serve(dir);
  const [name] = Object.keys(JSON.parse(dir.read('db.json')));
  const whole = await server.answer(`/${name}`);
  const { rows, press, dialog, detail, rowCount } = await openDashboard(context, server, { view });
  await rows.filter({ hasText: `/${name}` }).click();
  await detail().toMatch(new RegExp(`^ANY /${name}.*json-server`));
  await press('Disable');
  await expect
    .poll(async () => (await server.get(`/${name}`)).text)
    .toContain('It was disabled in the dashboard, until a reset.');
  await press('Enable');
  await expect.poll(() => server.answer(`/${name}`)).toBe(whole);

  await press('Off');
  await rowCount().toBe(1);
  await rows.click();
  await detail().toMatch(/^ANY \/off /);
  await press('Enable');
  await expect.poll(() => server.answer('/off')).toBe('on again');
  await server.admin('POST', '/reset');
  expect(await server.answer('/off')).toBe(404);

  await press('Delete');
  await press('Delete', dialog);
  await expect
    .poll(async () => (await server.mappings()).some(({ request }) => request.url === '/off'))
    .toBe(false);
  expect(dir.list()).toEqual(files);
});

test('sends a test request that fits the stub, with headers that a page could not send', async (context) => {
  const request = {
    method: 'PUT',
    urlPath: '/a',
    cookies: { id: { equalTo: '7' } },
    bodyPatterns: [{ equalToJson: { n: 1 } }],
  };
  const server = await serveStubs([
    { request: { url: '/broken' }, response: { fault: 'CONNECTION_RESET_BY_PEER' } },
    { request, response: { status: 302, headers: { Location: '/b' }, body: 'moved' } },
  ]);
  const { press, dialog, textOf } = await openDashboard(context, server, { view });
  await press('Send a test request');
  await press('Send');
  await textOf(dialog).toMatch(/302 Found .*Location: \/b .*moved/);
  await dialog.getByLabel('Path and query').fill('/broken');
  await press('Send');
  await textOf(dialog).toContain('The request got no reply');
  await dialog.getByLabel('Headers').fill('no colon');
  await press('Send');
  await textOf(dialog).toContain('Write each as "Name: value".');
  expect((await server.journal()).length).toBe(2);
});

test('with 10,000 stubs and a full journal, draws few rows and reaches each by keyboard', async (context) => {
  const server = await serveStubs(
    Array.from({ length: 10_000 }, (_, n) => stub(`/item/${n}`, 'x')),
    {},
    ['--max-request-journal-entries', '300'],
  );
  for (let n = 0; n < 310; n++) await server.get(`/item/${n}`);
  const { page, rows, main, detail } = await openDashboard(context, server);
  await main().toContain('300 requests, and 10 older dropped');
  await page.getByRole('listbox').press('End');
  await detail().toContain('GET /item/10 ');
  await server.get('/item/7');
  await main().toContain('Show 1 new');

  await page.keyboard.press('2');
  await main().toContain('10,000 stubs');
  await page.keyboard.press('/');
  await page.keyboard.press('ArrowDown');
  await page.keyboard.press('End');
  await detail().toContain('ANY /item/0 ');
  for (const key of ['ArrowUp', 'ArrowUp', 'ArrowUp', 'ArrowDown']) await page.keyboard.press(key);
  await detail().toContain('ANY /item/2 ');
  expect(await rows.count()).toBeLessThan(100);
  await page.keyboard.press('/');
  await page.keyboard.type('item/4321');
  await expect.poll(() => rows.allInnerTexts()).toEqual([expect.stringContaining('/item/4321')]);
});
