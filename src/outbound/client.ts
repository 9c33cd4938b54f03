import { randomBytes } from 'node:crypto';
import { isIP } from 'node:net';
import { addAbortSignal, Readable } from 'node:stream';
import type { Dispatcher } from 'undici';
import { hostOf } from '../base/hosts.js';
import { errnoOf, messageOf } from '../base/problem.js';
import { endToEnd, headerPairs, headerText } from '../model/headers.js';
import { CallFailure, type Call, type Outbound } from '../model/outbound.js';
import { withErrorsAs, type Header, type Reply, type StreamedBody } from '../model/reply.js';
import { AddressRules } from './address-rules.js';
import { basicCredentials, directRoutes, routesVia, type Routes } from './dispatcher.js';
import type { OutboundOptions } from './options.js';

/** A server may call itself, as when one stub forwards to another. This many passes are a loop. */
const MAX_PASSES = 10;

const NO_RULES = new AddressRules([], []);

const UNTRUSTED = /CERT|^UNABLE_TO_VERIFY_LEAF_SIGNATURE$/;

const CHECK_TARGET = 'Check that the server runs, and that the URL names it.';

const REASONS: Partial<Record<string, string>> = {
  ECONNREFUSED: 'failed: the connection was refused',
  ECONNRESET: 'failed: the connection was reset',
  EPIPE: 'failed: the server closed the connection',
  UND_ERR_SOCKET: 'failed: the server closed the connection',
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: 'failed: the server closed the connection',
  UND_ERR_CONNECT_TIMEOUT: 'failed: no connection came about',
  ENOTFOUND: 'failed: the name is not known',
  EAI_AGAIN: 'failed: the name could not be looked up',
  ERR_SSL_WRONG_VERSION_NUMBER: 'failed: the server does not speak HTTPS on that port',
};

/** Names the TLS server, which would otherwise come from the Host header, perhaps the caller's. */
function serverNameOf(url: URL): { servername: string } {
  return { servername: isIP(hostOf(url)) ? '' : url.hostname };
}

export class Client implements Outbound {
  /**
   * The routes, by whether they check certificates. Each has its own pool, so that no unchecked
   * connection serves a checked call.
   */
  private readonly routes = new Map<boolean, Routes>();
  /** Names this server in CDN-Loop (RFC 8586), which other proxies pass on. */
  private readonly loopToken = `mockctl-${randomBytes(4).toString('hex')}`;

  constructor(private readonly options: OutboundOptions) {}

  async call(call: Call): Promise<Reply> {
    // undici's own timers tick only twice a second.
    const controller = new AbortController();
    const timer = setTimeout(() => controller.abort(this.timedOut()), this.options.timeout);
    const giveUp = (): void =>
      controller.abort(
        new CallFailure(
          'call-failed',
          'was given up, because its caller left',
          'Let the caller wait longer.',
        ),
      );
    if (call.signal.aborted) giveUp();
    call.signal.addEventListener('abort', giveUp);
    try {
      return await Promise.race([
        call.protocol
          ? this.callUnpooled(call, controller.signal, timer)
          : this.request(call, controller.signal, timer),
        // undici notices an abort only once it has a connection.
        new Promise<never>((_, reject) =>
          controller.signal.addEventListener('abort', () =>
            reject(controller.signal.reason as Error),
          ),
        ),
      ]);
    } catch (error) {
      throw this.failureOf(error);
    } finally {
      clearTimeout(timer);
    }
  }

  async close(): Promise<void> {
    await Promise.all(Array.from(this.routes.values(), (routes) => routes.close()));
  }

  private routesFor({ checksCertificate = false, url }: Call): Routes {
    const { via, trusted, rules = NO_RULES } = this.options;
    const rejectUnauthorized =
      checksCertificate && trusted !== 'all' && !trusted.includes(hostOf(url));
    const known = this.routes.get(rejectUnauthorized);
    const tls = { rejectUnauthorized };
    const routes = known ?? (via ? routesVia(via, rules, tls) : directRoutes(rules, tls));
    this.routes.set(rejectUnauthorized, routes);
    return routes;
  }

  private async request(call: Call, signal: AbortSignal, timer: NodeJS.Timeout): Promise<Reply> {
    const headers = this.headersOf(call).flat();
    const { dispatcher, ...routing } = await this.routesFor(call).to(call);
    const response = await dispatcher.request({
      ...routing,
      method: call.method,
      headers: [...routing.headers, ...headers],
      body: bodyOf(call, timer),
      signal,
      responseHeaders: 'raw',
      headersTimeout: 0,
      bodyTimeout: this.options.timeout,
      ...serverNameOf(call.url),
    });
    return this.replyOf(response);
  }

