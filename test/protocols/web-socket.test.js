import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { exampleFolder, runIn, serve, serveStubs, upstream } from '../support/mockctl.js';
import { eventsOf, messageCount, openSocket, plateau } from '../support/streams.js';

const HOUR = 3_600_000;
const socketStub = (webSocket, rest = {}, urlPath = '/ws') => ({
  request: { urlPath },
  response: { webSocket, ...rest },
});
const ECHO = socketStub({ onMessage: [{ echo: true }] });
const BYTES = Buffer.from([0, 255, 1]);

test('the example greets, answers, broadcasts within a room, and closes', async () => {
  const server = await serve(exampleFolder('websocket'));
  const join = (room) => openSocket(server, `/rooms/${room}`, ['other', 'chat.v1']);
  const ann = await join('a');
  const bob = await join('a?user=2');
  const elsewhere = await join('b');
  expect([ann.protocol, ann.headers['matched-stub-source']]).toEqual([
    'chat.v1',
    'mappings/rooms.yaml:1',
  ]);
  await ann.gets('{"type":"welcome","room":"a"}');
  for (const message of ['ping', BYTES, JSON.stringify({ say: 'a "b" {{now}}' }), 'bye']) {
    ann.send(message);
  }
  const said = '{"type":"said","text":"a \\"b\\" {{now}}"}';
  expect(await ann.closed).toEqual([4000, 'See you']);
  expect(ann.messages).toEqual(['pong', BYTES, said]);
  await bob.gets('{"type":"welcome","room":"a"}', said);
  elsewhere.send('');
  await elsewhere.gets('{"type":"welcome","room":"b"}', '');
});

test('rules take any body matcher and either type, and the first that fits wins', async () => {
  const onMessage = [
    { match: { binaryEqualTo: BYTES.toString('base64') }, send: { base64Body: 'AQI=' } },
    { messageType: 'binary', send: [{ body: '{{message.bodyAsBase64}}' }] },
    { match: { matchesXPath: '/a' }, send: [{ body: "{{xPath message.body '/a/text()'}}" }] },
    {
      match: { equalToJsonFile: 'ask.json' },
      send: [{ bodyFileName: 'text.txt' }, { bodyFileName: 'bytes.bin' }],
    },
    {
      match: { contains: 'a' },
      echo: true,
      send: [{ body: '{{request.body}} {{request.query.q}}' }],
    },
    { match: { contains: 'ab' }, send: [{ body: 'never' }] },
  ];
  const files = {
    '__files/ask.json': '{"n": 1}',
    '__files/text.txt': 'got {{message}}',
    '__files/bytes.bin': BYTES,
  };
  const socket = await openSocket(await serveStubs([socketStub({ onMessage })], files), '/ws?q=7');
  for (const message of [BYTES, Buffer.from('ab'), '<a>x</a>', '{"n":1}', 'ab']) {
    socket.send(message);
  }
  await socket.gets(Buffer.from([1, 2]), 'YWI=', 'x', 'got {"n":1}', BYTES, 'ab', 'ab 7');
});

test('broadcast: true passes on the replies, or else the message', async () => {
  const onMessage = [
    { match: { equalTo: 'a' }, broadcast: true, send: [{ body: 'A' }] },
    { broadcast: true },
  ];
  const server = await serveStubs([socketStub({ onMessage })]);
  const sockets = [await openSocket(server, '/ws'), await openSocket(server, '/ws')];
  for (const message of ['a', BYTES]) sockets[0].send(message);
  for (const socket of sockets) await socket.gets('A', BYTES);
});

test('a delayed reply holds up no other, and ends with its client', async () => {
  const onMessage = [
    {
      match: { equalTo: 'slow' },
      send: [{ body: 'now' }, { body: 'late', delayMilliseconds: HOUR }],
    },
    { echo: true },
  ];
  const server = await serveStubs([
    socketStub({ onOpen: [{ body: 'late', delayMilliseconds: HOUR }], onMessage }),
  ]);
  const socket = await openSocket(server, '/ws');
  for (const message of ['slow', 'fast']) socket.send(message);
  await socket.gets('now', 'fast');
  socket.terminate();
  await expect.poll(() => server.stdout).toMatch(/GET \/ws closed 1006 \d+ms 2 sent, 2 received/);
  expect(await server.connections()).toEqual([]);
});

