import { once } from 'node:events';
import { connect } from 'node:http2';
import { gzipSync } from 'node:zlib';
import * as grpc from '@grpc/grpc-js';
import { loadFileDescriptorSetFromBuffer } from '@grpc/proto-loader';
import descriptor from 'protobufjs/ext/descriptor.js';
import { describe, expect, onTestFinished, test } from 'vitest';
import { begin, call, clientOf, LOADING, serviceIn } from '../support/grpc.js';
import { exampleFolder, runIn, serve, serveStubs } from '../support/mockctl.js';
import { freePort } from '../support/process.js';
import { eventsOf, messageCount, plateau } from '../support/streams.js';

const HOUR = 3_600_000;
const PROTO = `syntax = "proto3";
package t;
import "google/protobuf/timestamp.proto";
import "google/protobuf/wrappers.proto";
import "google/protobuf/struct.proto";
service S {
  rpc One(M) returns (M);
  rpc Down(M) returns (stream M);
  rpc Up(stream M) returns (M);
  rpc Both(stream M) returns (stream M);
}
enum Kind { NONE = 0; BIG = 1; }
message M {
  string text = 1; int64 big_number = 2; uint64 unsigned = 3; float ratio = 4; bytes data = 5; Kind kind = 6;
  map<string, M> parts = 7; repeated int32 list = 8; optional int32 maybe = 9;
  google.protobuf.Timestamp at = 10; google.protobuf.StringValue note = 11; google.protobuf.Struct free = 12;
}`;
const FILES = { 'grpc/t.proto': PROTO };

const rpc = (name, response, text, rest) => ({
  request: {
    method: 'POST',
    urlPath: `/t.S/${name}`,
    bodyPatterns: text && [{ equalToJson: { text } }],
  },
  response,
  ...rest,
});
const saying = (text, rest) => ({ jsonBody: { text }, ...rest });
const failing = (name, reason) => ({
  headers: { 'grpc-status-name': name, 'grpc-status-reason': reason },
});
const texts = (...all) => all.map((text) => ({ text }));
const ECHO = { body: '{{request.body}}', transformers: ['response-template'] };

async function serving(stubs, args, options) {
  const server = await serveStubs(stubs, FILES, args);
  return { server, client: clientOf(server, serviceIn(PROTO, 't.S'), options) };
}

test('the example answers all four kinds of call', async () => {
  const dir = exampleFolder('grpc');
  const server = await serve(dir);
  const client = clientOf(server, serviceIn(dir.read('grpc/library.proto'), 'library.v1.Library'));
  expect((await call(client, 'GetBook', { id: 1 })).messages).toEqual([
    { id: '1', title: 'Middlemarch', addedAt: { seconds: '1767603600' } },
  ]);
  expect(await call(client, 'GetBook', { id: 2 })).toMatchObject({
    status: 'NOT_FOUND',
    details: 'No such book',
    messages: [],
  });
  expect((await call(client, 'ListBooks', {})).messages.map(({ title }) => title)).toEqual([
    'Middlemarch',
    'Persuasion',
  ]);
  expect((await call(client, 'AddBooks', [{ id: 3 }, { id: 4 }])).messages).toEqual([
    { receipt: 'r-1' },
  ]);
  expect(
    (await call(client, 'LookUpBooks', [{ id: 5 }, { id: 6 }])).messages.map(({ title }) => title),
  ).toEqual(['Book 5', 'Book 6']);
  expect(await server.problems()).toEqual([]);
  expect(await runIn(dir, ['check'])).toMatchObject({ code: 0, stdout: '' });
});

test('messages are proto3 JSON, with 64-bit integers and well-known types', async () => {
  const { server, client } = await serving([rpc('One', ECHO)]);
  const sent = {
    bigNumber: '-9223372036854775808',
    unsigned: '18446744073709551615',
    ratio: Math.fround(0.1),
    data: Buffer.from([1, 255]),
    kind: 'BIG',
    parts: { a: { text: 'ü' } },
    list: [1, 2],
    maybe: 0,
    at: { seconds: '1', nanos: 500_000_000 },
    note: { value: 'n' },
    free: { fields: { a: { boolValue: true } } },
  };
  expect((await call(client, 'One', { ...sent, text: '' })).messages).toMatchObject([sent]);
  expect(JSON.parse((await server.journal())[0].request.body)).toEqual({
    bigNumber: '-9223372036854775808',
    unsigned: '18446744073709551615',
    ratio: 0.1,
    data: 'Af8=',
    kind: 'BIG',
    parts: { a: { text: 'ü' } },
    list: [1, 2],
    maybe: 0,
    at: '1970-01-01T00:00:01.500Z',
    note: 'n',
    free: { a: true },
  });
  await server.add(rpc('One', { body: '{"big_number": 9007199254740993, "ratio": 1.50}' }));
  expect((await call(client, 'One', {})).messages).toEqual([
    { bigNumber: '9007199254740993', ratio: 1.5 },
  ]);
});

