import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { serve } from '../support/mockctl.js';
import { project, script, service } from '../support/recording.js';

const jwt = (mark) =>
  ['{"alg":"HS256"}', `{"sub":"${mark}"}`, mark]
    .map((part) => Buffer.from(part).toString('base64url'))
    .join('.');

/** Every byte and every name on disk. */
const everything = ({ dir }) =>
  dir
    .list()
    .map((name) => `${name}\n${readFileSync(dir.path(name), 'latin1')}`)
    .join('\n');

/** Each holds "zq" and the round, but for the cards and the JWTs. */
const secretsOf = (round) =>
  new Proxy(
    {
      jwt: jwt(`first ${round}`),
      replyJwt: jwt(`second ${round}`),
      card: ['4242424242424242', '5555555555554444'][round],
      spacedCard: ['3782 822463 10005', '6011-1111-1111-1117'][round],
    },
    { get: (own, name) => own[name] ?? `zq${round}${String(name)}7x` },
  );

const requestsWith = (s) => `
const json = { 'content-type': 'application/json' };
const calls = [
  ['/headers', { headers: { authorization: 'Bearer ${s.bearer}', 'x-api-key': '${s.headerKey}', cookie: 'sid=${s.cookie}; lang=en', 'x-matched-token': '${s.matched}' } }],
  ['/basic', { headers: { authorization: 'Basic ' + btoa('ann:${s.basic}') } }],
  ['/query?api_key=${s.query}&page=1&key=${s.bareKey}&X-Amz-Signature=${s.signature}&user%5Bpassword%5D=${s.nested}'],
  ['/reset/${s.jwt}/now'],
  ['/bot${s.bearer}/send'],
  ['/cards/${s.card}'],
  ['/form', { method: 'POST', body: new URLSearchParams({ user: 'ann', password: '${s.form} &=', client_secret: '${s.client}' }) }],
  ['/json', { method: 'POST', headers: json, body: JSON.stringify({ user: { Password: '${s.json}' }, apiKeys: ['${s.list}'], pin: 4711, number: ${s.card}, note: 'pay with ${s.spacedCard} now', inner: JSON.stringify({ token: '${s.inner}' }), fields: [{ name: 'secret', value: '${s.pair}' }] }) }],
  ['/keyed', { method: 'POST', headers: json, body: JSON.stringify({ '${s.jwt}': 1 }) }],
  ['/graphql', { method: 'POST', headers: json, body: JSON.stringify({ query: 'mutation { login(password: "${s.graphql}") }' }) }],
  ['/xml', { method: 'POST', headers: { 'content-type': 'text/xml' }, body: '<a token="${s.attribute}">\\n<w:Password>${s.element}</w:Password></a>' }],
  ['/bytes', { method: 'POST', body: Buffer.from('\\0${s.bearer}') }],
  ['/large', { method: 'POST', headers: json, body: JSON.stringify({ token: '${s.large}', text: 'x'.repeat(20000) }) }],
  ['/upload', { method: 'POST', body: ((form) => (form.set('password', '${s.part}'), form.set('title', 't'), form))(new FormData()) }],
  ['/reply'], ['/html'], ['/events'], ['/image'],
];
for (const [path, init] of calls) { const reply = await fetch(base + path, init); await reply.arrayBuffer(); console.log(reply.status); }`;

function answerWith(s) {
  return ({ path, url, headers, body }, response) => {
    const as = (type, text) => void response.setHeader('Content-Type', type).end(text);
    if (path === '/html') {
      return as(
        'text/html',
        `<a href="/go?a=1&amp;token=${s.link}">${s.headerKey}</a><input name="csrf_token" value="${s.input}">`,
      );
    }
    if (path === '/events') {
      return as('text/event-stream', `data: {"secret":"${s.event}"}\n\ndata: ${s.replyJwt}\n\n`);
    }
    if (path === '/image') return as('image/png', Buffer.from(`\0\0${s.replyJwt}\0${s.basic}\0`));
    if (path === '/upload') return {};
    // Such a service hands each secret back under an innocent name.
    if (path !== '/reply') {
      return { url, seen: Object.values(headers).filter((value) => value.includes('zq')), body };
    }
    response.setHeader('Set-Cookie', [
      `session=${s.setCookie}; Path=/; HttpOnly`,
      `b=${s.otherCookie}`,
    ]);
    response
      .setHeader('X-Auth-Token', s.replyHeader)
      .setHeader('Location', `https://ann:${s.userinfo}@a.test/#access_token=${s.fragment}`);
    const pem = `-----BEGIN PRIVATE KEY-----\n${s.pem}\n-----END PRIVATE KEY-----`;
    return {
      accessToken: s.access,
      id: s.replyJwt,
      credentials: { user: 'ann', value: s.held },
      pem,
      card: Number(s.card),
      text: `sk-${s.known.padEnd(24, 'A')}`,
    };
  };
}

test('secrets that are planted in each place reach no file and no name, and the stubs match with other secrets', async () => {
  const app = project();
  const s = secretsOf(0);
  const real = await service(answerWith(s));
  const recorded = await app.mockctl([
    'record',
    '--target',
    real.url,
    '--match-headers',
    'x-matched-token',
    ...script(requestsWith(s)),
  ]);
  expect(recorded.stderr).toContain('18 new');
  const traces = new RegExp(
    `.{0,40}(zq0|4711\\b|${[s.card, '822463', ...s.jwt.split('.'), ...s.replyJwt.split('.')].join('|')})`,
    'gi',
  );
  expect([everything(app).match(traces), recorded.stderr.match(traces)]).toEqual([null, null]);
  const summary = await app.mockctl([
    'record',
    'again',
    '-v',
    '--target',
    real.url,
    ...script(requestsWith(s)),
  ]);
  for (const label of [
    'header authorization',
    'cookie session',
    'field password',
    'field api_key',
    'JWT',
    'card number',
    'private key',
  ]) {
    expect(summary.stderr).toMatch(new RegExp(`^ {2}${label}: \\d+ values?$`, 'm'));
  }

  await real.stop();
  const replayed = await app.mockctl([
    'run',
    '--fail-on-unmatched',
    ...script(requestsWith(secretsOf(1))),
  ]);
  expect([replayed.stdout, replayed.code], replayed.stderr).toEqual(['200\n'.repeat(18), 0]);
});

