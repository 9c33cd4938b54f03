// Recordings that take in several processes.
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { replicas, times } from '../support/fleet.js';
import { converse, PROTO, realService } from '../support/grpc-service.js';
import { clientOf, serviceIn } from '../support/grpc.js';
import { serve } from '../support/mockctl.js';
import { adminApiOf, dashboardOf, mcpOf } from '../support/recorder.js';
import { project, script, service } from '../support/recording.js';
import { openStream } from '../support/streams.js';

const EMPTY = { 'mappings/': '' };
const PICTURE = Buffer.from([0x89, 0, 1, 2, 0xff]);

function answer({ path }, response) {
  if (path === '/picture') {
    response.writeHead(200, { 'Content-Type': 'image/png' }).end(PICTURE);
  } else if (path === '/events' || path === '/open') {
    response.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: a\n\n');
    if (path === '/events') setTimeout(() => response.end('data: b\n\n'), 500);
  } else {
    return { path, token: 'zq-secret-1' };
  }
}

function responseIn({ dir }, part) {
  return parse(dir.read(dir.list().find((name) => name.includes(part)))).response;
}

// Each request has a new connection, and so reaches the next worker.
const FLEETS = {
  'two replicas': async (context) => (await replicas(context, EMPTY, { args: ['--no-watch'] })).all,
  async 'two workers'() {
    const server = await serve(EMPTY, ['--workers', '2', '--no-watch']);
    return [server, server];
  },
};

describe.each(Object.keys(FLEETS))('%s', (name) => {
  test.for([
    ['the dashboard', dashboardOf],
    ['MCP', mcpOf],
  ])('%s records what any process answers', async ([, controlsOf], context) => {
    const [one, two] = await FLEETS[name](context);
    const real = await service(answer);
    await (await controlsOf(one)).start(real.url);
    await one.get('/both');
    await two.get('/both');
    await two.get('/events');
    await two.get('/picture');
    await two.get('/__scope/s/scoped');
    const controls = await controlsOf(two);
    expect(await controls.status()).toMatchObject({ target: real.url, requests: 5 });

    const outcome = await controls.stop();
    expect(outcome).toMatchObject({ notRecorded: [], problems: [] });
    expect(outcome.added).toHaveLength(4);
    expect(responseIn(one, 'get-events').sse[1].delayMilliseconds).toBeGreaterThan(0);
    await real.stop();
    for (const server of [one, two]) {
      expect((await server.get('/both')).json).toEqual({ path: '/both', token: 'REDACTED' });
    }
    for (const server of [one, two]) {
      expect((await server.get('/picture')).bytes).toEqual(PICTURE);
    }
    for (const server of [one, two]) {
      expect(await server.answer('/other')).toBe(404);
    }
  });

  test('a recording is written when the server ends', async (context) => {
    const [one, two] = await FLEETS[name](context);
    await dashboardOf(one).start((await service(answer)).url);
    await one.get('/a');
    await two.get('/b');
    expect(await one.stop('SIGTERM')).toBe(0);
    await expect.poll(() => two.dir.list()).toHaveLength(2);
  });
});

test('"mockctl record" says that it has no workers', async () => {
  const { url } = await service(answer);
  const args = ['record', '--workers', '2', '--target', url, ...script('')];
  const { stderr } = await project().mockctl(args);
  expect(stderr).toContain('--workers and --redis have no effect');
});

