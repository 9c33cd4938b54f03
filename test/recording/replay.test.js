import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { project, service } from '../support/recording.js';

const get = (url, status = 200) => ({ request: { method: 'GET', url }, response: { status } });

async function load(stubs, answer) {
  const app = project({ 'mappings/a.json': stubs });
  const real = await service(answer);
  const args = ['replay', '--target', real.url];
  return {
    real,
    replay: (...more) => app.mockctl([...args, '--for', '1s', ...more]),
    start: (...more) => app.start([...args, ...more]),
  };
}

test('each user sends one request at a time, and the report counts what the service saw', async () => {
  let open = 0;
  let most = 0;
  let release;
  const allHaveCome = new Promise((done) => (release = done));
  const answer = async ({ path }, response) => {
    most = Math.max(most, ++open);
    if (open === 3) release();
    await allHaveCome;
    await sleep(path === '/slow' ? 42 : 5);
    open--;
    response.writeHead({ '/gone': 404, '/broken': 500 }[path] ?? 200).end();
  };
  const post = { request: { method: 'POST', url: '/unsafe' }, response: {} };
  const { real, replay } = await load(
    [get('/slow'), get('/gone', 404), get('/broken'), post],
    answer,
  );
  const { code, stdout, stderr } = await replay('--vus', '3', '--json');
  const { requests, latency, stubs } = JSON.parse(stdout);
  const seen = (path) => real.seen.filter((each) => each.path === path).length;
  expect([code, most, requests.total, requests.failed, seen('/unsafe')]).toEqual([
    0,
    3,
    real.seen.length,
    seen('/broken'),
    0,
  ]);
  expect(stubs.map((each) => [each.request, each.requests.total, each.failures])).toEqual([
    ['GET /slow', seen('/slow'), {}],
    ['GET /gone', seen('/gone'), {}],
    ['GET /broken', seen('/broken'), { 'status 500': seen('/broken') }],
  ]);
  expect(stubs[0].latency.min).toBeGreaterThanOrEqual(40);
  const ranks = ['min', 'p50', 'p90', 'p95', 'p99', 'max'].map((name) => latency[name]);
  expect(ranks).toEqual(ranks.toSorted((a, b) => a - b));
  expect(stderr).toMatch(/^[\d.]+s of 1s: \d+ requests?, [\d.]+ a second, \d+ failed/m);
});

test('a condition that holds sets the exit code', async () => {
  const { replay } = await load([get('/a')], async () => (await sleep(20), {}));
  const passing = await replay(
    '--fail-if',
    'requests.failed != 0',
    '--fail-if',
    'latency.p99.9>60s',
  );
  expect([passing.code, passing.stdout.match(/^passed/gm).length]).toEqual([0, 2]);
  expect(passing.stdout).toMatch(
    /^requests {2}\d+ in [\d.]+s, [\d.]+ a second, 0 failed\nlatency {3}min [\d.]+, avg .*p99 [\d.]+, max [\d.]+ ms\n/,
  );
  expect(await replay('--fail-if', 'latency.p99 > 10')).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^FAILED {2}latency\.p99 > 10 \(it is [\d.]+\)$/m),
  });
});

test('a service that is silent or dead never passes', async () => {
  const { real, replay } = await load([get('/a')], () => undefined);
  expect(await replay('--timeout', '100ms')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('no whole reply in 100 ms'),
  });
  await real.stop();
  expect(await replay('--fail-if', 'latency.p99 > 200')).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/connection was refused[^]*FAILED/),
  });
});

test('a signal ends it early, with the report so far', async () => {
  const { real, start } = await load([get('/a')], async () => (await sleep(10), {}));
  const running = start('--for', '50s');
  await expect.poll(() => real.seen.length).toBeGreaterThan(2);
  expect([await running.stop('SIGINT'), running.stdout]).toEqual([
    0,
    expect.stringMatching(/^requests {2}\d+ .* 0 failed/),
  ]);
});
