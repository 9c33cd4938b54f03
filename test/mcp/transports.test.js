import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { expect, test } from 'vitest';
import { connected, stdioCommand } from '../support/mcp.js';
import { folder, serve, start, stub } from '../support/mockctl.js';

const message = (method, params, id = 1) => ({ jsonrpc: '2.0', id, method, params });

test.each([
  [
    'HTTP',
    async (dir) =>
      new StreamableHTTPClientTransport(
        new URL(`http://127.0.0.1:${(await serve(dir)).port}/__admin/mcp`),
      ),
  ],
  ['stdio', (dir) => new StdioClientTransport(stdioCommand(dir))],
])(
  "the SDK's second version speaks the protocol that has no handshake, over %s",
  async (_, transportFor) => {
    const own = new Client(
      { name: 'test', version: '1' },
      { versionNegotiation: { mode: { pin: '2026-07-28' } } },
    );
    const { client, call, refusal } = await connected(
      await transportFor(folder({ 'mappings/a.json': stub('/a', 'a') })),
      own,
    );
    expect((await client.listTools()).tools.map(({ name }) => name)).toContain('list_stubs');
    expect((await call('list_stubs')).stubs).toMatchObject([{ url: '/a' }]);
    expect(await refusal('delete_stub', {})).toContain('id is missing');
    expect((await client.readResource({ uri: 'mockserver://requests' })).contents[0].text).toBe(
      '[]',
    );
  },
);

test.each(['/__admin/mcp', '/mockserver/mcp'])(
  '%s is guarded like the other control routes',
  async (url) => {
    const server = await serve(undefined, ['--admin-api-basic-auth', 'me:pass']);
    const Authorization = `Basic ${btoa('me:pass')}`;
    const json = message('tools/call', { name: 'add_stub', arguments: { stub: stub('/a', 'a') } });
    const statuses = [];
    for (const headers of [
      {},
      { Authorization, Origin: 'https://other.test' },
      { Authorization, Host: 'other.test' },
    ]) {
      statuses.push((await server.request('POST', url, { json, headers })).status);
    }
    expect([statuses, await server.answer('/a')]).toEqual([[401, 403, 403], 404]);
    const read = message('resources/read', { uri: 'mockserver://configuration' });
    const reply = await server.request('POST', url, {
      json: [json, read],
      headers: { Authorization },
    });
    expect([reply.json.length, reply.text.includes('me:pass'), await server.answer('/a')]).toEqual([
      2,
      false,
      'a',
    ]);
  },
);

test('HTTP answers what is no good call as the protocol says', async () => {
  const server = await serve();
  const future = { _meta: { 'io.modelcontextprotocol/protocolVersion': '2099-01-01' } };
  for (const [step, status, code] of [
    [{ method: 'GET' }, 405, -32600],
    [{ method: 'DELETE' }, 405, -32600],
    [{ body: '{' }, 400, -32700],
    [{ json: [] }, 400, -32600],
    [{ json: { id: 1, method: 'ping' } }, 400, -32600],
    [{ json: { jsonrpc: '2.0', method: 'notifications/initialized' } }, 202],
    [{ json: message('prompts/list') }, 200, -32601],
    [{ json: message('prompts/list'), headers: { 'Mcp-Method': 'prompts/list' } }, 404, -32601],
    [{ json: message('tools/call', { name: 'reset', arguments: [] }) }, 200, -32602],
    [{ json: message('ping'), headers: { 'MCP-Protocol-Version': '1999-01-01' } }, 400, -32022],
    [{ json: message('tools/list', future) }, 400, -32022],
    [
      {
        json: message('tools/call', { name: 'stop_server' }),
        headers: { 'Mcp-Name': 'get_status' },
      },
      400,
      -32020,
    ],
  ]) {
    const reply = await server.request(step.method ?? 'POST', '/__admin/mcp', step);
    expect([step, reply.status, reply.json?.error.code]).toEqual([step, status, code]);
  }
  const agreed = async (protocolVersion) =>
    (await server.admin('POST', '/mcp', message('initialize', { protocolVersion }))).json.result
      .protocolVersion;
  expect([await agreed('2024-11-05'), await agreed('2099-01-01')]).toEqual([
    '2024-11-05',
    '2025-11-25',
  ]);
});

test('stdio prints only messages, keeps the spelling of numbers, and ends with its input', async () => {
  const running = start(['mcp', '--verbose'], {
    cwd: folder({ 'mappings/': '' }).root,
    stdio: 'pipe',
  });
  const answers = () => running.stdout.split('\n').filter(Boolean).map(JSON.parse);
  const adding = message('tools/call', {
    name: 'add_stub',
    arguments: { stub: { request: { url: '/a' }, response: { jsonBody: ['N', '\u2028'] } } },
  });
  running.child.stdin.write(`not json\r\n\n${JSON.stringify(adding).replace('"N"', '1.50')}\n`);
  await expect.poll(() => answers().length).toBe(2);
  running.child.stdin.end(
    JSON.stringify(
      message('tools/call', { name: 'explain_request', arguments: { url: '/a' } }, 'last'),
    ),
  );
  expect(await running.exited).toBe(0);
  expect(answers().map(({ id, error }) => [id, error?.code])).toEqual([
    [null, -32700],
    [1, undefined],
    ['last', undefined],
  ]);
  expect(JSON.parse(answers()[2].result.content[0].text).response.body).toBe('[1.50,"\u2028"]');
  expect([running.stdout.includes('\u2028'), running.stderr]).toEqual([
    false,
    expect.stringContaining('is serving 0 stubs'),
  ]);
});

test('stdio ends at a signal, and fails to start with the cause', async () => {
  const running = start(['mcp'], { cwd: folder({ 'mappings/': '' }).root, stdio: 'pipe' });
  await expect.poll(() => running.stderr).toContain('is serving');
  const rival = start(['mcp', '--port', /:(\d+)/.exec(running.stderr)[1]], {
    cwd: folder({ 'mappings/': '' }).root,
    stdio: 'pipe',
  });
  expect([await rival.exited, rival.stdout, rival.stderr]).toEqual([
    1,
    '',
    expect.stringContaining('cannot-listen'),
  ]);
  expect(await running.stop('SIGTERM')).toBe(0);
});