test('the opening can repeat, close, or end in a fault', async () => {
  const onOpen = [{ body: 'a', delayMilliseconds: 2 }];
  const server = await serveStubs([
    socketStub({ onOpen }, { streamEnd: 'repeat' }, '/repeat'),
    socketStub({ onOpen, close: { code: 4401, reason: 'no token' } }, {}, '/close'),
    socketStub({ onOpen }, { fault: 'EMPTY_RESPONSE' }, '/fault'),
  ]);
  const [repeating, closing, failing] = await Promise.all(
    ['/repeat', '/close', '/fault'].map((path) => openSocket(server, path)),
  );
  await expect.poll(() => repeating.messages.length).toBeGreaterThan(3);
  expect([await closing.closed, closing.messages]).toEqual([[4401, 'no token'], ['a']]);
  expect([await failing.closed, failing.messages]).toEqual([[1006, ''], ['a']]);
});

test('the journal has the messages, and explains one that no rule takes', async () => {
  const onMessage = [
    { match: { equalTo: 'ping' } },
    { match: { equalToJson: { op: 'buy', n: 1 } }, send: [{ base64Body: 'AQI=' }] },
  ];
  const server = await serveStubs([socketStub({ onMessage })]);
  const socket = await openSocket(server, '/ws');
  for (const n of [2, 1]) socket.send(JSON.stringify({ op: 'buy', n }));
  await socket.gets(Buffer.from([1, 2]));
  socket.close(1000, 'done');
  const miss =
    /a\.json:\d+:\d+ warning response\.webSocket\.onMessage\[1\] is the closest .*body \$\.n: expected 1, actual 2/;
  await expect
    .poll(async () => eventsOf((await server.journal())[0]))
    .toEqual([
      ['MESSAGE_RECEIVED', { body: '{"op":"buy","n":2}', notMatched: expect.stringMatching(miss) }],
      ['MESSAGE_RECEIVED', { body: '{"op":"buy","n":1}' }],
      ['MESSAGE_SENT', { base64Body: 'AQI=' }],
      ['CONNECTION_CLOSED', { code: 1000, reason: 'done' }],
    ]);
  await expect.poll(() => server.stderr).toMatch(miss);
});

test('a handshake is a request like any other', async () => {
  const scenario = { scenarioName: 's', requiredScenarioState: 'Started', newScenarioState: 'up' };
  const server = await serveStubs([
    { ...socketStub({ subprotocols: ['v2'] }), scenarioName: 's', requiredScenarioState: 'up' },
    { request: { urlPath: '/ws' }, response: { status: 503 }, ...scenario },
  ]);
  await expect(openSocket(server, '/ws')).rejects.toThrow('503');
  await expect(openSocket(server, '/w')).rejects.toThrow('404');
  await expect(openSocket(server, '/ws', ['v1'])).rejects.toThrow('no subprotocol');
  await expect
    .poll(() => server.stderr)
    .toContain('asks for the subprotocols v1, but the stub has v2');
  expect((await openSocket(server, '/ws', ['v2'])).protocol).toBe('v2');
  expect(await server.get('/ws')).toMatchObject({
    status: 426,
    headers: { upgrade: ['websocket'] },
  });
  const keyless = await server.get('/ws', { Connection: 'Upgrade', Upgrade: 'websocket' });
  expect([keyless.status, keyless.text]).toEqual([
    400,
    expect.stringContaining('Sec-WebSocket-Key'),
  ]);
});

test('a client that leaves during the delay of its handshake ends it', async () => {
  const server = await serveStubs([socketStub({}, { fixedDelayMilliseconds: HOUR })]);
  const socket = connect(server.port, '127.0.0.1');
  socket.write('GET /ws HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n');
  await expect.poll(() => server.journal()).toHaveLength(1);
  socket.destroy();
  await expect.poll(() => server.stdout).toContain('GET /ws aborted');
});

test('an open connection gets the rules of its edited stub', async () => {
  const answering = (body) => socketStub({ onMessage: [{ send: [{ body }] }] });
  const server = await serveStubs([answering('old')]);
  const socket = await openSocket(server, '/ws');
  server.dir.write('mappings/a.json', [answering('new')]);
  await expect.poll(() => server.stdout).toContain('reloaded');
  socket.send('a');
  await socket.gets('new');
});