describe('the rules', () => {
  async function recordedBody(json, args = [], files) {
    const app = project(files);
    const real = await service(() => json);
    const { stderr } = await app.mockctl([
      'record',
      '--target',
      real.url,
      ...args,
      ...script(`await say('/a')`),
    ]);
    return { body: parse(app.file('get-a')).response.jsonBody, stderr };
  }

  test('leave alone what only looks like a secret', async () => {
    const json = {
      token_type: 'Bearer',
      nextPageToken: 'CAESBGFiY2Q1',
      max_tokens: 100,
      total_tokens: 7,
      sortKey: 'a1b2c3d4e5f6g7',
      monkey: 'george',
      key: 'SHOP-12',
      tags: [{ key: 'colour', value: 'red' }],
      author: 'ann',
      passwordChangedAt: '2020-01-01',
      order: '4242424242424241',
      ratio: 0.4242424242424242,
      id: '42424242-4242-4242-4242-424242424242',
      time: 1600000000000,
      errors: { password: ['is too short'] },
      secret: null,
      hasToken: true,
      schema: { password: { type: 'string' } },
      kind: 'string',
    };
    expect((await recordedBody(json)).body).toEqual(json);
  });

  test('keep the type of a value, and a JWT that can be decoded', async () => {
    const { body } = await recordedBody({ pin: 1234, password: 'a', token: jwt('x') });
    expect(body).toEqual({ pin: 0, password: 'REDACTED', token: 'e30.e30.REDACTED' });
    expect(JSON.parse(Buffer.from(body.token.split('.')[1], 'base64url'))).toEqual({});
  });

  test('can be extended and narrowed, in mockctl.yaml and by flags', async () => {
    const json = { home_address: 'Main St', taxId: 12, note: 'see ACME-123,4 now', token: 'word' };
    const files = { 'mockctl.yaml': "redactFields: ['*address', tax-id]\nkeepFields: token" };
    const { body, stderr } = await recordedBody(
      json,
      ['--redact-pattern', 'ACME-\\d{1,3},\\d'],
      files,
    );
    expect(body).toEqual({
      home_address: 'REDACTED',
      taxId: 0,
      note: 'see REDACTED now',
      token: 'word',
    });
    expect(stderr).toContain('match for ACME-');
  });

  test('can be turned off, which the summary says', async () => {
    const { body, stderr } = await recordedBody({ password: 'hunter22' }, ['--no-redact']);
    expect([body, stderr]).toEqual([
      { password: 'hunter22' },
      expect.stringContaining('Redaction is off'),
    ]);
  });
});

test('a rule that is added later cleans the pattern and the name at the next refresh', async () => {
  const app = project();
  const real = await service(({ url }) => ({ url }));
  const record = (...args) =>
    app.mockctl([
      'record',
      '--target',
      real.url,
      ...args,
      ...script(`await say('/a?ticket=zq1234abcd')`),
    ]);
  await record();
  expect(app.dir.list()[0]).toContain('zq1234abcd');
  expect((await record('--refresh', '--redact-fields', 'ticket')).stderr).toContain('1 updated');
  expect([app.dir.list().length, everything(app).includes('zq')]).toEqual([1, false]);
});

test('a refusal of a redacted token is not recorded, and a refresh gets the real reply', async () => {
  const answer = ({ path, headers }, response) => {
    if (path === '/login') return { token: 'real-token-1' };
    if (headers.authorization !== 'Bearer real-token-1') response.statusCode = 401;
    return {};
  };
  const app = project();
  const real = await service(answer);
  const login = `const { token } = JSON.parse(await say('/login'));`;
  const both = `${login} await say('/me', { headers: { authorization: 'Bearer ' + token } })`;
  const record = (source, ...args) =>
    app.mockctl(['record', '--target', real.url, ...args, ...script(source)]);
  await record(login);
  expect((await record(both)).stderr).toContain(
    'GET /me: it was refused, because it sent a redacted secret.',
  );
  await record(both, '--refresh');
  expect(parse(app.file('get-me')).response.status).toBe(200);
});

test("WireMock's recorder redacts with --redact", async () => {
  const s = secretsOf(0);
  const server = await serve({ 'mappings/': '' }, ['--redact']);
  const real = await service(answerWith(s));
  const spec = {
    targetBaseUrl: real.url,
    captureHeaders: { Authorization: {} },
    extractBodyCriteria: { textSizeThreshold: '150' },
  };
  const call = (t) =>
    Promise.all([
      server.get('/reply', { Authorization: `Bearer ${t.bearer}` }),
      server.request('POST', `/in/${t.jwt}?token=${t.query}`, { json: { password: t.json } }),
    ]);
  await server.admin('POST', '/recordings/start', spec);
  await call(s);
  expect((await server.admin('POST', '/recordings/stop')).json.mappings).toHaveLength(2);
  await real.stop();
  expect(everything(server).match(/.{0,40}(zq0|eyJ|4242)/gi)).toEqual(null);
  expect((await call(secretsOf(1))).map(({ status }) => status)).toEqual([200, 200]);
});