test('metadata is matched as headers, and sent from them', async () => {
  const headers = {
    'X-Head': '{{request.headers.x-user}}',
    'grpc-trailer-x-tail': 'b',
    'Content-Type': 'application/json',
    'grpc-status-name': 'OK',
  };
  const stub = rpc('One', { headers, transformers: ['response-template'] });
  stub.request.headers = {
    'x-user': { equalTo: 'u' },
    'a-bin': { equalTo: '[1, -1]' },
    'b-bin': { equalTo: 'AQID' },
  };
  const { client } = await serving([stub]);
  const metadata = {
    'x-user': 'u',
    'a-bin': Buffer.from([1, 255]),
    'b-bin': Buffer.from([1, 2, 3]),
  };
  expect(await call(client, 'One', {}, { metadata })).toMatchObject({
    status: 'OK',
    messages: [{}],
    trailers: { 'x-tail': 'b' },
    headers: { 'x-head': 'u', 'matched-stub-source': 'mappings/a.json:2' },
  });
});

test('a status comes from its headers, or else from the HTTP status', async () => {
  const cases = [
    [failing('ABORTED', 'für 100% ✓\nsure'), 'ABORTED', 'für 100% ✓\nsure'],
    [
      { status: 403, body: 'no JSON' },
      'PERMISSION_DENIED',
      'You are not authorized to access this resource',
    ],
    [
      { status: 503, headers: { ETag: ['a', 'b'], 'grpc-trailer-te': 'c' } },
      'UNAVAILABLE',
      'Service Unavailable',
    ],
    [{ status: 500 }, 'UNKNOWN', 'HTTP status 500'],
    [failing('NOTFOUND', ''), 'INTERNAL', expect.stringContaining('Did you mean "NOT_FOUND"?')],
    [
      { jsonBody: { txt: 1 } },
      'INTERNAL',
      expect.stringMatching(/a\.json:\d+:\d+ error .* t\.M has no field "txt"/),
    ],
    [{ chunks: [{}, {}] }, 'INTERNAL', expect.stringContaining('several messages')],
    [{ fault: 'EMPTY_RESPONSE' }, 'INTERNAL', expect.stringContaining('RST_STREAM')],
    [failing('INTERNAL', '✓'.repeat(5000)), 'INTERNAL', expect.stringMatching(/^✓+\.\.\.$/)],
  ];
  const { client } = await serving(
    cases.map(([response], index) => rpc('One', response, `${index}`)),
  );
  for (const [index, [, status, details]] of cases.entries()) {
    expect(await call(client, 'One', { text: `${index}` })).toMatchObject({ status, details });
  }
});

test('a miss is UNIMPLEMENTED, with its explanation', async () => {
  const { server, client } = await serving([rpc('One', {}, 'Tom')]);
  const explanation =
    /^No matching stub[^]*mappings\/a\.json:2\n +body \$\.text\n +expected +"Tom"\n +actual +"Tim"/;
  expect(await call(client, 'One', { text: 'Tim' })).toMatchObject({
    status: 'UNIMPLEMENTED',
    details: expect.stringMatching(explanation),
  });
  expect((await server.admin('GET', '/requests/unmatched')).json.requests).toMatchObject([
    { body: '{"text":"Tim"}' },
  ]);
  const other = clientOf(server, serviceIn(PROTO.replace('rpc One', 'rpc Once'), 't.S'));
  expect((await call(other, 'Once', {})).details).toMatch(
    /No file in grpc\/ defines \/t\.S\/Once\.\n +Did you mean "\/t\.S\/One"/,
  );
});

