// A replica on Redis, and workers, against one process alone.
import { startRedis } from '../test/support/redis.js';
import {
  figure,
  folderOf,
  load,
  median,
  printTable,
  ratio,
  sample,
  spread,
  withWarm,
} from './harness.js';
import { mockctl } from './servers.js';
import { mixed } from './workloads.js';

const ROUNDS = 7;

const { stubs, call } = mixed(10);
const step = (from, to) => ({
  request: { url: '/step' },
  response: { body: 'ok' },
  scenarioName: 's',
  requiredScenarioState: from,
  newScenarioState: to,
});
const STUBS = [
  ...stubs,
  {
    request: { url: '/turns' },
    responseOrder: 'cycle',
    responses: [{ body: 'ok 1' }, { body: 'ok 2' }],
  },
  {
    request: { url: '/loop' },
    response: {
      body: '{{#each (range 1 1000)}}{{#if @last}}ok{{/if}}{{/each}}',
      transformers: ['response-template'],
    },
  },
  step('Started', 'two'),
  step('two', 'Started'),
];
const CALLS = {
  Stateless: call,
  'Responses in turn': { url: '/turns', gives: 'ok' },
  'A scenario step each time': { url: '/step', gives: 'ok' },
  'A template that loops 1,000 times': { url: '/loop', gives: 'ok' },
};

function usageOf(redis) {
  const info = redis.cli('info', 'all');
  const sum = (names) =>
    Array.from(info.matchAll(new RegExp(`^(?:${names})([\\d.]+)`, 'gm'))).reduce(
      (all, [, value]) => all + Number(value),
      0,
    );
  return [
    sum('used_cpu_sys:|used_cpu_user:') * 1e6,
    sum('total_net_input_bytes:'),
    sum('cmdstat_evalsha:calls='),
  ];
}

export async function replicas() {
  const redis = await startRedis();
  process.on('exit', () => redis.child.kill('SIGKILL'));
  const serving = (...args) => ({
    server: (root, port) => [...mockctl(root, port), ...args],
    folder: folderOf({ 'mappings/all.json': STUBS }),
    call,
  });
  /** Gives the rate, and then what one request cost Redis. */
  async function measure(port, each, connections) {
    const before = usageOf(redis);
    const { rate, requests } = await load(port, each, 2, connections);
    return [rate, ...usageOf(redis).map((used, at) => (used - before[at]) / requests)];
  }
  const warm = async ({ port }) => {
    for (const each of Object.values(CALLS)) await load(port, each, 3);
  };
  await withWarm(
    [serving(), serving('--redis', redis.url), serving('--workers', '2')],
    warm,
    async (running) => {
      const rates = [];
      const costs = [];
      for (const [name, each] of Object.entries(CALLS)) {
        const samples = await sample(running, ROUNDS, ({ port, alone }) =>
          alone(() => measure(port, each)),
        );
        const [lone, replica, workers] = samples.map((rounds) => rounds.map(([rate]) => rate));
        rates.push([
          name,
          spread(lone),
          spread(replica),
          ratio(replica, lone),
          ratio(workers, lone),
        ]);
        const [single] = await sample([running[1]], 3, ({ port, alone }) =>
          alone(() => measure(port, each, 1)),
        );
        const cost = (rounds, at) => figure(median(rounds.map((figures) => figures[at])));
        costs.push([
          name,
          ...[1, 2, 3].map((at) => cost(samples[1], at)),
          cost(single, 1),
          cost(single, 0),
        ]);
      }
      printTable(['Stub', 'Alone, req/s', 'With Redis', 'Ratio', 'Two workers, ratio'], rates);
      printTable(
        [
          'For one request',
          "Redis's CPU, µs",
          'Bytes to it',
          'Round trips',
          'CPU with one connection, µs',
          'Req/s then',
        ],
        costs,
      );

      const before = usageOf(redis);
      const seconds = 10;
      await running[1].alone(() => new Promise((done) => setTimeout(done, seconds * 1000)));
      printTable(
        ['Idle, with one replica', 'µs a second'],
        [["Redis's CPU", figure((usageOf(redis)[0] - before[0]) / seconds)]],
      );
    },
  );
  await redis.remove();
}
