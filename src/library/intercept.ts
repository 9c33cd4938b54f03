// Sends this process's own calls to the mock server, so that the server stays the one place that
// matches, answers and journals.
import type { IncomingMessage } from 'node:http';
import { syncBuiltinESMExports } from 'node:module';
import { Readable } from 'node:stream';
import { FetchResponse, type HttpRequestEventMap } from '@mswjs/interceptors';
import { ClientRequestInterceptor } from '@mswjs/interceptors/ClientRequest';
import { FetchInterceptor } from '@mswjs/interceptors/fetch';
import { headerPairs } from '../model/headers.js';
import { INTERCEPTED, MAY_PASS, UNMATCHED } from '../model/interception.js';
import { bodyOf, type AdminClient } from './admin-client.js';
import type { InterceptOptions } from './api.js';

type Call = HttpRequestEventMap['request'][0];

/**
 * Headers that describe a single connection. They are dropped, since an intercepted call uses two.
 */
const CONNECTION_HEADER = /^(host|connection|keep-alive|transfer-encoding|expect|upgrade)$/i;

let isIntercepting = false;

async function forward(
  request: Request,
  url: URL,
  mayPass: boolean,
  admin: AdminClient,
): Promise<IncomingMessage> {
  const { method, signal } = request;
  const headers = Object.fromEntries(
    [...request.headers].filter(
      ([name]) => !CONNECTION_HEADER.test(name) && name !== 'content-length',
    ),
  );
  headers[INTERCEPTED] = url.origin + (mayPass ? ` ${MAY_PASS}` : '');
  const body = request.body ? Buffer.from(await request.clone().arrayBuffer()) : undefined;
  // Node would send a DELETE's body with no length.
  if (body?.length) headers['content-length'] = String(body.length);
  return admin.send({ method, path: url.pathname + url.search, headers, body, signal });
}

function responseOf(reply: IncomingMessage): Response {
  const { statusCode: status = 200, statusMessage: statusText } = reply;
  const lines = headerPairs(reply.rawHeaders).filter(([name]) => !CONNECTION_HEADER.test(name));
  let body: ReadableStream | undefined;
  if (FetchResponse.isResponseWithBody(status)) body = Readable.toWeb(reply) as ReadableStream;
  else reply.resume();
  return new FetchResponse(body, {
    status,
    statusText,
    headers: FetchResponse.parseRawHeaders(lines.flat()),
  });
}

/**
 * Starts intercepting, and returns a function that stops it. `isOwn` recognises the URLs of the
 * mock server itself.
 */
export function intercept(
  admin: AdminClient,
  isOwn: (url: URL) => boolean,
  options: InterceptOptions,
): () => void {
  if (isIntercepting) {
    throw new Error('Another mock intercepts this process already. Stop or close that one first.');
  }
  const { passthrough = false, except } = options;

  /** Answers one call. `toClientError` wraps a broken connection as the calling client would. */
  async function answer(
    { request, controller }: Call,
    toClientError: (cause: unknown) => unknown,
  ): Promise<void> {
    let outcome: unknown;
    try {
      const url = new URL(request.url);
      if (!/^https?:$/.test(url.protocol) || isOwn(url) || except?.(url)) return;
      const mayPass = typeof passthrough === 'function' ? passthrough(url) : passthrough;
      const reply = await forward(request, url, mayPass, admin).catch((error: unknown) => {
        throw toClientError(error);
      });
      if (!reply.headers[UNMATCHED.toLowerCase()]) outcome = responseOf(reply);
      else if (mayPass) {
        reply.resume();
        return;
      } else {
        const advice = `mockctl intercepted this call to ${url.origin}. To let it pass, use intercept({ passthrough }).`;
        const explanation =
          (await bodyOf(reply)) || `No stub matches ${request.method} ${url.pathname}\n`;
        outcome = new Error(`${explanation}\n${advice}`);
      }
    } catch (error) {
      outcome = error;
    }
    // If the caller has aborted the call, the interceptor has already failed it.
    if (request.signal.aborted) return;
    if (outcome instanceof FetchResponse) controller.respondWith(outcome);
    else controller.errorWith(outcome);
  }

  const clients = [
    [new FetchInterceptor(), (cause: unknown) => new TypeError('fetch failed', { cause })],
    [new ClientRequestInterceptor(), (cause: unknown) => cause],
  ] as const;
  for (const [interceptor, toClientError] of clients) {
    interceptor.apply();
    // eslint-disable-next-line @typescript-eslint/no-misused-promises -- the interceptor awaits its listeners
    interceptor.on('request', (call) => answer(call, toClientError));
  }
  // Otherwise `import { request } from 'node:http'` would keep the original.
  syncBuiltinESMExports();
  isIntercepting = true;
  let isStopped = false;
  return () => {
    if (isStopped) return;
    isStopped = true;
    isIntercepting = false;
    for (const [interceptor] of clients) interceptor.dispose();
    syncBuiltinESMExports();
  };
}
