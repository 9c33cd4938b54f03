import { expect, test } from 'vitest';
import { metricsOf } from '../support/metrics.js';
import { serveStubs, stub, upstream } from '../support/mockctl.js';

test('counts requests by outcome and latency, stubs, reloads, problems and drops, and no reset changes a counter', async () => {
  const other = await upstream((_, response) => response.end());
  const answering = (url, response) => ({ request: { url }, response });
  const stubs = [
    stub('/a', 'a'),
    answering('/slow', { fixedDelayMilliseconds: 60 }),
    answering('/endless', { fixedDelayMilliseconds: 60_000 }),
    answering('/fault', { fault: 'EMPTY_RESPONSE' }),
    answering('/proxy', { proxyBaseUrl: other.url }),
    answering('/broken', { bodyFileName: 'missing' }),
  ];
  const server = await serveStubs(stubs, {}, ['--max-request-journal-entries', '2']);
  for (const url of ['/a', '/__scope/s/a', '/slow', '/fault', '/proxy', '/broken', '/nothing']) {
    await server.get(url);
  }
  const leaving = new AbortController();
  const left = fetch(`http://127.0.0.1:${server.port}/endless`, leaving).catch(() => undefined);
  await expect.poll(async () => (await server.journal())[0].request.url).toBe('/endless');
  leaving.abort();
  await left;
  await server.admin('PUT', '/chaos', { errorRate: 1 });
  await server.get('/a');
  server.dir.write('mappings/b.json', [stub('/b', 'b'), { response: { status: 'x' } }]);

  const outcomes = {
    matched: 3,
    unmatched: 1,
    proxied: 1,
    chaos: 1,
    fault: 1,
    failed: 1,
    aborted: 1,
  };
  const counters = {
    ...Object.fromEntries(
      Object.entries(outcomes).map(([name, count]) => [`requests_total{outcome="${name}"}`, count]),
    ),
    request_duration_seconds_count: 9,
    'request_duration_seconds_bucket{le="+Inf"}': 9,
    'reloads_total{change="added"}': 1,
    journal_dropped_total: 6,
  };
  const gauges = {
    stubs: 7,
    'problems{severity="error"}': 1,
    'problems{severity="warning"}': 1,
    scopes: 1,
  };
  await expect
    .poll(() => metricsOf(server))
    .toMatchObject({ ...counters, ...gauges, journal_entries: 3 });
  await server.admin('POST', '/reset');
  const after = await metricsOf(server);
  expect(after).toMatchObject({ ...counters, journal_entries: 1 });
  expect(after['request_duration_seconds_bucket{le="0.05"}']).toBeLessThan(9);
  expect(after.request_duration_seconds_sum).toBeGreaterThan(0.06);
});
