import http, { type Agent, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import { errnoOf, messageOf } from '../base/problem.js';
import { ADMIN_DIALECT } from '../model/headers.js';
import { toJson } from './arguments.js';

// `http.request` is saved before anything intercepts it, so that calls to the server always reach
// the server.
const { request } = http;

export interface Target {
  /** The server's base URL, which may end with the prefix of a mount or a scope. */
  url: string;
  /** The admin API's credentials, as `user:password`. */
  credentials: string | undefined;
  /** Whether the server runs in this process. If so, its certificate is not verified. */
  isOwn: boolean;
}

export interface Message {
  method: string;
  path: string;
  headers: OutgoingHttpHeaders;
  body?: string | Buffer | undefined;
  signal?: AbortSignal;
}

interface Refusal {
  errors?: { title?: string; detail?: string }[];
}

export const bodyOf = async (reply: IncomingMessage): Promise<string> =>
  Buffer.concat((await reply.toArray()) as Buffer[]).toString();

export function parseJsonOrUndefined(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export class AdminError extends Error {
  constructor(
    message: string,
    readonly status?: number,
  ) {
    super(message);
  }
}

/** The connections of one `Mock` to its server. */
export class AdminClient {
  private readonly agent: Agent;
  private readonly prefix: string;
  private isClosed = false;

  constructor(readonly target: Target) {
    const { protocol, pathname } = new URL(target.url);
    const options = { keepAlive: true, rejectUnauthorized: !target.isOwn };
    const transport = protocol === 'https:' ? process.getBuiltinModule('node:https') : http;
    this.agent = new transport.Agent(options);
    this.prefix = pathname.replace(/\/$/, '');
  }

  /** Sends any request, with the target's prefix before its path. */
  send({ method, path, headers, body, signal }: Message): Promise<IncomingMessage> {
    if (this.isClosed) {
      return Promise.reject(new AdminError(`The mock at ${this.target.url} has been closed.`));
    }
    const options = { method, path: this.prefix + path, headers, signal, agent: this.agent };
    return new Promise((resolve, reject) =>
      request(this.target.url, options, resolve).on('error', reject).end(body),
    );
  }

  /**
   * Calls an admin route, and returns the reply with its body unread. Rejects with the server's own
   * message if the server refuses the call.
   */
  async open(method: string, route: string, value?: unknown): Promise<IncomingMessage> {
    const { url, credentials } = this.target;
    const headers = {
      [ADMIN_DIALECT]: 'wiremock',
      ...(credentials && { Authorization: `Basic ${Buffer.from(credentials).toString('base64')}` }),
    };
    const reply = await this.send({
      method,
      path: `/__admin${route}`,
      headers,
      body: toJson(value),
    }).catch((error: unknown) => {
      if (error instanceof AdminError) throw error;
      const reason = this.isClosed
        ? 'was closed during a call'
        : `cannot be reached (${errnoOf(error) ?? messageOf(error)})`;
      throw new Error(`The mock at ${url} ${reason}.`, { cause: error });
    });
    const { statusCode = 0 } = reply;
    if (statusCode < 300) return reply;
    const text = await bodyOf(reply);
    const lines = (parseJsonOrUndefined(text) as Refusal | undefined)?.errors?.map(
      ({ title, detail }) => `${title}\n  ${detail}`,
    );
    throw new AdminError(
      lines?.join('\n') ??
        `The server at ${url} answers ${statusCode}: ${text.slice(0, 500).trim()}`,
      statusCode,
    );
  }

  async call<T>(method: string, route: string, value?: unknown): Promise<T> {
    return parseJsonOrUndefined(await bodyOf(await this.open(method, route, value))) as T;
  }

  close(): void {
    this.isClosed = true;
    this.agent.destroy();
  }
}
