// Drives the dashboard in a real browser. A test fails if the page throws, breaks its policy or
// calls another server.
import { expect, onTestFinished } from 'vitest';
import { CHROMIUM, launchChromium } from './chromium.js';
import { lacking } from './tools.js';

let browser;

/** Each file that opens the dashboard calls this after its last test. */
export async function closeBrowser() {
  await (await browser)?.close();
  browser = undefined;
}

export async function openDashboard(
  context,
  server,
  { url = `http://127.0.0.1:${server.port}/__admin/ui`, view = '', ...options } = {},
) {
  if (!CHROMIUM) {
    lacking(
      context,
      'This needs Chromium, on the PATH or in CHROMIUM. On Debian: apt-get install chromium',
    );
  }
  const session = await (
    await (browser ??= launchChromium())
  ).newContext({ viewport: { width: 1280, height: 800 }, ...options });
  const page = await session.newPage();
  const faults = [];
  page.setDefaultTimeout(20_000);
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('dialog', (dialog) => (faults.push(dialog.message()), dialog.dismiss()));
  page.on(
    'console',
    (line) => /Security Policy|Trusted/.test(line.text()) && faults.push(line.text()),
  );
  page.on(
    'request',
    (request) => new URL(request.url()).host !== new URL(url).host && faults.push(request.url()),
  );
  onTestFinished(async () => {
    await session.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url + (view && `#${view}`));
  const textOf = (locator) =>
    expect.poll(async () => (await locator.allInnerTexts()).join('\n').replace(/\s+/g, ' ').trim());
  const rows = page.getByRole('listbox').getByRole('option');
  return {
    page,
    rows,
    faults,
    /** To assert on, until it holds. Runs of white space are one blank. */
    textOf,
    detail: () => textOf(page.getByRole('region', { name: /The chosen/ })),
    main: () => textOf(page.getByRole('main')),
    rowCount: () => expect.poll(() => rows.count()),
    press: (name, within = page) => within.getByRole('button', { name, exact: true }).click(),
    dialog: page.getByRole('dialog'),
    editor: page.getByRole('textbox', { name: /The stub/ }),
  };
}
