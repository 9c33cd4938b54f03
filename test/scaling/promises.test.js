// What holds for replicas and for workers alike. Each request has a new connection, and so reaches
// the next process.
import { createPublicKey, verify } from 'node:crypto';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startBalancer } from '../support/balancer.js';
import { countOn, replicas, times } from '../support/fleet.js';
import { send } from '../support/http.js';
import { connect } from '../support/library.js';
import { serve, stub, upstream } from '../support/mockctl.js';
import { openSocket } from '../support/streams.js';

const inTurn = async (count, make) => {
  const results = [];
  while (results.length < count) results.push(await make(results.length));
  return results;
};
const step = (from, to) =>
  stub('/step', from, { scenarioName: 's', requiredScenarioState: from, newScenarioState: to });

const FILES = {
  'mappings/a.json': [
    stub('/file', 'file', { id: 'file' }),
    ...[0, 1, 2, 3, 4, 5].map((n) =>
      stub(`/saved/${n}`, 'old', { id: `saved${n}`, persistent: true }),
    ),
    stub('/ten', 'granted', { times: 10 }),
    {
      request: { url: '/turns' },
      responseOrder: 'cycle',
      responses: ['a', 'b', 'c'].map((body) => ({ body })),
    },
    step('Started', 'two'),
    step('two', 'three'),
    step('three', 'end'),
    {
      request: { urlPath: '/room' },
      response: { webSocket: { onMessage: [{ broadcast: true }] } },
    },
    ...Object.entries({ '/token': "{{jwt alg='RS256'}}", '/keys': '{{jwks}}' }).map(
      ([url, body]) => ({
        request: { url },
        response: { body, transformers: ['response-template'] },
      }),
    ),
  ],
  'db.json': { notes: [] },
};

// Each member has a process of its own, so that nothing but the backend joins them.
const FLEETS = {
  async 'three replicas'(context, args) {
    const { all } = await replicas(context, FILES, { count: 3, args, spawn: true });
    const { port, stop } = await startBalancer(all.map((each) => each.port));
    onTestFinished(stop);
    return port;
  },
  'three workers': async (_, args) => (await serve(FILES, ['--workers', '3', ...args])).port,
};

