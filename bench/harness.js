// What the benchmarks share.
import { execFile, spawnSync } from 'node:child_process';
import { promisify } from 'node:util';
import { freePort, launch, MOCKCTL, whenAnswering } from '../test/support/process.js';

if (spawnSync('wrk', ['--version']).error) {
  console.error('The benchmark needs wrk. Install it with "apt-get install wrk" or "brew install wrk".');
  process.exit(1);
}

/** A third each of exact URLs, path templates and regexes. */
export function stubs(count) {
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

export const mockctl =
  (root, ...args) =>
  (port) => [...MOCKCTL, 'serve', root, '--port', port, ...args];

export async function start({ command, url }) {
  const port = await freePort();
  const began = performance.now();
  const running = launch(command(String(port)), { stdio: ['ignore', 'ignore', 'pipe'] });
  await whenAnswering(running, port, url);
  return { port, stop: running.stop, milliseconds: performance.now() - began };
}

export async function rate(port, url, seconds) {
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
export async function compare(title, subjects, rounds, measure) {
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
