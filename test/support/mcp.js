// Connects the official SDK's client to mockctl.
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { expect, onTestFinished } from 'vitest';
import { send } from './http.js';
import { folder, serve } from './mockctl.js';
import { MOCKCTL } from './process.js';

export async function connected(transport, client = new Client({ name: 'test', version: '1' })) {
  const called = new Set();
  const faults = [];
  client.onerror = (error) => faults.push(error.message);
  await client.connect(transport);
  onTestFinished(async () => {
    const seen = [...faults];
    await client.close();
    expect(seen).toEqual([]);
  });
  async function result(name, given, isError) {
    called.add(name);
    const reply = await client.callTool({ name, arguments: given });
    expect(reply.isError, reply.content[0].text).toBe(isError);
    return JSON.parse(reply.content[0].text);
  }
  return {
    client,
    called,
    call: (name, given) => result(name, given, false),
    /** The message of a call that must fail. */
    refusal: async (name, given) => (await result(name, given, true)).message,
  };
}

export async function overHttp(files, args, path = '/__admin/mcp') {
  const server = await serve(files, args);
  const transport = new StreamableHTTPClientTransport(
    new URL(`http://127.0.0.1:${server.port}${path}`),
  );
  return { ...server, server, ...(await connected(transport)) };
}

export const stdioCommand = (dir) => ({
  command: MOCKCTL[0],
  args: [...MOCKCTL.slice(1), 'mcp', dir.root],
  stderr: 'ignore',
});

export async function overStdio(files) {
  const dir = folder(files);
  const mcp = await connected(new StdioClientTransport(stdioCommand(dir)));
  const exited = new Promise((done) => (mcp.client.onclose = done));
  const [port] = (await mcp.call('get_status')).ports;
  return { ...mcp, dir, port, exited, get: (url) => send(port, { url }) };
}