describe.each(Object.keys(FLEETS))('%s', (name) => {
  async function fleet(context, args = []) {
    const port = await FLEETS[name](context, ['--no-watch', ...args]);
    const request = (method, url, json, headers) => send(port, { method, url, json, headers });
    const answer = async (url) =>
      request('GET', url).then(({ status, text }) => (status === 200 ? text : status));
    const admin = (method, path, json) => request(method, `/__admin${path}`, json);
    return {
      port,
      request,
      answer,
      admin,
      onAll: async (url) => [...new Set(await inTurn(3, () => answer(url)))],
    };
  }

  test('all answer by a control call once it is acknowledged', async (context) => {
    const { admin, onAll, request } = await fleet(context);
    for (const [method, path, json, url, wanted] of [
      ['POST', '/mappings', stub('/a', 'added', { id: 'a' }), '/a', 'added'],
      ['PUT', '/mappings/a', stub('/a', 'edited'), '/a', 'edited'],
      ['PUT', '/ui/api/stub/switch?id=a&on=false', undefined, '/a', 404],
      ['PUT', '/ui/api/stub/switch?id=a&on=true', undefined, '/a', 'edited'],
      ['DELETE', '/mappings/a', undefined, '/a', 404],
      ['PUT', '/mappings/file', stub('/file', 'override'), '/file', 'override'],
      ['DELETE', '/mappings/file', undefined, '/file', 404],
      ['POST', '/reset', undefined, '/file', 'file'],
      ['PUT', '/chaos', { errorRate: 1, errorStatus: 418 }, '/file', 418],
      ['POST', '/reset', undefined, '/file', 'file'],
      ['PUT', '/files/b.txt', 7, '/b.txt', '7'],
      ['POST', '/mappings', stub('/kept', 'kept', { persistent: true }), '/kept', 'kept'],
      ['DELETE', '/mappings', undefined, '/kept', 404],
      ['POST', '/reset', undefined, '/kept', 'kept'],
      [
        'POST',
        '/settings',
        { extended: { a: 1 } },
        '/__admin/settings',
        expect.stringContaining('"a": 1'),
      ],
      ['PUT', '/scenarios/s/state', { state: 'end' }, '/step', 404],
    ]) {
      expect([
        method,
        path,
        (await admin(method, path, json)).status < 300,
        await onAll(url),
      ]).toEqual([method, path, true, [wanted]]);
    }
    await request('PUT', '/mockserver/expectation', {
      httpRequest: { path: '/m' },
      httpResponse: { body: 'm' },
    });
    expect([await onAll('/m'), await onAll('/__admin/problems')]).toEqual([
      ['m'],
      ['{\n  "problems": []\n}'],
    ]);
  });

  test('uses, steps, positions and ids are each given once, however many ask at a time', async (context) => {
    const { admin, answer, request, onAll } = await fleet(context, ['--seed', '1']);
    const answers = async (count, url) =>
      (await times(count, () => answer(url))).filter((each) => each !== 404).sort();
    for (let round = 0; round < 3; round++) {
      await admin('POST', '/mappings', stub('/added', 'granted', { times: 10 }));
      expect([await answers(40, '/ten'), await answers(60, '/added')]).toEqual(
        Array(2).fill(Array(10).fill('granted')),
      );
      expect([await answers(30, '/step'), (await answers(9, '/turns')).join('')]).toEqual([
        ['Started', 'three', 'two'],
        'aaabbbccc',
      ]);
      const notes = await times(20, () => request('POST', '/notes', {}));
      expect([
        new Set(notes.map(({ json }) => json.id)).size,
        (await request('GET', '/notes')).json.length,
      ]).toEqual([20, 20]);
      const added = await times(12, (n) => admin('POST', '/mappings', stub(`/${n}`, 'n')));
      expect([
        new Set(added.map(({ json }) => json.id)).size,
        await times(12, (n) => answer(`/${n}`)),
      ]).toEqual([12, Array(12).fill('n')]);
      expect(await inTurn(3, async () => (await request('GET', '/added')).text)).toEqual(
        Array(3).fill(expect.stringContaining('used up')),
      );
      await admin('POST', '/reset');
      expect(await onAll('/notes')).toEqual(['[]']);
    }
  });

  test('edits of one file at the same time all stay', async (context) => {
    const { admin, onAll } = await fleet(context);
    await times(6, (n) => admin('PUT', `/mappings/saved${n}`, stub(`/saved/${n}`, 'new')));
    await admin('POST', '/reset');
    expect(await inTurn(6, (n) => onAll(`/saved/${n}`))).toEqual(Array(6).fill(['new']));
  });

  test('a verification counts each request that was answered before it, and all show one journal', async (context) => {
    const server = await fleet(context);
    let answered = 0;
    await times(6, () =>
      inTurn(15, async () => {
        await server.answer('/file');
        const least = ++answered;
        expect(await countOn(server, '/file')).toBeGreaterThanOrEqual(least);
      }),
    );
    expect(await countOn(server, '/file')).toBe(90);
    expect([
      await server.onAll('/__admin/requests'),
      await server.onAll('/__admin/ui/api/traffic'),
    ]).toEqual(Array(2).fill([expect.stringContaining('/file')]));
    const takers = times(3, () =>
      server.admin('POST', '/requests/take?timeout=15000', { urlPath: '/late' }),
    );
    await inTurn(3, (n) => server.answer(`/late?${n}`));
    expect((await takers).map(({ json }) => json.request.url).sort()).toEqual([
      '/late?0',
      '/late?1',
      '/late?2',
    ]);
  });

  test('a scope is one scope, holds its room until it is reset, and ends everywhere', async (context) => {
    const { request, answer, admin, onAll } = await fleet(context, ['--max-scopes', '2']);
    await request('POST', '/__scope/a%20b/__admin/mappings', stub('/own', 'own'));
    expect([
      await onAll('/__scope/a%20b/own'),
      await onAll('/own'),
      await answer('/__scope/b/step'),
    ]).toEqual([['own'], [404], 'Started']);
    expect([await answer('/__scope/b/step'), await answer('/step')]).toEqual(['two', 'Started']);
    const names = async () =>
      (await admin('GET', '/scopes')).json.scopes.map((scope) => scope.name).sort();
    expect([await inTurn(3, names), await onAll('/__scope/c/file')]).toEqual([
      Array(3).fill(['a b', 'b']),
      [503],
    ]);
    await request('POST', '/__scope/b/__admin/reset');
    expect(await answer('/__scope/c/file')).toBe('file');
    await admin('DELETE', '/scopes/a%20b');
    expect([await inTurn(3, names), await onAll('/__scope/a%20b/own')]).toEqual([
      Array(3).fill(['c']),
      [404],
    ]);
  });

  test('handlers, broadcasts, connections, recordings and signing keys reach across', async (context) => {
    const { port, answer, admin, onAll, request } = await fleet(context);
    const mock = await connect(`http://127.0.0.1:${port}`);
    await mock.stub({
      request: { urlPathTemplate: '/f/{id}' },
      handler: ({ params }) => ({ body: `hello ${params.id}` }),
    });
    expect(await inTurn(6, (n) => answer(`/f/${n}`))).toEqual(
      [0, 1, 2, 3, 4, 5].map((n) => `hello ${n}`),
    );

    const sockets = await inTurn(3, () => openSocket({ port }, '/room'));
    sockets[0].send('hi');
    await times(3, (n) => sockets[n].gets('hi'));
    expect((await admin('POST', '/connections/send', { body: 'all' })).json).toEqual({ count: 3 });
    await times(3, (n) => sockets[n].gets('all'));
    for (const { id } of (await admin('GET', '/connections')).json.connections) {
      await admin('DELETE', `/connections/${id}?code=4001`);
    }
    expect(await times(3, (n) => sockets[n].closed)).toEqual(Array(3).fill([4001, '']));

    const [key] = (await request('GET', '/keys')).json.keys;
    for (const token of await inTurn(3, () => answer('/token'))) {
      const [, signed, signature] = /(.*)\.(.*)/.exec(token);
      expect(
        verify(
          'sha256',
          Buffer.from(signed),
          createPublicKey({ key, format: 'jwk' }),
          Buffer.from(signature, 'base64url'),
        ),
      ).toBe(true);
    }

    const target = await upstream(({ url }, response) => response.end(`real ${url}`));
    await admin('POST', '/recordings/start', { targetBaseUrl: target.url });
    await inTurn(4, (n) => answer(`/r${n}`));
    expect((await admin('POST', '/recordings/stop')).json.mappings).toHaveLength(4);
    await target.stop();
    expect(await times(4, (n) => onAll(`/r${n}`))).toEqual(
      [0, 1, 2, 3].map((n) => [`real /r${n}`]),
    );
  });
});
