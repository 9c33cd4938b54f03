// What the benchmarks share.
import { execFile, execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { Folder } from '../test/support/folder.js';
import { send } from '../test/support/http.js';
import { freePort, launch } from '../test/support/process.js';

const START_SECONDS = 180;

if (spawnSync('wrk', ['--version']).error) {
  console.error(
    'The benchmark needs wrk. Install it with "apt-get install wrk" or "brew install wrk".',
  );
  process.exit(1);
}

const children = new Set();
const folders = [];

// A paused server would not notice an interrupt.
process.on('SIGINT', () => process.exit(130));
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL');
  for (const each of folders) each.remove();
});

export function folderOf(files) {
  folders.push(new Folder(files));
  return folders.at(-1);
}

export async function answers(port, { gives, status = 200, ...call }, agent) {
  const reply = await send(port, { method: call.body ? 'POST' : 'GET', ...call, agent });
  return reply.status === status && reply.text.includes(gives);
}

/** Resolves at the first right answer to `call`. */
export async function start({ server, folder, call }) {
  const port = await freePort();
  const command = server(folder?.root, String(port));
  const began = performance.now();
  const running = launch(command, { cwd: folder?.root, stdio: ['ignore', 'ignore', 'pipe'] });
  const { child } = running;
  children.add(child);
  child.on('exit', (code, signal) => {
    if (!child.killed || signal !== 'SIGKILL') {
      console.error(`${command.join(' ')} ended with ${signal ?? code}.\n${running.stderr}`);
    }
  });
  while (!(await answers(port, call))) {
    const waited = performance.now() - began;
    if (child.exitCode !== null || waited > START_SECONDS * 1000) {
      throw new Error(`No right answer from ${command.join(' ')}\n${running.stderr}`);
    }
    // Asking takes time from the server, so a slow one is asked less often.
    await sleep(Math.max(4, waited / 100));
  }
  return {
    port,
    milliseconds: performance.now() - began,
    stop: running.stop,
    /** Resident. */
    megabytes: () => Number(execFileSync('ps', ['-o', 'rss=', '-p', String(child.pid)])) / 1024,
    /**
     * It runs only for this work, so that its collector and compiler take nothing from another
     * server.
     */
    async alone(work) {
      child.kill('SIGCONT');
      return work().finally(() => child.kill('SIGSTOP'));
    },
  };
}

/** Throws if any reply is not the expected one. */
export async function load(
  port,
  { url, headers = {}, body, status = 200, gives },
  seconds,
  connections = 32,
) {
  const { stdout } = await promisify(execFile)('wrk', [
    '-t1',
    `-c${connections}`,
    `-d${seconds}s`,
    '--timeout',
    '60s',
    '-s',
    join(import.meta.dirname, 'check.lua'),
    ...Object.entries(headers).flatMap((header) => ['-H', header.join(': ')]),
    `http://127.0.0.1:${port}${url}`,
    '--',
    String(status),
    gives,
    ...(body ? [body] : []),
  ]);
  const [requests, microseconds, failed] = /RESULT (.*)/.exec(stdout)[1].split(' ').map(Number);
  if (failed) {
    throw new Error(`${failed} requests for ${url} failed, or got a wrong reply:\n${stdout}`);
  }
  return { requests, rate: (requests / microseconds) * 1e6 };
}

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

export const figure = (value) =>
  value.toLocaleString('en', { maximumFractionDigits: value < 10 ? 2 : 0 });

/**
 * The subjects take turns, so that a slow spell of the machine hits them all. Gives the samples of
 * each.
 */
export async function sample(subjects, rounds, measure) {
  const samples = subjects.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, subject] of subjects.entries()) samples[index].push(await measure(subject));
  }
  return samples;
}

export const spread = (values) =>
  `${figure(median(values))} (${figure(Math.min(...values))}–${figure(Math.max(...values))})`;

/** Of the rounds' own ratios. */
export const ratio = (values, others) =>
  spread(values.map((value, round) => value / others[round]));

export function printTable(heads, rows) {
  console.log(
    ['', ...[heads, heads.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`)].join(
      '\n',
    ),
  );
}

/** The ratios are to the first subject. */
export async function compare(title, subjects, rounds, measure) {
  const samples = await sample(subjects, rounds, measure);
  printTable(
    [title, 'Median (range)', 'Ratio'],
    subjects.map(({ name }, at) => [
      name,
      spread(samples[at]),
      at ? ratio(samples[at], samples[0]) : '1',
    ]),
  );
}

/** Starts and warms each subject, lets `work` measure them, and stops them. */
export async function withWarm(subjects, warm, work) {
  const running = [];
  for (const subject of subjects) {
    running.push({ ...subject, ...(await start(subject)) });
    await running.at(-1).alone(() => warm(running.at(-1)));
  }
  await work(running);
  await Promise.all(running.map(({ stop }) => stop()));
}