test('scenarios, scopes and chaos hold for calls', async () => {
  const step = (requiredScenarioState, newScenarioState) => ({
    scenarioName: 's',
    requiredScenarioState,
    newScenarioState,
  });
  const { server, client } = await serving([
    rpc('One', saying('1'), undefined, step('Started', 'b')),
    rpc('One', saying('2'), undefined, step('b')),
  ]);
  const answers = [
    await call(client, 'One', {}),
    await call(client, 'One', {}),
    await call(client, 'One', {}, { metadata: { 'x-mock-scope': 't' } }),
  ];
  expect(answers.flatMap(({ messages }) => messages)).toEqual(texts('1', '2', '1'));
  await server.admin('PUT', '/chaos', { errorRate: 1, errorStatus: 503 });
  expect(await call(client, 'One', {})).toMatchObject({
    status: 'UNAVAILABLE',
    details: expect.stringContaining('Chaos'),
  });
});

describe('a server stream', () => {
  test('sends a body as one message, and chunks before their status or fault', async () => {
    const chunks = [saying('a'), saying('b', { delayMilliseconds: 5 })];
    const { server, client } = await serving([
      rpc('Down', saying('a'), 'body'),
      rpc('Down', { chunks, fault: 'EMPTY_RESPONSE' }, 'fault'),
      rpc('Down', { chunks, ...failing('DATA_LOSS', 'gone') }, 'status'),
    ]);
    expect(await call(client, 'Down', { text: 'body' })).toMatchObject({
      status: 'OK',
      messages: texts('a'),
    });
    expect(await call(client, 'Down', { text: 'fault' })).toMatchObject({ status: 'INTERNAL' });
    expect(await call(client, 'Down', { text: 'status' })).toMatchObject({
      status: 'DATA_LOSS',
      messages: texts('a', 'b'),
    });
    expect(eventsOf((await server.journal())[0])).toEqual([
      ['MESSAGE_SENT', { body: '{"text":"a"}' }],
      ['MESSAGE_SENT', { body: '{"text":"b"}' }],
    ]);
  });

  test('ends its delay when the client cancels', async () => {
    const { server, client } = await serving([
      rpc('Down', { chunks: [saying('a'), saying('b', { delayMilliseconds: HOUR })] }),
    ]);
    const stream = begin(client, 'Down', {});
    await expect.poll(() => stream.messages).toEqual(texts('a'));
    stream.cancel();
    await expect.poll(() => server.stdout).toContain('POST /t.S/Down aborted');
  });

  test('repeats no faster than the client reads', async () => {
    const { server, client } = await serving([
      rpc('Down', { chunks: [saying('x'.repeat(10_000))], streamEnd: 'repeat' }),
    ]);
    const stream = begin(client, 'Down', {}).pause();
    const stalledAt = await plateau(() => messageCount(server));
    stream.resume();
    await expect.poll(() => stream.messages.length).toBeGreaterThan(stalledAt);
    stream.cancel();
  });
});

test('of a client stream, the first message that a stub accepts decides', async () => {
  const { server, client } = await serving([
    rpc('Up', saying('A'), 'a'),
    rpc('Up', saying('B'), 'b'),
    rpc('Up', failing('ABORTED', 'no'), 'bad'),
  ]);
  const outcome = async (...sent) => {
    const { status, messages } = await call(client, 'Up', texts(...sent));
    return messages[0]?.text ?? status;
  };
  expect([
    await outcome('x'),
    await outcome(),
    await outcome('bad', 'x'),
    await outcome('x', 'bad', 'b', 'a'),
  ]).toEqual(['UNIMPLEMENTED', 'UNIMPLEMENTED', 'ABORTED', 'B']);
  expect(eventsOf((await server.journal())[0])).toEqual([
    ['MESSAGE_RECEIVED', { body: '{"text":"a"}' }],
  ]);
});

test('a bidirectional stream matches each message as it comes, until one misses', async () => {
  const { server, client } = await serving([
    rpc('Both', saying('A'), 'a'),
    rpc('Both', { chunks: [saying('B1'), saying('B2')] }, 'b'),
    rpc('Both', { chunks: [] }, 'quiet'),
    rpc(
      'Both',
      { chunks: [saying('tick', { delayMilliseconds: HOUR })], streamEnd: 'repeat' },
      'subscribe',
    ),
  ]);
  const stream = begin(client, 'Both');
  stream.write({ text: 'a' });
  await expect.poll(() => stream.messages).toEqual(texts('A'));
  for (const message of texts('quiet', 'subscribe', 'b')) stream.write(message);
  await expect.poll(() => stream.messages).toEqual(texts('A', 'B1', 'B2'));
  stream.write({ text: 'other' });
  expect(await stream.outcome).toMatchObject({
    status: 'UNIMPLEMENTED',
    details: expect.stringContaining('"other"'),
  });
  expect((await server.admin('POST', '/requests/count', { urlPath: '/t.S/Both' })).json.count).toBe(
    5,
  );
});