describe('replicas', () => {
  async function recording(context, { files = EMPTY, args, spawn } = {}) {
    const { all, join } = await replicas(context, files, { args, spawn });
    const [holder, other] = all;
    const real = await service(answer);
    const started = await dashboardOf(holder).start(real.url);
    return { holder, other, join, real, started };
  }

  test('refuse a second recording', async (context) => {
    const { other, real } = await recording(context);
    const { problems } = await dashboardOf(other).start(real.url);
    expect(problems[0].message).toContain('under way already');
  });

  test('lose nothing to a reset, or to the end of a scope', async (context) => {
    const { holder, other } = await recording(context);
    await other.get('/a');
    await other.admin('POST', '/reset');
    await other.get('/__scope/s/b');
    await other.admin('DELETE', '/scopes/s');
    expect((await dashboardOf(holder).stop()).added).toHaveLength(2);
  });

  test('leave out what an earlier recording had', async (context) => {
    const { holder, other, real } = await recording(context);
    await holder.get('/__scope/s/a');
    await dashboardOf(holder).stop();
    await dashboardOf(other).start(real.url);
    expect(await dashboardOf(other).stop()).toMatchObject({ added: [], notRecorded: [] });
  });

  test('record what one answered that joined late and was killed', async (context) => {
    const { holder, join } = await recording(context, { spawn: true });
    const late = await join();
    await late.get('/a');
    await late.stop('SIGKILL');
    expect((await dashboardOf(holder).stop()).added).toEqual([expect.stringContaining('get-a')]);
  });

  test('stop calling the service once the holder of the recording is gone', async (context) => {
    const { holder, other } = await recording(context, { spawn: true });
    await holder.stop('SIGKILL');
    await expect.poll(() => other.stderr).toContain('the recording is over');
    expect(await other.answer('/a')).toBe(404);
  });

  test('keep a reply as it came, where a stub patches it', async (context) => {
    const patch = { request: { url: '/a' }, response: { patch: { jsonBody: { path: 'mine' } } } };
    const { holder, other } = await recording(context, { files: { 'mappings/p.json': patch } });
    await other.get('/a');
    await dashboardOf(holder).stop();
    expect(responseIn(holder, 'get-a').jsonBody.path).toBe('/a');
  });

  test('name a stream that is still open on another one', async (context) => {
    const { holder, other } = await recording(context);
    await openStream(other, '/open');
    const { notRecorded } = await dashboardOf(holder).stop();
    expect(notRecorded).toEqual([expect.stringContaining('GET /open')]);
  });

  test('refuse to record without a journal', async (context) => {
    const { started } = await recording(context, { args: ['--no-request-journal'] });
    expect(started.problems).toMatchObject([{ code: 'unsupported' }]);
  });

  test("keep a stream's timing for the admin API of a new scope", async (context) => {
    const { all } = await replicas(context, EMPTY);
    const [holder, other] = all;
    const json = { targetBaseUrl: (await service(answer)).url };
    await holder.request('POST', '/__scope/s/__admin/recordings/start', { json });
    await other.get('/__scope/s/events');
    const stopped = await other.request('POST', '/__scope/s/__admin/recordings/stop');
    expect(stopped.json.mappings[0].response.chunks).toHaveLength(2);
  });

  test('account for each request, also if the journal dropped it before it was read', async (context) => {
    const { holder, other } = await recording(context, {
      args: ['--max-request-journal-entries', '1'],
    });
    await times(40, (n) => other.get(`/${n}`));
    const { added, notRecorded, problems } = await dashboardOf(holder).stop();
    const missed = Number(/may lack (\d+)/.exec(problems[0]?.message)?.[1] ?? 0);
    expect(added.length + notRecorded.length + missed).toBe(40);
  });

  test.for([
    ['the admin API', adminApiOf],
    ['the dashboard', dashboardOf],
  ])('record gRPC calls for %s', async ([, controlsOf], context) => {
    const { all } = await replicas(context, { ...EMPTY, 'grpc/t.proto': PROTO });
    const [holder, other] = all;
    const definition = serviceIn(PROTO, 't.S');
    const real = await realService(definition);
    await controlsOf(holder).start(`http://127.0.0.1:${real.port}`);
    const live = await converse(clientOf(other, definition), 'token');
    await controlsOf(other).stop();
    real.stop();
    expect(await converse(clientOf(other, definition), 'token')).toEqual(live);
  });
});
