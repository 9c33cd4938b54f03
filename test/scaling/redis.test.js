import { describe, expect, test } from 'vitest';
import { issueCertificate } from '../support/certificates.js';
import { countOn, redisFor, replicas, underLoad } from '../support/fleet.js';
import { answer, startServer } from '../support/library.js';
import { folder, run, runIn, serve, stub } from '../support/mockctl.js';
import { openSocket } from '../support/streams.js';

const FILES = {
  'mappings/a.json': [
    stub('/plain', 'plain'),
    stub('/counted', 'counted', { times: 1e9 }),
    stub('/step', 'first', {
      scenarioName: 's',
      requiredScenarioState: 'Started',
      newScenarioState: 'two',
    }),
    stub('/step', 'second', { scenarioName: 's', requiredScenarioState: 'two' }),
  ],
  'db.json': { notes: [] },
};
const ROOMY = ['--max-request-journal-entries', '1000000', '--quiet'];

const health = async (server) => (await server.admin('GET', '/health')).status;
const allHealth = (all) => () => Promise.all(all.map(health));
const codes = async (server) => (await server.problems()).map(({ code }) => code);

async function goesOn({ replies }) {
  const before = replies.length;
  await expect.poll(() => replies.length).toBeGreaterThan(before + 100);
}

const LOCAL_CALLS = [
  ...['version', 'metrics', 'docs', 'docs/swagger', 'ui'].map((name) => [
    'GET',
    `/__admin/${name}`,
  ]),
  ['PUT', '/mockserver/status'],
];

test('a broadcast reaches a replica that has only just joined', async (context) => {
  const room = {
    request: { url: '/room' },
    response: { webSocket: { onMessage: [{ broadcast: true }] } },
  };
  const { all, join } = await replicas(context, { 'mappings/room.json': room }, { count: 1 });
  const speaker = await openSocket(all[0], '/room');
  for (const word of ['one', 'two', 'three']) {
    const listener = await openSocket(await join(), '/room');
    speaker.send(word);
    await listener.gets(word);
  }
});

test('no request gets through on a new connection that has not caught up', async (context) => {
  const { redis, all } = await replicas(context, FILES, { count: 1, args: ROOMY });
  const [server] = all;
  // A full Redis accepts each new connection and its reads, and then refuses the catching up.
  await redis.cli('config', 'set', 'maxmemory', '1');
  await expect.poll(() => health(server)).toBe(503);
  const refusals = async () => {
    const stats = await redis.cli('info', 'errorstats');
    return Number(/errorstat_OOM:count=(\d+)/.exec(stats)[1]);
  };
  const before = await refusals();
  const load = underLoad([server.port], '/notes');
  await expect.poll(refusals, { interval: 100 }).toBeGreaterThan(before + 5);
  const replies = await load.stop();
  expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([503]));
});

