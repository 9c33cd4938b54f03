// Takes the README's picture of the dashboard, on the sample stubs.
import { launchChromium } from '../test/support/chromium.js';
import { send } from '../test/support/http.js';
import { launch, MOCKCTL, printedPort, PROJECT } from '../test/support/process.js';

const REQUESTS = [
  { url: '/books' },
  { url: '/books/1/stock' },
  { method: 'POST', url: '/orders', json: { quantity: 2 } },
  { method: 'POST', url: '/payments', json: { card: 'broken' } },
  { method: 'POST', url: '/payments', json: { card: 'good' } },
  { url: '/orders/1001' },
  { method: 'POST', url: '/order', json: { quantity: 1 } },
  { url: '/orders/1001' },
];

const server = launch([...MOCKCTL, 'serve', 'mappings', '--port', '0', '--no-persist'], {
  cwd: PROJECT,
});
const browser = await launchChromium();
try {
  const port = await printedPort(server);
  for (const request of REQUESTS) await send(port, request);
  const page = await browser.newPage({
    viewport: { width: 1180, height: 590 },
    deviceScaleFactor: 1.5,
  });
  await page.goto(`http://127.0.0.1:${port}/__admin/ui`);
  await page.waitForSelector('.near-stub');
  await page.screenshot({ path: `${PROJECT}/docs/dashboard.png` });
} finally {
  await Promise.all([browser.close(), server.stop()]);
}
