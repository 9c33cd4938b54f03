// One contract for all that keeps state: a lone server's memory, the workers' backend, and a real
// Redis.
import { describe, expect, onTestFinished, test } from 'vitest';
import { LOG_LIMITS } from '../../src/cluster/backends/backend.js';
import { MemoryBackend } from '../../src/cluster/backends/memory-backend.js';
import { redisAddress } from '../../src/cluster/backends/redis-backend.js';
import { SILENT } from '../../src/model/events.js';
import { parseJson } from '../../src/base/json-parse.js';
import { printJson } from '../../src/base/json-print.js';
import { MockRequest } from '../../src/model/request.js';
import { serverOptions } from '../../src/app/options/server-options.js';
import { beginExchange } from '../../src/engine/answer/context.js';
import { startServer } from '../../src/app/start-server.js';
import { noSource } from '../../src/workspace/source.js';
import { redisFor, times } from '../support/fleet.js';

const ADDRESSES = {
  "one server's memory": () => undefined,
  "the workers' backend"() {
    const backend = new MemoryBackend();
    return {
      name: 'workers',
      sharesDisk: false,
      connect: async (member, { message }) => backend.connect(member, message),
    };
  },
  Redis: async (context) =>
    redisAddress({ url: new URL((await redisFor(context)).url), prefix: 'test', tls: {} }),
};

const won = (claims) => claims.filter((uses) => uses !== undefined).sort((a, b) => a - b);

describe.each(Object.keys(ADDRESSES))('in %s', (name) => {
  /** Two ways in. `control` is a control call. */
  async function sides(context, settings) {
    const address = await ADDRESSES[name](context);
    async function side() {
      const served = { sources: [noSource()], mounts: [], properties: new Map() };
      const options = serverOptions(
        { port: 0, watch: false, persist: false, ...settings },
        served,
        [],
      );
      const server = await startServer(
        { ...options, backend: address && (async () => address) },
        SILENT,
      );
      onTestFinished(() => server.close());
      const scope = server.controls.mounts.main.root;
      const { state, journal } = scope.engine;
      async function answer(url) {
        journal.settle(journal.add(beginExchange(new MockRequest({ method: 'GET', url }), scope)));
        await journal.written;
      }
      return { state, journal, answer, control: (work) => scope.controlling(work) };
    }
    const first = await side();
    return [first, address ? await side() : first];
  }

  test('a counter gives each of its uses once, and starts over when it is forgotten', async (context) => {
    const [a, b] = await sides(context);
    const claim = (n) => [a, b][n % 2].state.claim({ counter: { key: 'k \ud800', limit: 5 } });
    expect(won(await times(20, claim))).toEqual([0, 1, 2, 3, 4]);
    expect(await b.control(() => b.state.usesOf('k \ud800'))).toBe(5);
    await a.control(() => a.state.forgetUses('k \ud800'));
    expect([b.state.usesOf('k \ud800'), await claim(1)]).toEqual([0, 0]);
  });

  test('a step has one winner, and a claim that loses its step counts no use', async (context) => {
    const [a, b] = await sides(context);
    const claim = {
      scenario: { name: '', requiredState: 'Started', newState: '' },
      counter: { key: 'k', limit: Infinity },
    };
    expect(won(await times(20, (n) => [a, b][n % 2].state.claim(claim)))).toEqual([0]);
    expect(await b.control(() => [b.state.scenarioState(''), b.state.usesOf('k')])).toEqual([
      '',
      1,
    ]);
  });

  test('a step waits for its hits, and takes other states too', async (context) => {
    const [a, b] = await sides(context);
    const scenario = {
      name: 's',
      requiredState: 'one',
      otherStates: ['Started'],
      newState: 'two',
      hits: 3,
    };
    await times(2, (n) => [a, b][n].state.claim({ scenario }));
    expect(await a.control(() => [a.state.scenarioState('s'), a.state.hitsOf('s')])).toEqual([
      'Started',
      2,
    ]);
    expect(won(await times(4, (n) => [a, b][n % 2].state.claim({ scenario })))).toHaveLength(1);
    expect(await a.control(() => [a.state.scenarioState('s'), a.state.hitsOf('s')])).toEqual([
      'two',
      0,
    ]);
  });

  test('what a control call sets holds for both, until a reset', async (context) => {
    const [a, b] = await sides(context);
    const seen = () =>
      b.control(() => [b.state.scenarioState('s'), b.state.switchOf('id'), b.state.resetAt]);
    await a.control(() =>
      Promise.all([a.state.setScenarioState('s', 'set'), a.state.setSwitch('id', false)]),
    );
    expect(await seen()).toEqual(['set', false, 0]);
    await a.control(() => a.state.reset());
    expect([await seen(), a.state.resetAt > 0]).toEqual([
      ['Started', undefined, a.state.resetAt],
      true,
    ]);
  });

  test('updates lose none of each other, keep their spelling, and fail alone', async (context) => {
    const [a, b] = await sides(context);
    const step = (stored) => ({
      value: parseJson(`{"2":1.50,"1":${(stored?.[1] ?? 0) + 1}}`),
      result: stored?.[1] ?? 0,
    });
    const failing = times(1, async () => a.state.update('db', () => JSON.parse('no'))).catch(
      ({ name }) => name,
    );
    expect(won(await times(30, (n) => [a, b][n % 2].state.update('db', step)))).toEqual([
      ...Array(30).keys(),
    ]);
    const read = () => b.state.update('db', (stored) => ({ result: stored && printJson(stored) }));
    expect([await failing, await read()]).toEqual(['SyntaxError', '{"2":1.50,"1":30}']);
    await a.control(() => a.state.forgetStored());
    expect(await read()).toBe(undefined);
  });

  test('the journal has one order, counts what it drops, and gives an entry to one taker', async (context) => {
    const [a, b] = await sides(context, { maxRequestJournalEntries: 3 });
    const seen = ({ journal, control }) =>
      control(() => [
        journal.exchanges.map(({ request }) => request.url).join(''),
        journal.dropped,
        journal.droppedMisses,
      ]);
    for (let n = 0; n < 8; n++) await [a, b][n % 2].answer(`/${n}`);
    expect([await seen(a), await seen(b)]).toEqual(Array(2).fill(['/5/6/7', 5, 5]));
    expect(
      (await times(2, (n) => [a, b][n].journal.take([a, b][n].journal.exchanges[0]))).sort(),
    ).toEqual([false, true]);
    await a.control(() => a.journal.remove(({ request }) => request.url === '/6'));
    expect(await seen(b)).toEqual(['/5/7', 5, 5]);
    await b.control(() => b.journal.clear());
    await b.answer('/8');
    expect(await seen(a)).toEqual(['/8', 0, 0]);
  });
});