test('the admin API lists, sends to and closes connections, each scope its own', async () => {
  const server = await serveStubs([ECHO], {}, [], { spawn: true });
  const first = await openSocket(server, '/ws', ['p']);
  const second = await openSocket(server, '/ws');
  const scoped = await openSocket(server, '/__scope/t/ws');
  const [{ id, ...listed }, ...others] = await server.connections();
  expect([listed, others.length]).toMatchObject([
    { protocol: 'webSocket', subprotocol: 'p', url: '/ws' },
    1,
  ]);
  expect((await server.admin('GET', `/requests/${id}`)).json.response.status).toBe(101);
  await server.admin('POST', `/connections/${id}/send`, { jsonBody: { a: 1 } });
  await server.admin('POST', '/connections/send', { base64Body: BYTES.toString('base64') });
  await first.gets('{"a":1}', BYTES);
  await second.gets(BYTES);
  expect((await server.admin('POST', '/connections/send', { bdy: 'a' })).status).toBe(422);
  expect((await server.admin('DELETE', `/connections/${id}?code=1005`)).status).toBe(422);
  await server.admin('DELETE', `/connections/${id}?code=4001&reason=bye`);
  expect(await first.closed).toEqual([4001, 'bye']);
  expect((await server.admin('DELETE', `/connections/${id}`)).status).toBe(404);
  await server.admin('DELETE', '/scopes/t');
  expect([await scoped.closed, scoped.messages]).toEqual([[1001, ''], []]);
  expect(await server.stop('SIGTERM')).toBe(0);
  expect(await second.closed).toEqual([1001, '']);
});

test.each([
  ['too large', (socket) => socket.send(Buffer.alloc(16 * 1024 * 1024 + 1)), 1009, 'too-large'],
  ['not UTF-8', (socket) => socket.send(BYTES, { binary: false }), 1007, 'bad-message'],
  [
    'of an unknown kind',
    (socket) => socket.tcp.write(Buffer.from([0x83, 0x80, 0, 0, 0, 0])),
    1002,
    'bad-message',
  ],
  ['one that breaks its template', (socket) => socket.send('"'), 1011, 'template-failed'],
])('a frame that is %s closes its connection alone', async (_, misbehave, code, problem) => {
  const server = await serveStubs([
    socketStub({ onMessage: [{ send: [{ jsonBody: ['{{message.body}}'] }] }] }),
  ]);
  const bad = await openSocket(server, '/ws');
  const good = await openSocket(server, '/ws');
  misbehave(bad);
  expect((await bad.closed)[0]).toBe(code);
  good.send('a');
  await good.gets('["a"]');
  await expect.poll(() => server.stderr).toContain(`[${problem}]`);
});

describe('a client that does not read', () => {
  const PIECE = 'x'.repeat(100_000);

  test('is no longer read from, and later gets all its replies', async () => {
    const server = await serveStubs([ECHO]);
    const socket = await openSocket(server, '/ws');
    socket.pause();
    for (let n = 0; n < 800; n++) socket.send(PIECE);
    await plateau(() => messageCount(server));
    expect(socket.bufferedAmount).toBeGreaterThan(0);
    socket.resume();
    await expect.poll(() => socket.messages.length).toBe(800);
  });

  test('is cut off, and does not stop a broadcast', async () => {
    const server = await serveStubs([socketStub({ onMessage: [{ broadcast: true }] })]);
    const stalled = await openSocket(server, '/ws');
    const sender = await openSocket(server, '/ws');
    stalled.pause();
    for (let n = 0; n < 600; n++) sender.send(PIECE);
    await expect.poll(() => sender.messages.length).toBe(600);
    expect(await server.connections()).toHaveLength(1);
    await expect.poll(() => server.stderr).toContain('[slow-client]');
  });
});