describe.skipIf(process.platform === 'win32')('under load', () => {
  test.for([
    [
      'killed',
      (redis) => redis.stop(),
      (redis) => redis.start(),
      /ECONNRE|closed the connection|EPIPE/,
    ],
    [
      'frozen',
      (redis) => redis.child.kill('SIGSTOP'),
      (redis) => redis.child.kill('SIGCONT'),
      /has not answered/,
    ],
    [
      'full',
      (redis) => redis.cli('config', 'set', 'maxmemory', '1'),
      (redis) => redis.cli('config', 'set', 'maxmemory', '0'),
      /OOM/,
    ],
  ])(
    'while Redis is %s, only what needs it fails, and then all recovers',
    async ([, stop, start, cause], context) => {
      const { redis, all } = await replicas(context, FILES, {
        args: ROOMY,
        redisArgs: ['--appendonly', 'yes'],
      });
      const [a, b] = all;
      await a.add(stub('/added', 'added'));
      expect(await a.answer('/step')).toBe('first');
      const load = underLoad([a.port, b.port], '/added');
      await goesOn(load);

      await stop(redis);
      await expect.poll(allHealth(all)).toEqual([503, 503]);
      await goesOn(load);
      for (const reply of [
        ...(await Promise.all(
          [
            '/counted',
            '/step',
            '/notes',
            '/__admin/requests',
            '/__admin/health',
            '/mockserver/ready',
          ].map((url) => b.get(url)),
        )),
        await b.admin('POST', '/mappings', stub('/refused', 'no')),
        await b.request('PUT', '/mockserver/reset'),
      ]) {
        expect([reply.status, reply.text]).toEqual([
          503,
          expect.stringContaining(`Redis at 127.0.0.1:${redis.port} is unavailable`),
        ]);
      }
      expect(b.stderr).toMatch(cause);
      expect([
        await b.answer('/refused'),
        (await b.admin('GET', '/health/live')).status,
        await codes(b),
      ]).toEqual([404, 200, ['unavailable']]);
      for (const [method, url] of LOCAL_CALLS) {
        expect([url, (await b.request(method, url)).status]).toEqual([url, 200]);
      }
      expect((await run(['health', '--port', String(b.port)])).code).toBe(1);

      await start(redis);
      await expect.poll(allHealth(all)).toEqual([200, 200]);
      await goesOn(load);
      const replies = await load.stop();
      expect(new Set(replies.map(({ text }) => text))).toEqual(new Set(['added']));
      expect([
        await countOn(a, '/added'),
        await b.answer('/step'),
        await b.answer('/counted'),
        await codes(b),
      ]).toEqual([replies.length, 'second', 'counted', []]);
    },
  );

  test('a replica that is killed loses nothing that it acknowledged, blocks no other, and is whole when it is back', async (context) => {
    const { all } = await replicas(context, FILES, { args: ROOMY, spawn: true });
    const [a, b] = all;
    await a.add(stub('/limited', 'granted', { times: 1e6 }));
    const load = underLoad([a.port, b.port], '/limited');
    const acknowledged = [];
    async function addUntilKilled() {
      for (
        let n = 0;
        (await a.admin('POST', '/mappings', stub(`/${n}`, 'kept'))).status === 201;
        n++
      ) {
        acknowledged.push(`/${n}`);
      }
    }
    const adding = addUntilKilled();
    await expect.poll(() => acknowledged.length).toBeGreaterThan(20);
    await a.stop();
    await adding;
    await b.add(stub('/after', 'kept'));
    await goesOn(load);
    const replies = await load.stop();
    const granted = replies.filter(({ text }) => text === 'granted').length;
    expect(replies.filter(({ port, text }) => port === b.port && text !== 'granted')).toEqual([]);
    // Those that were under way on the killed one may count too.
    expect((await countOn(b, '/limited')) - granted).toBeOneOf([0, 1, 2, 3, 4]);

    const back = await a.restart();
    for (const url of [...acknowledged, '/after']) {
      expect([url, await back.answer(url), await b.answer(url)]).toEqual([url, 'kept', 'kept']);
    }
    expect([await countOn(back, '/limited'), back.dir.list()]).toEqual([
      await countOn(b, '/limited'),
      ['db.json', 'mappings/a.json'],
    ]);
  });
});

test.skipIf(process.platform === 'win32')(
  'a frozen replica is given up, and catches up before it answers again',
  async (context) => {
    const [a, b] = (await replicas(context, FILES, { spawn: true })).all;
    b.child.kill('SIGSTOP');
    await a.add(stub('/plain', 'changed'));
    const waiting = b.answer('/plain');
    b.child.kill('SIGCONT');
    expect(await waiting).toBe('changed');
  },
);

test('a replica starts without its Redis, and restores the stubs of one that comes back empty', async (context) => {
  const { redis, all, join } = await replicas(context, FILES, { count: 1 });
  await all[0].add(stub('/added', 'added'));
  await redis.stop();
  const late = await join();
  expect([await health(late), await late.answer('/plain'), late.stderr]).toEqual([
    503,
    'plain',
    expect.stringContaining('ECONNREFUSED'),
  ]);
  await redis.start();
  await expect.poll(() => late.answer('/added')).toBe('added');
  expect(all[0].stderr).toContain('[data-lost]');
});