describe.each(Object.keys(ADDRESSES).slice(1))('%s', (name) => {
  async function connected(context) {
    const backend = await (
      await ADDRESSES[name](context)
    ).connect('m', { message() {}, lost() {} });
    onTestFinished(() => backend.close());
    return backend;
  }
  const commit = (token, changes, rest) => ({
    token,
    entry: `entry ${token}`,
    changes,
    writes: [],
    ...rest,
  });
  const NEW = { version: -1, token: '' };

  test('gives the log to a member that it reaches, and all documents to any other', async (context) => {
    const backend = await connected(context);
    const { position } = await backend.sync(NEW, '', commit('a', [['s a', '1']]));
    await backend.sync(
      position,
      '',
      commit('b', [
        ['s b', '2'],
        ['s a', null],
      ]),
    );
    expect(await backend.sync(position, 'info')).toEqual({
      position: { version: 2, token: 'b' },
      entries: ['entry b'],
      isBehind: false,
      members: [['m', 'info']],
    });
    expect((await backend.sync({ version: 1, token: 'other' }, '')).documents).toEqual([
      ['s b', '2'],
    ]);
    for (let n = 0; n < LOG_LIMITS.entries; n++) {
      await backend.sync({ version: n + 2, token: n ? `t${n - 1}` : 'b' }, '', commit(`t${n}`, []));
    }
    expect([
      (await backend.sync({ version: 2, token: 'b' }, '')).entries.length,
      (await backend.sync(position, '')).documents,
    ]).toEqual([LOG_LIMITS.entries, [['s b', '2']]]);
  });

  test('takes nothing but a restore from a member that is ahead of it, and that only once', async (context) => {
    const backend = await connected(context);
    const ahead = { version: 7, token: 'old' };
    expect((await backend.sync(ahead, '', commit('a', [['s a', '1']]))).isBehind).toBe(true);
    for (const token of ['b', 'c']) {
      await backend.sync(ahead, '', commit(token, [[`s ${token}`, '1']], { restores: true }));
    }
    expect(await backend.sync(NEW, '')).toMatchObject({
      position: { version: 8, token: 'b' },
      documents: [['s b', '1']],
    });
  });

  test('refuses claims of another generation', async (context) => {
    const backend = await connected(context);
    await backend.sync(NEW, '', commit('a', [['s generation', 'new']]));
    const round = (generation) =>
      backend.claim('s', {
        generation,
        firstState: 'first',
        claims: [{ counter: 'k' }],
        scenarios: ['x'],
      });
    expect([await round(''), await round('new')]).toEqual([
      null,
      { results: [[1, 0]], states: ['first'] },
    ]);
  });

  test('keeps a journal within its bytes, and tells a reader what that has cost it', async (context) => {
    const backend = await connected(context);
    for (const letter of 'abcde') {
      await backend.append('s', {
        text: letter.repeat(10),
        tally: { entries: 1 },
        limits: { entries: 99, bytes: 25 },
        epoch: letter,
      });
    }
    const batches = ['d', 'e'].map((letter) => letter.repeat(10));
    expect(await backend.readJournal('s', { epoch: '', next: 0 })).toEqual({
      epoch: 'a',
      next: 5,
      batches,
      totals: { entries: 5 },
    });
    expect(await backend.readJournal('s', { epoch: 'a', next: 3 })).toEqual({
      epoch: 'a',
      next: 5,
      batches,
    });
  });
});
