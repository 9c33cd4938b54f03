// `explain` is asked about each request just before the server gets it, and must foretell the
// reply.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { holds } from '../support/fuzz.js';
import { overHttp } from '../support/mcp.js';
import { runIn, stub } from '../support/mockctl.js';

const PETS = { description: 'Pets', content: { 'application/json': { example: [{ id: 1 }] } } };

const FILES = {
  'mappings/api.json': {
    openapi: '3.0.3',
    info: { title: 'Pets', version: '1' },
    paths: { '/pets': { get: { responses: { 200: PETS } } } },
  },
  'db.json': { posts: [{ id: 1, title: 'First' }] },
  '__files/page.txt': 'A file',
  'mockctl.yaml': 'mounts:\n  - { folder: billing, prefix: /billing }\n',
  'billing/a.json': stub('/a', 'From the mount'),
};

const PATHS = ['/a', '/b', '/pets', '/posts', '/posts/1', '/posts/2', '/page.txt', '/billing/a'];
const METHODS = ['GET', 'POST', 'PUT', 'DELETE', 'OPTIONS', 'HEAD'];

const template = (body) => ({ body, transformers: ['response-template'] });

const ANSWERS = [
  { response: { body: 'Fixed' } },
  { response: { status: 204, body: 'Never sent' } },
  { response: { status: 503, headers: { 'Access-Control-Allow-Origin': '*' } } },
  { response: { bodyFileName: 'page.txt' } },
  { response: { bodyFileName: 'missing.txt' } },
  { response: template('{{request.method}} {{request.path}} {{request.body}}') },
  { response: template('{{noSuchHelper request.path}}') },
  { response: { patch: { status: 202, headers: { 'X-Patched': 'yes' } } } },
  { responses: [{ body: 'First' }, { status: 429, body: 'Second' }] },
];

const STATES = [
  {},
  { times: 1 },
  { priority: 1 },
  { disabled: true },
  { scenarioName: 's', requiredScenarioState: 'Started', newScenarioState: 'moved' },
  { scenarioName: 's', requiredScenarioState: 'moved' },
];

const CONDITIONS = [
  {},
  { headers: { 'X-Tenant': { equalTo: 'acme' } } },
  { bodyPatterns: [{ matchesJsonPath: '$.title' }] },
];

const ORIGIN = { Origin: 'https://shop.example' };
const PREFLIGHT = { ...ORIGIN, 'Access-Control-Request-Method': 'PUT' };

const anyStub = fc
  .record({
    method: fc.constantFrom('ANY', 'ANY', 'GET', 'OPTIONS'),
    urlPath: fc.constantFrom('/a', '/a', '/pets', '/posts'),
    condition: fc.constantFrom({}, ...CONDITIONS),
    state: fc.constantFrom(...STATES),
    answer: fc.constantFrom(...ANSWERS),
  })
  .map(({ method, urlPath, condition, state, answer }) => ({
    request: { method, urlPath, ...condition },
    ...state,
    ...answer,
  }));

const anyUrl = fc.constantFrom('/a', '/a', ...PATHS);

const anyRequest = fc.oneof(
  fc.record({
    method: fc.constantFrom('GET', ...METHODS),
    url: anyUrl,
    headers: fc.constantFrom({}, ORIGIN, { 'X-Tenant': 'acme' }),
  }),
  fc.record({
    method: fc.constantFrom('POST', 'PUT'),
    url: anyUrl,
    headers: fc.constant({ 'Content-Type': 'application/json' }),
    body: fc.constantFrom('{"title":"New"}', '{}', '{'),
  }),
  fc.record({ method: fc.constant('OPTIONS'), url: anyUrl, headers: fc.constant(PREFLIGHT) }),
);

function kindOf({ matched, preflight, file, problems, status }) {
  if (!matched) return `miss with ${status}`;
  if (preflight) return 'preflight';
  if (problems) return 'failure';
  return file ? 'file' : 'stub';
}

/** The sender adds these, whatever the reply is. */
const FRAMING = ['connection', 'content-length', 'date', 'keep-alive', 'transfer-encoding'];

function expectReply({ status, headers, body = '' }, reply) {
  expect(reply.status).toBe(status);
  expect(reply.text).toBe(body);
  const foretold = Object.entries(headers).map(([name, value]) => [
    name.toLowerCase(),
    [value].flat(),
  ]);
  const withoutFraming = (entries) =>
    Object.fromEntries(entries.filter(([name]) => !FRAMING.includes(name)));
  expect(withoutFraming(Object.entries(reply.headers))).toEqual(withoutFraming(foretold));
}

function expectAgreement(outcome, request, reply) {
  if (outcome.response) return expectReply(outcome.response, reply);
  expect(reply.status).toBe(outcome.status);
  expect(reply.headers['unmatched-request']).toEqual(outcome.matched ? undefined : ['true']);
  if (request.method === 'HEAD') return;
  for (const { message } of outcome.problems ?? []) expect(reply.text).toContain(message);
  for (const { file, line } of outcome.closest ?? []) {
    if (file) expect(reply.text).toContain(`${file}:${line}`);
  }
}

describe.each([
  ['by default', []],
  ['with --enable-stub-cors', ['--enable-stub-cors']],
])('%s', (_, flags) => {
  test('explain foretells the reply to any request, whatever came before it', async () => {
    const mcp = await overHttp(FILES, ['--no-watch', '--disable-request-logging', ...flags]);
    const kinds = new Set();
    const stubs = fc.array(anyStub, { maxLength: 6 });
    const requests = fc.array(anyRequest, { minLength: 4, maxLength: 10 });

    await holds(40, stubs, requests, async (mappings, calls) => {
      mcp.dir.write('mappings/random.json', { mappings });
      await mcp.admin('POST', '/reset');
      for (const request of calls) {
        const outcome = await mcp.call('explain_request', request);
        expectAgreement(outcome, request, await mcp.request(request.method, request.url, request));
        kinds.add(kindOf(outcome));
      }
    });
    expect([...kinds].sort()).toEqual([
      'failure',
      'file',
      'miss with 404',
      'miss with 405',
      'preflight',
      'stub',
    ]);
  });
});

test('the command explains the preflight of an OpenAPI path', async () => {
  const headers = Object.entries(PREFLIGHT).flatMap((header) => ['-H', header.join(': ')]);
  const { code, stdout } = await runIn(FILES, ['explain', 'OPTIONS', '/pets', ...headers]);
  expect(stdout).toContain(
    'OPTIONS /pets is answered by mockctl, as a CORS preflight\n\nHTTP/1.1 204',
  );
  expect(code).toBe(0);
});

test("MCP's other tools know of a preflight and of a control route too", async () => {
  const mcp = await overHttp(FILES);
  const preflight = { method: 'OPTIONS', path: '/pets', headers: PREFLIGHT };
  expect(await mcp.call('debug_request_mismatch', preflight)).toMatchObject({
    answeredBy: 'mockctl, as a CORS preflight',
    results: [],
  });
  const reset = { method: 'PUT', url: '/mockserver/reset' };
  expect(await mcp.refusal('explain_request', reset)).toContain('never reaches stubs');
});
