// Measures the time to the first answer and the request rate, on loopback. docs/performance.md has the method.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Folder } from '../test/support/folder.js';
import { PROJECT } from '../test/support/process.js';
import { compare, mockctl, rate, start, stubs } from './harness.js';

const STARTS = 21;
const RATE_ROUNDS = 7;
const WARM_SECONDS = 4;
const MEASURED_SECONDS = 3;

const bare = (port) => [process.execPath, join(import.meta.dirname, 'bare-server.js'), port];

async function compareStarts(subjects) {
  await compare('First answer, ms', subjects, STARTS, async (subject) => {
    const { milliseconds, stop } = await start(subject);
    await stop();
    return milliseconds;
  });
}

async function compareRates(subjects) {
  const running = [];
  try {
    for (const subject of subjects) {
      running.push({ ...subject, ...(await start(subject)) });
      await rate(running.at(-1).port, subject.url, WARM_SECONDS);
    }
    // Lets watchers finish their first scan.
    await sleep(2000);
    await compare('Requests a second', running, RATE_ROUNDS, ({ port, url }) => rate(port, url, MEASURED_SECONDS));
  } finally {
    await Promise.all(running.map(({ stop }) => stop()));
  }
}

const folder = new Folder({
  'few/mappings/all.json': stubs(10),
  'many/mappings/all.json': stubs(10_000),
  ...Object.fromEntries(stubs(10_000).mappings.map((stub, n) => [`files/mappings/${n}.json`, stub])),
});
const floor = { name: 'bare `node:http`', command: bare, url: '/' };
const serving = (name, root, ...args) => ({ name, command: mockctl(folder.path(root), ...args), url: '/items/5/x' });
const sizes = [
  serving('10 stubs', 'few'),
  serving('10,000 stubs in one file', 'many'),
  serving('10,000 files', 'files'),
];
try {
  const sample = { name: 'the sample folder (YAML, templates)', command: mockctl(PROJECT), url: '/books' };
  await compareStarts([floor, sample, ...sizes]);
  await compareRates([...sizes, serving('10 stubs, `--quiet`', 'few', '--quiet'), floor]);
} finally {
  folder.remove();
}
