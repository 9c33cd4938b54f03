// Runs the user's functions for the server, which may be another process.
import { createInterface } from 'node:readline';
import { messageOf } from '../base/problem.js';
import { percentDecode } from '../model/fields.js';
import type { AdminClient } from './admin-client.js';
import type { Handler } from './api.js';
import { recordedRequest, type LoggedRequest } from './recorded-request.js';
import type { ResponseDefinition } from './stub-types.generated.js';

interface Call {
  call: string;
  handler: string;
  request: LoggedRequest;
  pathParameters: Record<string, string>;
}

async function definitionOf(result: ResponseDefinition | Response): Promise<ResponseDefinition> {
  if (!(result instanceof Response)) return result;
  if (result.type === 'error') return { fault: 'CONNECTION_RESET_BY_PEER' };
  const headers = new Map<string, string[]>();
  for (const [name, value] of result.headers) {
    headers.set(name, [...(headers.get(name) ?? []), value]);
  }
  // A Response that came from fetch has been decompressed already.
  if (result.type !== 'default') headers.delete('content-encoding');
  return {
    status: result.status,
    statusMessage: result.statusText || undefined,
    headers: Object.fromEntries(headers),
    base64Body: Buffer.from(await result.arrayBuffer()).toString('base64'),
  };
}

export class Handlers {
  private readonly byNumber = new Map<string, Handler>();
  private count = 0;
  private channel: Promise<string> | undefined;

  constructor(private readonly admin: AdminClient) {}

  /** Registers a handler, and returns the name by which a stub calls it. */
  async register(handler: Handler): Promise<string> {
    this.count++;
    const number = String(this.count);
    this.byNumber.set(number, handler);
    this.channel ??= this.open();
    try {
      return `${await this.channel}/${number}`;
    } catch (error) {
      this.channel = undefined;
      throw error;
    }
  }

  clear(): void {
    this.byNumber.clear();
  }

  private async open(): Promise<string> {
    const input = await this.admin.open('POST', '/handlers');
    return new Promise((resolve, reject) => {
      const end = (): void => {
        this.channel = undefined;
        reject(
          new Error(`The mock at ${this.admin.target.url} broke off the connection for handlers.`),
        );
      };
      input.on('close', end);
      createInterface({ input })
        .on('error', end)
        .on('line', (line) => {
          if (!line.startsWith('data:')) return;
          const event = JSON.parse(line.slice('data:'.length)) as Call | { channel: string };
          if ('channel' in event) resolve(event.channel);
          else void this.answer(event);
        });
    });
  }

  private async answer({ call, handler: name, request, pathParameters }: Call): Promise<void> {
    const reply = (result: object): Promise<unknown> =>
      this.admin.call('POST', `/handlers/${call}`, result);
    const params = Object.fromEntries(
      Object.entries(pathParameters).map(([key, value]) => [key, percentDecode(value)]),
    );
    try {
      const handler = this.byNumber.get(name.replace(/.*\//, ''));
      if (!handler) throw new Error('it was removed by a reset');
      const result = await handler({ ...recordedRequest(request), params });
      await reply({ response: await definitionOf(result) });
    } catch (error) {
      // If this fails too, the server is gone and nobody waits.
      await reply({ error: messageOf(error) }).catch(() => undefined);
    }
  }
}