  /**
   * Makes an HTTP/2 or WebSocket call over a connection of its own. Once the reply has begun, the
   * server may stay silent for any time.
   */
  private async callUnpooled(
    call: Call,
    signal: AbortSignal,
    timer: NodeJS.Timeout,
  ): Promise<Reply> {
    const headers = this.headersOf(call);
    const isHttp2 = call.protocol === 'http2';
    const { callOver } = await (isHttp2 ? import('./http2.js') : import('./web-socket.js'));
    const socket = await this.routesFor(call).connect(call.url, isHttp2 ? 'h2' : 'http/1.1');
    socket.on('error', () => undefined);
    addAbortSignal(signal, socket);
    signal.throwIfAborted();
    const reply = await callOver(socket, { ...call, body: bodyOf(call, timer) }, headers);
    return Buffer.isBuffer(reply.body)
      ? reply
      : { ...reply, body: this.withCallFailures(reply.body) };
  }

  private headersOf({ headers, url, cause, body }: Call): Header[] {
    const passed = (cause?.headers.get('cdn-loop') ?? []).flatMap((line) => line.split(/\s*,\s*/));
    if (passed.filter((loopToken) => loopToken === this.loopToken).length >= MAX_PASSES) {
      const fix =
        'Point it at another server, or let a stub of higher priority answer what comes back.';
      throw new CallFailure(
        'proxy-loop',
        `leads back to this server, ${MAX_PASSES} times so far`,
        fix,
      );
    }
    const isSetHere = (name: string): boolean =>
      /^(host|expect|cdn-loop)$/i.test(name) ||
      (/^content-length$/i.test(name) && !(body instanceof Readable));
    const headerValue = (name: string): string | undefined =>
      headers.findLast(([key]) => key.toLowerCase() === name)?.[1];
    const credentials =
      headerValue('authorization') === undefined ? basicCredentials(url) : undefined;
    const all: Header[] = [
      ['Host', headerValue('host') ?? url.host],
      ...endToEnd(headers).filter(([name]) => !isSetHere(name)),
    ];
    if (headerValue('user-agent') === undefined) all.push(['User-Agent', this.options.userAgent]);
    if (credentials) all.push(['Authorization', credentials]);
    if (cause) all.push(['CDN-Loop', [...passed, this.loopToken].join(', ')]);
    return all.map(([name, value]) => [name, headerText(value)]);
  }

  private replyOf({
    statusCode: status,
    statusText,
    headers: raw,
    body,
  }: Dispatcher.ResponseData): Reply {
    const headers = endToEnd(headerPairs(raw as unknown as string[]));
    const length = headers.find(([name]) => /^content-length$/i.test(name))?.[1];
    // A body that nobody opens is ended by the call's signal, which is no failure.
    body.on('error', () => undefined);
    return {
      status,
      statusMessage: statusText || undefined,
      headers,
      body: this.withCallFailures({
        length: length === undefined ? undefined : Number(length),
        open: () => body,
      }),
      isRelayed: true,
    };
  }

  private withCallFailures(body: StreamedBody): StreamedBody {
    return withErrorsAs(body, (error) => this.failureOf(error));
  }

  private timedOut(): CallFailure {
    const reason = `timed out: the server was silent for ${this.options.timeout} ms`;
    return new CallFailure('call-failed', reason, 'Check the server, or raise --proxy-timeout.');
  }

  private failureOf(error: unknown): CallFailure {
    if (error instanceof CallFailure) return error;
    const code = errnoOf(error) ?? '';
    if (code === 'UND_ERR_BODY_TIMEOUT') return this.timedOut();
    if (UNTRUSTED.test(code)) {
      const fix =
        'Name its authority in NODE_EXTRA_CA_CERTS, or accept it unchecked with --trust-proxy-target HOST.';
      return new CallFailure(
        'call-failed',
        `has a certificate that cannot be trusted: ${messageOf(error)}`,
        fix,
      );
    }
    const reason = REASONS[code] ?? `failed: ${messageOf(error).trim()}`;
    const { via } = this.options;
    return new CallFailure(
      'call-failed',
      code && REASONS[code] ? `${reason} (${code})` : reason,
      via ? `${CHECK_TARGET} Check the outer proxy at ${via.host} too.` : CHECK_TARGET,
    );
  }
}

/** Restarts the timeout at each chunk, since no answer is due while the body still arrives. */
async function* refreshingTimer(body: Readable, timer: NodeJS.Timeout): AsyncIterable<Buffer> {
  for await (const chunk of body as AsyncIterable<Buffer>) {
    timer.refresh();
    yield chunk;
  }
}

function bodyOf({ body }: Call, timer: NodeJS.Timeout): Call['body'] {
  return body instanceof Readable
    ? Readable.from(refreshingTimer(body, timer), { objectMode: false })
    : body;
}