describe('on the wire', () => {
  const frame = (payload, flag = 0, length = payload.length) => {
    const prefix = Buffer.from([flag, 0, 0, 0, 0]);
    prefix.writeUInt32BE(length, 1);
    return Buffer.concat([prefix, Buffer.from(payload)]);
  };
  const A = Buffer.from([10, 1, 97]);

  /** Gives the status, the head and the body. Without `ends`, the client keeps its side open. */
  async function raw(session, name, bytes, headers, ends = true) {
    const stream = session.request({
      ':method': 'POST',
      ':path': `/t.S/${name}`,
      'content-type': 'application/grpc',
      ...headers,
    });
    const fields = {};
    const pieces = [];
    for (const event of ['response', 'trailers']) {
      stream.on(event, (given) => Object.assign(fields, given));
    }
    stream.on('data', (piece) => pieces.push(piece))[ends ? 'end' : 'write'](bytes);
    await once(stream, 'close');
    return { status: grpc.status[fields['grpc-status']], fields, body: Buffer.concat(pieces) };
  }

  async function sessionWith(stubs, files = FILES) {
    const session = connect(`http://127.0.0.1:${(await serveStubs(stubs, files)).port}`);
    onTestFinished(() => session.destroy());
    return session;
  }

  test("a bad frame ends its call alone, with the protocol's status", async () => {
    const session = await sessionWith([rpc('One', ECHO)]);
    const gzip = { 'grpc-encoding': 'gzip' };
    const cases = [
      [frame([], 0, 2 ** 31), {}, 'RESOURCE_EXHAUSTED', false],
      [frame(gzipSync(Buffer.alloc(17 * 2 ** 20)), 1), gzip, 'RESOURCE_EXHAUSTED'],
      [frame(A, 7), {}, 'INTERNAL', false],
      [frame(A, 1), {}, 'INTERNAL'],
      [frame(A, 1), gzip, 'INTERNAL'],
      [frame(A, 1), { 'grpc-encoding': 'snappy' }, 'UNIMPLEMENTED'],
      [frame(A, 0, 9), {}, 'INTERNAL'],
      [frame([10, 9, 97]), {}, 'INTERNAL'],
      [Buffer.alloc(0), {}, 'INTERNAL'],
      [frame(A), {}, 'OK'],
    ];
    for (const [bytes, headers, status, ends] of cases) {
      expect((await raw(session, 'One', bytes, headers, ends)).status).toBe(status);
    }
  });

  test('the server ends a call at its deadline', async () => {
    const session = await sessionWith([
      rpc('One', { fixedDelayMilliseconds: HOUR }),
      rpc('Both', ECHO),
    ]);
    expect((await raw(session, 'One', frame(A), { 'grpc-timeout': '20m' })).status).toBe(
      'DEADLINE_EXCEEDED',
    );
    expect((await raw(session, 'Both', frame(A), { 'grpc-timeout': '1S' }, false)).status).toBe(
      'DEADLINE_EXCEEDED',
    );
  });

  test('a reply is compressed as its request was', async () => {
    const { fields, body } = await raw(
      await sessionWith([rpc('One', ECHO)]),
      'One',
      frame(gzipSync(A), 1),
      {
        'grpc-encoding': 'gzip',
      },
    );
    expect([fields['grpc-encoding'], body]).toEqual(['gzip', frame(gzipSync(A), 1)]);
  });

  test('without definitions, a stub can write the frames itself', async () => {
    const httpResponse = {
      headers: { 'content-type': ['application/grpc'] },
      body: { type: 'BINARY', base64Bytes: frame(A).toString('base64') },
      trailers: { 'grpc-status': ['0'] },
    };
    const session = await sessionWith([{ httpRequest: { path: '/t.S/One' }, httpResponse }], {});
    expect(await raw(session, 'One', frame([]))).toMatchObject({ status: 'OK', body: frame(A) });
  });
});

