// mockctl against itself, as the stubs and the requests grow.
import { Agent } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  answers,
  compare,
  figure,
  folderOf,
  load,
  printTable,
  ratio,
  sample,
  spread,
  start,
  withWarm,
} from './harness.js';
import { mockctl } from './servers.js';
import { alike, mixed } from './workloads.js';

const ROUNDS = 7;
/** The difference is small beside the machine's drift, which short turns even out. */
const SHORT_ROUNDS = 21;

const inOneFile = (stubs) => ({ 'mappings/all.json': { mappings: stubs } });
const inFiles = (stubs) => Object.fromEntries(stubs.map((stub, n) => [`mappings/${n}.json`, stub]));
const serving = ({ stubs, ...rest }, layout = inOneFile) => ({
  ...rest,
  server: mockctl,
  folder: folderOf(layout(stubs)),
});

const warm = ({ port, call }) => load(port, call, 4);
const rateOf = ({ port, alone }, call, seconds = 2) =>
  alone(async () => (await load(port, call, seconds)).rate);

export async function manyStubs() {
  const fewAlike = alike(10);
  const manyAlike = alike(1000);
  const pairs = [
    ['10,000 in one file', serving(mixed(10)), serving(mixed(10_000))],
    ['10,000 files', serving(mixed(10)), serving(mixed(10_000), inFiles)],
    ...fewAlike.map((few, at) => [
      `1,000 that differ in ${few.name}`,
      serving(few),
      serving(manyAlike[at]),
    ]),
  ];
  const rows = [];
  for (const [name, ...pair] of pairs) {
    await withWarm(pair, warm, async (running) => {
      const [few, many] = await sample(running, SHORT_ROUNDS, (subject) =>
        rateOf(subject, subject.call, 1),
      );
      rows.push([name, spread(many), spread(few), ratio(many, few)]);
    });
  }
  printTable(['Stubs', 'Req/s', 'With 10 such stubs', 'Ratio'], rows);
}

export async function misses() {
  const mixedStubs = serving(mixed(10_000));
  const [onePath] = alike(10_000);
  const subjects = [
    { ...mixedStubs, name: '10,000 paths' },
    {
      ...serving(onePath),
      name: '10,000 on one path',
      miss: { url: `${onePath.call.url}x`, status: 404, gives: 'expected  "v5000"' },
    },
  ];
  const rows = [];
  await withWarm(
    subjects,
    (subject) => warm(subject).then(() => load(subject.port, subject.miss, 3)),
    async (running) => {
      for (const subject of running) {
        const [hits, missed] = await sample([subject.call, subject.miss], ROUNDS, (call) =>
          rateOf(subject, call),
        );
        rows.push([subject.name, spread(missed), ratio(hits, missed)]);
      }
    },
  );
  printTable(['Stubs', 'Explained misses a second', 'Hits for one miss'], rows);
}

export async function reloads() {
  const workload = mixed(10_000);
  const inHundreds = (stubs) =>
    Object.fromEntries(
      Array.from({ length: 100 }, (_, n) => [
        `mappings/${n}.json`,
        { mappings: stubs.slice(n * 100, n * 100 + 100) },
      ]),
    );
  const layouts = [
    ['One of 10,000 files', inFiles],
    ['One of 100 files of 100', inHundreds],
    ['The one file of 10,000', inOneFile],
  ];
  const subjects = layouts.map(([name, layout]) => ({
    name,
    ...serving(workload, layout),
    file: Object.entries(layout(workload.stubs))[0],
  }));
  let saves = 0;
  async function save({ port, folder, file: [name, content] }) {
    const agent = new Agent({ keepAlive: true });
    const id = `saved ${++saves}`;
    const text = JSON.stringify(content, null, 2).replace('"id": 0', `"id": "${id}"`);
    await sleep(300);
    folder.write(name, text);
    const began = performance.now();
    while (!(await answers(port, { url: '/items/0', gives: id }, agent))) {
      if (performance.now() - began > 30_000) throw new Error(`${name} was not reloaded.`);
      await sleep(2);
    }
    agent.destroy();
    return performance.now() - began;
  }
  await withWarm(subjects, warm, (running) =>
    compare('From a save to its answer, ms', running, 11, (subject) =>
      subject.alone(() => save(subject)),
    ),
  );
}

export async function growth() {
  const subjects = [10, 1000, 10_000, 100_000].map((count) => ({
    name: `${figure(count)} in one file`,
    ...serving(mixed(count)),
  }));
  subjects.push({ name: '10,000 files', ...serving(mixed(10_000), inFiles) });
  const samples = await sample(subjects, 5, async (subject) => {
    const { milliseconds, megabytes, stop } = await start(subject);
    const figures = [milliseconds, megabytes()];
    await stop();
    return figures;
  });
  printTable(
    ['Stubs', 'First answer, ms', 'Memory then, MB'],
    subjects.map(({ name }, at) => [
      name,
      ...[0, 1].map((part) => spread(samples[at].map((figures) => figures[part]))),
    ]),
  );
}

export async function endurance() {
  const subject = serving(mixed(10));
  const { port, megabytes, stop } = await start(subject);
  const rows = [];
  for (let total = 0; total < 2e6;) {
    const sizes = [];
    for (const end = total + 400_000; total < end; sizes.push(megabytes())) {
      total += (await load(port, subject.call, 2)).requests;
    }
    rows.push([figure(total), spread(sizes)]);
  }
  await stop();
  printTable(['Up to request', 'Memory, MB'], rows);
}
