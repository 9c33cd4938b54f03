// Measures the dashboard on 10,000 stubs and a full journal. docs/performance.md has the method.
import { launchChromium } from '../test/support/chromium.js';
import { Folder } from '../test/support/folder.js';
import { compare, mockctl, rate, start, stubs } from './harness.js';

const PATH = '/items/5/x';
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

const folder = new Folder({ 'mappings/all.json': stubs(10_000) });
const server = await start({ command: mockctl(folder.root), url: PATH });
const browser = await launchChromium();
try {
  await rate(server.port, PATH, 5);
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
  await compare('Requests a second, with this view open', [{ name: 'none' }, ...views], ROUNDS, async ({ view }) => {
    await open(view);
    return rate(server.port, PATH, SECONDS);
  });
} finally {
  await Promise.all([browser.close(), server.stop()]);
  folder.remove();
}