test.each(['deflate', 'gzip'])('a client may compress with %s', async (name) => {
  const { client } = await serving([rpc('Both', ECHO)], [], {
    'grpc.default_compression_algorithm': grpc.compressionAlgorithms[name],
  });
  const sent = texts('a', 'x'.repeat(300_000));
  expect((await call(client, 'Both', sent)).messages).toEqual(sent);
});

test("a client's deadline ends the stub's delay", async () => {
  const { server, client } = await serving([
    rpc('One', { fixedDelayMilliseconds: HOUR }, 'slow'),
    rpc('One', {}, 'warm'),
  ]);
  await call(client, 'One', { text: 'warm' });
  expect((await call(client, 'One', { text: 'slow' }, { deadline: Date.now() + 500 })).status).toBe(
    'DEADLINE_EXCEEDED',
  );
  await expect.poll(() => server.stdout).toMatch(/One (DEADLINE_EXCEEDED|aborted)/);
});

describe('reflection', () => {
  const reflection = (version) =>
    serviceIn(
      `syntax = "proto3"; package grpc.reflection.${version};
      service ServerReflection { rpc ServerReflectionInfo(stream Ask) returns (stream Told); }
      message Ask { string file = 3; string symbol = 4; string list = 7; }
      message Told { Files files = 4; Services services = 6; Failure failure = 7; }
      message Files { repeated bytes all = 1; }
      message Services { repeated Service all = 1; }
      message Service { string name = 1; }
      message Failure { int32 code = 1; }`,
      `grpc.reflection.${version}.ServerReflection`,
    );

  /** The descriptor set of a symbol's file. */
  async function reflected(server, symbol, version = 'v1') {
    const { messages } = await call(clientOf(server, reflection(version)), 'ServerReflectionInfo', [
      { symbol },
      { list: '*' },
      { file: 'none.proto' },
    ]);
    const file = messages[0].files.all.map((bytes) => descriptor.FileDescriptorProto.decode(bytes));
    return {
      file,
      messages,
      set: Buffer.from(descriptor.FileDescriptorSet.encode({ file }).finish()),
    };
  }

  test.each(['v1', 'v1alpha'])('%s gives a client all that it needs', async (version) => {
    const { server } = await serving([rpc('One', { jsonBody: { text: 'a', list: [1] } })]);
    const { file, messages, set } = await reflected(server, 't.S.One', version);
    expect(messages[1].services.all).toContainEqual({ name: 't.S' });
    expect(messages[2]).toEqual({ failure: { code: grpc.status.NOT_FOUND } });
    expect(file.map(({ name }) => name)).toEqual([
      't.proto',
      ...['timestamp', 'wrappers', 'struct'].map((name) => `google/protobuf/${name}.proto`),
    ]);
    // As protoc writes them.
    const [{ field, nestedType, oneofDecl }] = file[0].messageType;
    expect(field[1]).toMatchObject({ name: 'big_number', jsonName: 'bigNumber', type: 3 });
    expect(field[5]).toMatchObject({ typeName: '.t.Kind', type: 14 });
    expect([field[6], nestedType]).toMatchObject([
      { typeName: '.t.M.PartsEntry', label: 3 },
      [{ name: 'PartsEntry', options: { mapEntry: true } }],
    ]);
    expect([field[8], oneofDecl]).toMatchObject([
      { proto3Optional: true, oneofIndex: 0 },
      [{ name: '_maybe' }],
    ]);
    const client = clientOf(server, loadFileDescriptorSetFromBuffer(set, LOADING)['t.S']);
    expect((await call(client, 'One', {})).messages).toEqual([{ text: 'a', list: [1] }]);
    expect(await server.journal()).toHaveLength(1);
  });

  test('descriptor sets are served like .proto files, also if they overlap', async () => {
    const { set } = await reflected((await serving([])).server, 't.M');
    const server = await serveStubs([rpc('One', ECHO)], { 'grpc/a.dsc': set, 'grpc/b.desc': set });
    expect(
      (await call(clientOf(server, serviceIn(PROTO, 't.S')), 'One', { bigNumber: 5 })).messages,
    ).toEqual([{ bigNumber: '5' }]);
    expect(await server.problems()).toEqual([]);
  });
});