describe('proxyBaseUrl', () => {
  async function socketServer() {
    const target = await upstream(() => {});
    const verifyClient = ({ req }, done) => done(!req.url.includes('denied'), 401, 'No token');
    const sockets = new WebSocketServer({
      server: target.server,
      verifyClient,
      handleProtocols: (offered) => [...offered].at(-1),
    });
    sockets.on('headers', (lines) => lines.push('Set-Cookie: a=1'));
    sockets.on('connection', (socket, request) => {
      Object.assign(target, { socket, request });
      onTestFinished(() => socket.terminate());
      socket.on('message', (data, binary) => socket.send(data, { binary })).send('hello');
    });
    return target;
  }
  const proxying = (proxyBaseUrl, args) =>
    serveStubs([{ request: {}, response: { proxyBaseUrl } }], {}, args);

  test('relays the handshake, the messages and the close of either side', async () => {
    const target = await socketServer();
    const server = await proxying(`ws://127.0.0.1:${target.port}/base`);
    const socket = await openSocket(server, '/ws?a=1', ['v1', 'v2'], {
      headers: { Authorization: 'Bearer t' },
    });
    expect([socket.protocol, socket.headers['set-cookie']]).toEqual(['v2', ['a=1']]);
    expect(target.request).toMatchObject({
      url: '/base/ws?a=1',
      headers: { authorization: 'Bearer t', host: `127.0.0.1:${target.port}` },
    });
    socket.send(BYTES);
    await socket.gets('hello', BYTES);
    await server.admin('POST', '/connections/send', { body: 'added' });
    await socket.gets('added');
    target.socket.send('last');
    target.socket.close(4002, 'over');
    expect([await socket.closed, socket.messages]).toEqual([[4002, 'over'], ['last']]);
    expect(eventsOf((await server.journal())[0])).toContainEqual([
      'MESSAGE_RECEIVED',
      { base64Body: 'AP8B' },
    ]);

    const second = await openSocket(server, '/ws');
    second.close(4003);
    expect((await once(target.socket, 'close'))[0]).toBe(4003);
  });

  test('passes a refusal on, and heeds the list of denied targets', async () => {
    const target = await socketServer();
    await expect(openSocket(await proxying(target.url), '/denied')).rejects.toThrow('401');
    const guarded = await proxying(target.url, ['--deny-proxy-targets', '127.0.0.1']);
    await expect(openSocket(guarded, '/ws')).rejects.toThrow('500');
    await expect.poll(() => guarded.stderr).toContain('[target-denied]');
    expect(target.request).toBeUndefined();
  });

  test('goes through an outer proxy, and to a target with TLS', async () => {
    const secure = await serveStubs([ECHO], {}, ['--https-port', '0']);
    await expect.poll(() => secure.stdout).toMatch(/https:\/\/[\d.]+:\d+/);
    const [, port] = /https:\/\/[\d.]+:(\d+)/.exec(secure.stdout);
    const outer = await upstream(() => {});
    const tunnels = [];
    outer.server.on('connect', ({ url }, client) => {
      const onward = connect(Number(port), '127.0.0.1', () =>
        client.write('HTTP/1.1 200 OK\r\n\r\n'),
      );
      for (const end of [client, onward]) {
        onTestFinished(() => void end.on('error', () => {}).destroy());
      }
      tunnels.push(url);
      client
        .on('error', () => {})
        .pipe(onward.on('error', () => {}))
        .pipe(client);
    });
    const socket = await openSocket(
      await proxying(`wss://127.0.0.1:${port}`, ['--proxy-via', `127.0.0.1:${outer.port}`]),
      '/ws',
    );
    socket.send('a');
    await socket.gets('a');
    expect(tunnels).toEqual([`127.0.0.1:${port}`]);
  });

  test('reads the target no faster than the client reads', async () => {
    const target = await socketServer();
    const server = await proxying(target.url);
    const socket = await openSocket(server, '/ws');
    socket.pause();
    for (let n = 0; n < 600; n++) target.socket.send('x'.repeat(100_000));
    expect(await plateau(() => messageCount(server))).toBeLessThan(600);
    socket.resume();
    await expect.poll(() => socket.messages.length).toBe(601);
  });
});

test('list and explain show it', async () => {
  expect((await runIn(exampleFolder('websocket'), ['list'])).stdout).toMatch(
    /\/rooms\/\{room\} +socket /,
  );
  const { stdout } = await runIn(exampleFolder('websocket'), ['explain', '/rooms/a']);
  expect(stdout).toMatch(
    /101 Switching Protocols[^]*\{"type":"welcome","room":"a"\}\n\(It then stays open\.\)/,
  );
});
