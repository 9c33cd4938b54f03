// Servers run in processes of their own, since code that an earlier test loaded would hide a fault.
import { describe, expect, test } from 'vitest';
import { OPERATORS } from '../../src/matchers/operators.js';
import { connect } from '../support/library.js';
import { folder, serve, stub, upstream } from '../support/mockctl.js';

const serveCold = (files, args, env) => serve(files, args, { spawn: true, env });

describe('a start', () => {
  const PRINT_LOADED = `process.on('exit', () => console.error(Object.keys(require.cache).join('\\n')));`;

  /** The CommonJS files that a server of these stubs has loaded by its end. */
  async function loadedFor(files) {
    const preload = folder({ 'print.cjs': PRINT_LOADED }).path('print.cjs');
    const env = { NODE_OPTIONS: `--require ${JSON.stringify(preload)}` };
    const server = await serveCold(files, [], env);
    expect(await server.answer('/a')).toBe('A');
    await server.stop('SIGTERM');
    return server.stderr.replaceAll('\\', '/');
  }

  test('with plain stubs loads no deferred code', async () => {
    const loaded = await loadedFor({ 'mappings/a.json': stub('/a', 'A') });
    expect(loaded).toContain('/node_modules/koa/');
    expect(loaded).not.toMatch(/node_modules\/(@koa\/router|ajv|handlebars|jsonpath-plus|yaml)\//);
    // Deferred modules have a hexadecimal hash in their names.
    expect(loaded).not.toMatch(/dist\/[\w-]+-[\da-f]{8}\.cjs/);
  });

  test('with a template in YAML loads their libraries, and not ajv or the rare helpers', async () => {
    const loaded = await loadedFor({
      'mappings/a.yaml': `request: {url: /a}
response: {body: "{{upper 'a'}}", transformers: [response-template]}`,
    });
    expect(loaded).toContain('/node_modules/yaml/');
    expect(loaded).toContain('/node_modules/handlebars/');
    expect(loaded).not.toMatch(/node_modules\/ajv\/|dist\/(fake|xml|jwt)-/);
  });

  test('with a JSON Schema loads only its draft', async () => {
    const schema = { $schema: 'https://json-schema.org/draft/2019-09/schema', type: 'object' };
    const loaded = await loadedFor({
      'mappings/a.json': stub('/a', 'A'),
      'mappings/b.json': {
        request: { bodyPatterns: [{ matchesJsonSchema: schema }] },
        response: {},
      },
    });
    expect(loaded).toContain('/ajv/dist/2019.js');
    expect(loaded).not.toContain('/ajv/dist/2020.js');
  });
});

describe('an operator that must be prepared works as the first thing that a process compiles', () => {
  const XSD =
    '<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="a"/></xs:schema>';
  const matcher = { matchesXmlSchema: XSD };
  const request = { bodyPatterns: [{ and: [matcher, { contains: 'a' }] }] };
  const native = { request, response: { body: 'valid' } };
  const httpRequest = { body: { type: 'XML_SCHEMA', xmlSchema: XSD } };
  const expectation = { httpRequest, httpResponse: { body: 'valid' } };

  test('these tests cover each such operator', () => {
    const prepared = [...OPERATORS].filter(([, { prepare }]) => prepare).map(([name]) => name);
    expect(prepared).toEqual(Object.keys(matcher));
  });

  test.each([
    ['a stub', { mappings: [native] }],
    ['an expectation', [expectation]],
  ])('in the file of %s', async (_, document) => {
    const server = await serveCold({ 'mappings/a.json': document });
    expect((await server.request('POST', '/', { body: '<a/>' })).text).toBe('valid');
  });

  test.each([
    ['POST', '/__admin/mappings', native, 201],
    ['POST', '/__admin/mappings/import', { mappings: [native] }, 200],
    ['POST', '/__admin/mappings/find-by-metadata', matcher, 200],
    ['POST', '/__admin/requests/count', request, 200],
    ['PUT', '/mockserver/expectation', expectation, 201],
    ['PUT', '/mockserver/retrieve?type=ACTIVE_EXPECTATIONS', httpRequest, 200],
    ['PUT', '/mockserver/clear', httpRequest, 200],
    ['PUT', '/mockserver/verify', { httpRequest, times: { atMost: 0 } }, 202],
    ['PUT', '/mockserver/verifySequence', { httpRequests: [httpRequest] }, 406],
  ])('in %s %s', async (method, url, json, status) => {
    const server = await serveCold();
    const reply = await server.request(method, url, { json });
    expect(reply.status, reply.text).toBe(status);
  });

  test("in the dashboard's editor", async () => {
    const server = await serveCold();
    const reply = await server.admin('POST', '/ui/api/vet', native);
    expect(reply.json).toEqual([]);
  });

  test("in a handler's response", async () => {
    const server = await serveCold();
    const mock = await connect(`http://127.0.0.1:${server.port}`);
    await mock.stub({
      request: { url: '/a' },
      handler: () => ({ webSocket: { onMessage: [{ match: matcher, echo: true }] } }),
    });
    // The response compiles, and then asks for a WebSocket.
    expect(await server.answer('/a')).toBe(426);
  });
});

test('a description downloads each URL that it needs once, and none that it defines or only quotes', async () => {
  const asked = [];
  const remote = await upstream((request, response) => {
    asked.push(request.url);
    response.end(request.url === '/text' ? 'remote text' : '{"a": {"type": "string"}}');
  });
  const giving = (media) => ({
    get: { responses: { 200: { description: '', content: { 'text/plain': media } } } },
  });
  const description = {
    openapi: '3.1.0',
    paths: {
      '/a': giving({ examples: { one: { externalValue: `${remote.url}/text` } } }),
      '/b': giving({ schema: { $ref: `${remote.url}/schemas.json#/a` } }),
      '/c': giving({ schema: { $ref: `${remote.url}/schemas.json#/a` } }),
      '/d': giving({ schema: { $ref: `${remote.url}/defined` } }),
      '/e': giving({ example: { $ref: `${remote.url}/quoted` } }),
    },
    components: { schemas: { Defined: { $id: `${remote.url}/defined`, type: 'string' } } },
  };
  const server = await serve({ 'mappings/api.json': description }, ['--allow-remote-refs']);
  expect(await server.answer('/a')).toBe('remote text');
  expect(asked).toEqual(['/text', '/schemas.json']);
});