test('replicas whose files differ say so, until they are the same', async (context) => {
  const [a, b] = (await replicas(context, FILES)).all;
  const both = () => Promise.all([a, b].map(codes));
  b.dir.write('__files/body.txt', 'b');
  await expect.poll(both).toEqual([['files-differ'], ['files-differ']]);
  a.dir.write('__files/body.txt', 'b');
  await expect.poll(both).toEqual([[], []]);
  const [first, second] = await Promise.all(
    [a, b].map(async (each) => (await each.admin('GET', '/health')).json),
  );
  expect(first).toMatchObject({ replicas: 2, files: second.files });
});

test('keys have the prefix and a version, stay within the limits, and go with their scope', async (context) => {
  const args = [
    '--redis-prefix',
    'team',
    '--max-request-journal-entries',
    '20',
    '--scope-idle-timeout',
    '100',
  ];
  const { redis, all } = await replicas(context, FILES, { args });
  const [a, b] = all;
  const keys = () => redis.cli('keys', '*').split('\n');
  for (let n = 0; n < 60; n++) await all[n % 2].get(n % 3 ? '/counted' : '/plain');
  await b.request('POST', '/__scope/idle/notes', { json: {} });
  await b.get('/__scope/idle/counted');
  expect([
    keys().filter((key) => !key.startsWith('team:v1:')),
    keys().some((key) => key.includes('idle')),
  ]).toEqual([[], true]);
  expect([redis.cli('llen', 'team:v1:journal-batches:@'), (await a.journal()).length]).toEqual([
    '20',
    20,
  ]);
  expect(
    (await a.admin('POST', '/verify', { request: { url: '/plain' }, atLeast: 20 })).json.message,
  ).toContain('40');
  await expect
    .poll(() => [...keys(), redis.cli('hkeys', 'team:v1:documents')].join())
    .not.toContain('idle');

  const other = await serve(FILES, ['--redis', redis.url]);
  expect(await other.journal()).toEqual([]);
});

test('a password and TLS work, and a wrong one stops the start without showing itself', async (context) => {
  const authority = await issueCertificate('authority');
  const own = await issueCertificate('redis', authority);
  const client = await issueCertificate('client', authority);
  const dir = folder({
    ...FILES,
    'ca.pem': authority.cert,
    'client.pem': `${client.cert}\n${client.key}`,
  });
  dir.write('own.pem', `${own.cert}\n${own.key}`);
  const tls = [
    '--tls-cert-file',
    dir.path('own.pem'),
    '--tls-key-file',
    dir.path('own.pem'),
    '--tls-ca-cert-file',
    dir.path('ca.pem'),
  ];
  const { port } = await redisFor(context, [...tls, '--requirepass', 's3/cret'], '--tls-port');
  const url = (login) => `rediss://${login}127.0.0.1:${port}/2`;
  const trust = ['--redis-ca', 'ca.pem', '--redis-cert', 'client.pem'];

  const a = await serve(dir, trust, { env: { MOCKCTL_REDIS: url(':s3%2Fcret@') } });
  const b = await startServer({
    redis: url(''),
    redisPassword: 's3/cret',
    redisCa: dir.path('ca.pem'),
    redisCert: dir.path('client.pem'),
  });
  await a.add(stub('/added', 'added'));
  expect([await answer(`${b.url}/added`), a.stdout + a.stderr]).toEqual([
    'added',
    expect.not.stringContaining('cret'),
  ]);

  for (const [args, code, cause] of [
    [['--redis', url(':wrong-cret@'), ...trust], 1, 'WRONGPASS'],
    [['--redis', url(''), ...trust], 1, 'NOAUTH'],
    [['--redis', url(':s3%2Fcret@')], 1, 'certificate'],
    [['--redis', 'http://:cret@127.0.0.1'], 2, 'redis://'],
  ]) {
    const ended = await runIn(dir, ['serve', '--port', '0', ...args]);
    expect([ended.code, ended.stderr.split(cause).length > 1, ended.stderr]).toEqual([
      code,
      true,
      expect.not.stringContaining('cret'),
    ]);
    expect(ended.stderr.match(/^error/gm)).toHaveLength(1);
  }
});
