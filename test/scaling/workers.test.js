import { execFileSync } from 'node:child_process';
import { connect } from 'node:tls';
import { describe, expect, test } from 'vitest';
import { countOn, redisFor, times, underLoad } from '../support/fleet.js';
import { metricsOf } from '../support/metrics.js';
import { runIn, serve, stub } from '../support/mockctl.js';
import { openSocket } from '../support/streams.js';
import { needsPs } from '../support/tools.js';

const FILES = { 'mappings/a.json': stub('/a', 'A'), 'db.json': { notes: [] } };
const THREE = ['--workers', '3'];
const MATCHED = 'requests_total{outcome="matched"}';

function workersOf({ child }) {
  const rows = execFileSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' })
    .trim()
    .split('\n');
  return rows
    .map((row) => row.trim().split(/\s+/).map(Number))
    .flatMap(([pid, parent]) => (parent === child.pid ? pid : []));
}

test('they speak with one voice, show one certificate, and stop together', async () => {
  const server = await serve({ ...FILES, 'mappings/bad.json': '{' }, [
    ...THREE,
    '--https-port',
    '0',
  ]);
  const port = Number(/https:\/\/[\d.]+:(\d+)/.exec(server.stdout)[1]);
  const ca = await server.answer('/__admin/certs/wiremock-ca.crt');
  const greet = () =>
    new Promise((done) => {
      const socket = connect({ host: '127.0.0.1', port, ca }, () =>
        done(socket.destroy().authorized),
      ).on('error', done);
    });
  expect(await times(6, greet)).toEqual(Array(6).fill(true));

  server.dir.write('mappings/a.json', stub('/a', 'B'));
  await expect.poll(() => times(6, () => server.answer('/a'))).toEqual(Array(6).fill('B'));
  await server.admin('POST', '/shutdown');
  expect(await server.exited).toBe(0);
  const lines = (pattern) => (server.stdout + server.stderr).match(pattern)?.length;
  expect([lines(/bad\.json:/g), lines(/workers +3/g), lines(/reloaded mappings\/a/g)]).toEqual([
    1, 1, 1,
  ]);
});

test('each gives the metrics of all, from the first scrape on', async () => {
  const room = { request: { url: '/room' }, response: { webSocket: {} } };
  const server = await serve({ ...FILES, 'mappings/room.json': room }, [
    ...THREE,
    '--max-request-journal-entries',
    '5',
  ]);
  const ofEach = () => times(3, () => metricsOf(server));
  await times(9, () => server.get('/a'));
  const first = await ofEach();
  expect(first).toMatchObject(
    Array(3).fill({ [MATCHED]: 9, journal_entries: 5, journal_dropped_total: 4 }),
  );
  expect(new Set(first.map((each) => each.process_start_time_seconds)).size).toBe(1);

  await times(3, () => openSocket(server, '/room'));
  server.dir.write('mappings/a.json', stub('/a', 'B'));
  await expect.poll(() => times(6, () => server.answer('/a'))).toEqual(Array(6).fill('B'));
  await expect
    .poll(ofEach)
    .toMatchObject(Array(3).fill({ open_streams: 3, 'reloads_total{change="changed"}': 1 }));
});

test('what cannot start is said once, with its exit code', async () => {
  const { port } = await serve();
  const { code, stdout, stderr } = await runIn(FILES, ['serve', ...THREE, '--port', String(port)]);
  expect([code, stdout, stderr.match(/already in use/g)]).toEqual([1, '', ['already in use']]);
});

test('added stubs and resources are written as by one process, and outlive kill -9', async () => {
  let server = await serve(FILES, THREE);
  await times(6, (n) => server.add(stub(`/${n}`, 'kept')));
  await times(20, () => server.request('POST', '/notes', { json: {} }));
  server = await server.restart();
  expect([
    await times(6, (n) => server.answer(`/${n}`)),
    (await server.get('/notes')).json.length,
  ]).toEqual([Array(6).fill('kept'), 20]);
  await server.admin('POST', '/reset');
  expect([await times(3, () => server.answer('/notes')), server.dir.list()]).toEqual([
    Array(3).fill('[]'),
    ['db.json', 'mappings/a.json'],
  ]);
});

describe('with signals', () => {
  test('one that is killed under load is replaced, and nothing is lost', async (context) => {
    needsPs(context);
    const server = await serve(FILES, [...THREE, '--max-request-journal-entries', '1000000']);
    await server.add(stub('/memory', 'kept', { persistent: false }));
    const load = underLoad([server.port, server.port], '/memory');
    await expect.poll(() => load.replies.length).toBeGreaterThan(200);
    const [victim] = workersOf(server);
    process.kill(victim, 'SIGKILL');
    await expect.poll(() => server.stderr).toContain(`The worker ${victim} ended with SIGKILL`);
    await server.add(stub('/later', 'later'));
    await expect.poll(async () => (await server.admin('GET', '/health')).json.replicas).toBe(3);
    const answered = (await load.stop()).filter(({ text }) => text === 'kept').length;
    expect(await countOn(server, '/memory')).toBeGreaterThanOrEqual(answered);
    expect(await times(9, () => server.answer('/memory'))).toEqual(Array(9).fill('kept'));
    expect(await server.stop('SIGTERM')).toBe(0);
  });

  test('no counter falls when one dies', async (context) => {
    needsPs(context);
    const server = await serve(FILES, THREE);
    await times(9, () => server.get('/a'));
    const { [MATCHED]: matched, process_start_time_seconds } = await metricsOf(server);
    expect(matched).toBe(9);
    const [victim] = workersOf(server);
    process.kill(victim, 'SIGKILL');
    await expect.poll(() => server.stderr).toContain(`The worker ${victim} ended`);
    expect(await times(3, () => metricsOf(server))).toMatchObject(
      Array(3).fill({ [MATCHED]: 9, process_start_time_seconds }),
    );
  });

  test('they end with their primary', async (context) => {
    needsPs(context);
    const server = await serve(FILES, THREE);
    const workers = workersOf(server);
    await server.stop('SIGKILL');
    const running = () =>
      execFileSync('ps', ['-A', '-o', 'pid=,stat='], { encoding: 'utf8' })
        .match(/\d+(?= +[^Z ])/g)
        .map(Number);
    expect(workers).toHaveLength(3);
    await expect.poll(() => running().filter((pid) => workers.includes(pid))).toEqual([]);
  });
});

test('with Redis, each is a replica, and metrics stay those of their own server, also while it is down', async (context) => {
  const redis = await redisFor(context);
  const [many, one] = await Promise.all([
    serve(FILES, ['--workers', '2', '--redis', redis.url]),
    serve(FILES, ['--redis', redis.url]),
  ]);
  await one.add(stub('/five', 'granted', { times: 5 }));
  const answers = await times(12, (n) => [many, one][n % 2].answer('/five'));
  expect(answers.filter((answer) => answer === 'granted')).toHaveLength(5);
  expect(await metricsOf(many)).toMatchObject({
    request_duration_seconds_count: 6,
    journal_entries: 12,
  });
  await redis.stop();
  expect(await times(2, () => metricsOf(many))).toMatchObject(
    Array(2).fill({ request_duration_seconds_count: 6 }),
  );
});