describe('definitions', () => {
  test('are reloaded, and one that breaks keeps its last good version', async () => {
    const server = await serveStubs([rpc('One', saying('a'))]);
    const client = clientOf(server, serviceIn(PROTO, 't.S'));
    const status = async () => (await call(client, 'One', {})).status;
    const problems = async () =>
      (await server.problems()).map(({ file, line, code }) => `${file}:${line} ${code}`);
    expect(await status()).toBe('UNIMPLEMENTED');
    server.dir.write('grpc/t.proto', PROTO);
    await expect.poll(status).toBe('OK');
    for (const [broken, line] of [
      [PROTO.replace('rpc Up', 'rcp Up'), 9],
      [PROTO.replace('Kind kind', 'Knid kind'), 14],
    ]) {
      server.dir.write('grpc/t.proto', broken);
      await expect.poll(problems).toEqual([`grpc/t.proto:${line} bad-proto`]);
      expect(await status()).toBe('OK');
    }
    server.dir.write('grpc/t.proto', PROTO.replace('string text', 'string words'));
    await expect
      .poll(problems)
      .toEqual([expect.stringMatching(/^mappings\/a\.json:\d+ bad-message/)]);
    server.dir.remove('grpc/t.proto');
    await expect.poll(status).toBe('UNIMPLEMENTED');
    expect(await problems()).toEqual([]);
  });

  test("are read again by WireMock's route", async () => {
    const server = await serveStubs([rpc('One', {})], {}, ['--no-watch']);
    server.dir.write('grpc/t.proto', PROTO);
    await server.admin('POST', '/ext/grpc/reset');
    expect((await call(clientOf(server, serviceIn(PROTO, 't.S')), 'One', {})).status).toBe('OK');
  });

  test('need no include path, and no files for their options', async () => {
    const files = {
      'grpc/api/s.proto': `\ufeffsyntax = "proto3";\r\npackage t; import "x/m.proto"; import "google/api/annotations.proto";
        service S { rpc One(u.M) returns (.t.u.M) { option (google.api.http) = { get: "/one" }; } }`,
      'grpc/vendor/x/m.proto':
        'syntax = "proto2"; package t.u; message M { optional string text = 1 [(validate.rules).string.min_len = 1]; }',
    };
    const server = await serveStubs([rpc('One', ECHO)], files);
    expect(
      (await call(clientOf(server, serviceIn(PROTO, 't.S')), 'One', { text: 'a' })).messages,
    ).toEqual(texts('a'));
    expect(await server.problems()).toEqual([]);
  });

  test.each([
    [{ 'grpc/x.dsc': 'text' }, /grpc\/x\.dsc error The file is not a descriptor set/],
    [
      { 'grpc/x.proto': 'import "a/b.proto";\n// B\nmessage A { optional B b = 1; }' },
      /x\.proto:3:22 error The type B is not defined\.\n.*not there: a\/b\.proto/,
    ],
    [
      { 'grpc/x.proto': 'message A { optional int32 a = 1; optional int32 b = 1; }' },
      /x\.proto.* error .*duplicate id 1/,
    ],
    [
      { 'grpc/x.proto': PROTO },
      /x\.proto:\d+:\d+ warning The file is left out, because grpc\/t\.proto defines t\.M too/,
    ],
  ])('check reports bad definitions %#', async (files, expected) => {
    expect(
      (await runIn({ ...FILES, ...files, 'mappings/a.json': rpc('One', {}) }, ['check'])).stdout,
    ).toMatch(expected);
  });
});

