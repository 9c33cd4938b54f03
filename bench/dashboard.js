// Measures the dashboard on 10,000 stubs and a full journal. docs/performance.md has the method.
import { launchChromium } from '../test/support/chromium.js';
import { compare, folderOf, load, start } from './harness.js';
import { mockctl } from './servers.js';
import { mixed } from './workloads.js';

const ROUNDS = 7;
const SECONDS = 3;

/** It runs in the page, and scrolls by 40 pixels a frame. */
const FRAME_TIMES = `(async () => {
  const [list, times] = [document.querySelector('[role=listbox]'), []];
  for (let last = await new Promise(requestAnimationFrame); times.length < 600; list.scrollBy(0, 40)) {
    const now = await new Promise(requestAnimationFrame);
    times.push(now - last);
    last = now;
  }
  return times.sort((a, b) => a - b);
})()`;

const { stubs, call } = mixed(10_000);
const server = await start({
  server: mockctl,
  folder: folderOf({ 'mappings/all.json': stubs }),
  call,
});
const browser = await launchChromium();
try {
  await load(server.port, call, 5);
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  async function open(view) {
    await page.goto('about:blank');
    const began = performance.now();
    if (view) await page.goto(`http://127.0.0.1:${server.port}/__admin/ui#${view}`);
    if (view) await page.waitForSelector('[role=option]');
    return performance.now() - began;
  }

  const views = ['traffic', 'stubs'].map((view) => ({ name: view, view }));
  await compare('Until the first row, ms', views, ROUNDS, ({ view }) => open(view));
  await compare('Scrolling: 99th percentile of a frame, ms', views, 3, async ({ view }) => {
    await open(view);
    return (await page.evaluate(FRAME_TIMES)).at(-7);
  });
  await compare(
    'Requests a second, with this view open',
    [{ name: 'none' }, ...views],
    ROUNDS,
    async ({ view }) => {
      await open(view);
      return (await load(server.port, call, SECONDS)).rate;
    },
  );
} finally {
  await Promise.all([browser.close(), server.stop()]);
}
