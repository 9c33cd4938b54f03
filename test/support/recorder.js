// The three ways to control a recording, each with the same functions.
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { connected } from './mcp.js';

export function adminApiOf({ admin }) {
  return {
    start: (target) => admin('POST', '/recordings/start', { targetBaseUrl: target }),
    status: async () => (await admin('GET', '/recordings/status')).json.status,
    stop: async () => (await admin('POST', '/recordings/stop')).json,
  };
}

export function dashboardOf({ admin }) {
  return {
    start: async (target) => (await admin('PUT', '/ui/api/recording', { target })).json,
    status: async () => (await admin('GET', '/ui/api/overview')).json.recording,
    stop: async () => (await admin('DELETE', '/ui/api/recording')).json,
  };
}

export async function mcpOf({ port }) {
  const url = new URL(`http://127.0.0.1:${port}/__admin/mcp`);
  const { call } = await connected(new StreamableHTTPClientTransport(url));
  return {
    start: (target) => call('record', { action: 'start', target }),
    status: async () => (await call('get_status')).recording,
    stop: () => call('record', { action: 'stop' }),
  };
}