test('check reports each stub that does not fit its method', async () => {
  const templated = { transformers: ['response-template'] };
  const cases = [
    [
      rpc('One', { jsonBody: { txet: 'a' } }),
      /error response\.jsonBody does not fit t\.M: t\.M has no field "txet"\. Did you mean "text"/,
    ],
    [
      rpc('One', { body: '{"parts": {"a": {"list": ["x"]}}}' }),
      /response\.body does not fit t\.M: t\.M\.list: invalid integer/,
    ],
    [rpc('One', { jsonBody: { kind: 'BIGG' } }), /has no enum value "BIGG"\. Did you mean "BIG"/],
    [
      rpc('One', { bodyFileName: 'bad.json' }),
      /response\.bodyFileName does not fit t\.M: .*timestamp/,
    ],
    [rpc('One', { body: 'text' }), /response\.body is not JSON/],
    [rpc('One', { ...templated, jsonBody: { other: '{{now}}' } }), /has no field "other"/],
    [rpc('One', { chunks: [{}, {}] }), /gives several messages/],
    [rpc('Down', { chunks: [{}, saying(5)] }), /response\.chunks\[1\]\.jsonBody does not fit/],
    [rpc('Down', { jsonBody: [{}] }), /use "chunks"/],
    [rpc('One', failing('MISSING', '')), /grpc-status-name cannot be "MISSING"/],
    [
      rpc('Once', {}),
      /warning request\.urlPath names a method that t\.S lacks\. Did you mean "One"/,
    ],
    [
      {
        request: {
          urlPath: '/t.S/One',
          bodyPatterns: [{ equalToJson: '{"big_number": 5, "text": ""}' }],
        },
      },
      /can never match.* Write \{"bigNumber":"5"\}/,
    ],
    [
      rpc('One', {
        ...templated,
        jsonBody: {
          bigNumber: '{{randomInt}}',
          at: '{{now}}',
          list: ['{{randomInt}}'],
          parts: { a: '{{asJson parameters}}' },
        },
      }),
    ],
    [rpc('One', { ...templated, body: '{"bigNumber": {{randomInt}} }' })],
    [rpc('One', { ...failing('ABORTED', ''), body: 'ignored' })],
  ];
  const stubs = cases.map(([stub], index) => [
    `mappings/${index}.json`,
    { ...stub, metadata: { ignoreProblems: 'hidden-stub' } },
  ]);
  const { stdout, code } = await runIn(
    { ...FILES, ...Object.fromEntries(stubs), '__files/bad.json': '{"at": 5}' },
    ['check', '--json'],
  );
  const { problems } = JSON.parse(stdout);
  expect(code).toBe(1);
  for (const [index, [, expected]] of cases.entries()) {
    const own = problems.filter(({ file }) => file === `mappings/${index}.json`);
    expect(own.map(({ severity, message, fix }) => `${severity} ${message} ${fix}`)).toEqual(
      expected ? [expect.stringMatching(expected)] : [],
    );
  }
});

describe('proxyBaseUrl', () => {
  async function realServer() {
    const real = new grpc.Server();
    real.addService(serviceIn(PROTO, 't.S'), {
      One({ request: { text }, metadata }, done) {
        const trailers = new grpc.Metadata();
        trailers.set('x-seen', metadata.get('x-user')[0] ?? '');
        done(
          text === 'bad' ? { code: grpc.status.NOT_FOUND, details: 'für' } : null,
          { text: `real ${text}` },
          trailers,
        );
      },
      Both: (stream) =>
        stream
          .on('data', (message) => stream.write(message))
          .on('end', () => stream.end())
          .write({ text: 'first' }),
    });
    onTestFinished(() => real.forceShutdown());
    const port = await new Promise((done) =>
      real.bindAsync('127.0.0.1:0', grpc.ServerCredentials.createInsecure(), (_, bound) =>
        done(bound),
      ),
    );
    return { priority: 9, request: {}, response: { proxyBaseUrl: `http://127.0.0.1:${port}` } };
  }

  test('passes on the calls that no other stub takes', async () => {
    const { server, client } = await serving([await realServer(), rpc('One', saying('mock'), 'a')]);
    expect((await call(client, 'One', { text: 'a' })).messages).toEqual(texts('mock'));
    expect(await call(client, 'One', { text: 'bad' })).toMatchObject({
      status: 'NOT_FOUND',
      details: 'für',
    });
    expect(await call(client, 'One', { text: 'b' }, { metadata: { 'x-user': 'u' } })).toMatchObject(
      {
        status: 'OK',
        messages: texts('real b'),
        trailers: { 'x-seen': 'u' },
      },
    );
    expect(eventsOf((await server.journal())[0])).toEqual([
      ['MESSAGE_SENT', { body: '{"text":"real b"}' }],
    ]);
  });

  test('relays both directions unbuffered, also without definitions', async () => {
    const stream = begin(
      clientOf(await serveStubs([await realServer()]), serviceIn(PROTO, 't.S')),
      'Both',
    );
    await expect.poll(() => stream.messages).toEqual(texts('first'));
    stream.write({ text: 'a' });
    await expect.poll(() => stream.messages).toEqual(texts('first', 'a'));
    expect((await stream.end().outcome).status).toBe('OK');
  });

  test('is UNAVAILABLE if the target is', async () => {
    const { client } = await serving([
      rpc('One', { proxyBaseUrl: `http://127.0.0.1:${await freePort()}` }),
    ]);
    expect(await call(client, 'One', {})).toMatchObject({
      status: 'UNAVAILABLE',
      details: expect.stringContaining('refused'),
    });
  });
});
