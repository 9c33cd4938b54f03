// Measures the time to the first answer and the request rate, on loopback. docs/performance.md has the method.
import { execFile, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { Folder } from '../test/support/folder.js';
import { freePort, launch, MOCKCTL, PROJECT, whenAnswering } from '../test/support/process.js';

const STARTS = 21;
const RATE_ROUNDS = 7;
const WARM_SECONDS = 4;
const MEASURED_SECONDS = 3;

/** A third each of exact URLs, path templates and regexes. */
function stubs(count) {
  const urls = [
    (n) => ({ url: `/items/${n}` }),
    (n) => ({ urlPathTemplate: `/items/${n}/{part}` }),
    (n) => ({ urlPathPattern: `/items/${n}/[a-z]+` }),
  ];
  const all = Array.from({ length: count }, (_, n) => ({
    request: { method: 'GET', ...urls[n % 3](n) },
    response: { headers: { 'Content-Type': 'application/json' }, jsonBody: { id: n } },
  }));
  return { mappings: all };
}

const bare = (port) => [process.execPath, join(import.meta.dirname, 'bare-server.js'), port];
const mockctl =
  (root, ...args) =>
  (port) => [...MOCKCTL, 'serve', root, '--port', port, ...args];

async function start({ command, url }) {
  const port = await freePort();
  const began = performance.now();
  const running = launch(command(String(port)), { stdio: ['ignore', 'ignore', 'pipe'] });
  await whenAnswering(running, port, url);
  return { port, stop: running.stop, milliseconds: performance.now() - began };
}

async function rate(port, url, seconds) {
  const { stdout } = await promisify(execFile)('wrk', [
    '-t1',
    '-c32',
    `-d${seconds}s`,
    `http://127.0.0.1:${port}${url}`,
  ]);
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Some requests failed:\n${stdout}`);
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(stdout)[1]);
}

/** The subjects take turns, so that a slow spell of the machine hits them all. */
async function compare(title, subjects, rounds, measure) {
  const samples = subjects.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, subject] of subjects.entries()) samples[index].push(await measure(subject));
  }
  const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
  console.log(`\n| ${title} | median | range | ratio |\n| --- | --- | --- | --- |`);
  for (const [index, { name }] of subjects.entries()) {
    const [middle, least, most] = [median(samples[index]), Math.min(...samples[index]), Math.max(...samples[index])];
    const ratio = (middle / median(samples[0])).toFixed(2);
    console.log(`| ${name} | ${Math.round(middle)} | ${Math.round(least)}–${Math.round(most)} | ${ratio} |`);
  }
}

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

if (spawnSync('wrk', ['--version']).error) {
  console.error('The benchmark needs wrk. Install it with "apt-get install wrk" or "brew install wrk".');
  process.exit(1);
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
