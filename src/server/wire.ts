// The few places where HTTP/1.1 and HTTP/2 differ. Node's compatibility classes hide the rest.
import { STATUS_CODES, type IncomingMessage, type ServerResponse } from 'node:http';
import type { Http2ServerResponse, ServerHttp2Stream } from 'node:http2';
import type { Socket } from 'node:net';
import { LONGEST_TIMER } from '../model/delay.js';
import { groupedHeaders, headerPairs, headerText, HOP_BY_HOP } from '../model/headers.js';
import type { Header } from '../model/reply.js';

/** Returns the HTTP/2 stream of a request or response, or `undefined` for HTTP/1.1. */
export function http2StreamOf(
  message: IncomingMessage | ServerResponse,
): ServerHttp2Stream | undefined {
  return (message as { stream?: ServerHttp2Stream }).stream;
}

/** Whether nothing can be sent any more. */
export function isGone(response: ServerResponse): boolean {
  return (
    http2StreamOf(response)?.destroyed ?? (response.destroyed || response.req.socket.destroyed)
  );
}

/** Returns a signal that aborts once nothing can be sent any more. */
export function closeSignal(response: ServerResponse): AbortSignal {
  if (isGone(response)) return AbortSignal.abort();
  const closing = new AbortController();
  response.on('close', () => closing.abort());
  return closing.signal;
}

/** Waits, but no longer than the client does. */
export function pause(milliseconds: number, response: ServerResponse): Promise<void> {
  return new Promise((resolve) => {
    if (isGone(response)) return resolve();
    const finish = (): void => {
      clearTimeout(timer);
      response.off('close', finish);
      resolve();
    };
    const timer = setTimeout(finish, Math.min(Math.ceil(milliseconds), LONGEST_TIMER));
    response.on('close', finish);
  });
}

const queued = new WeakMap<Socket, Set<ServerResponse>>();

/**
 * Closes the response to a pipelined request when its connection closes. While a response waits
 * behind another, Node does not tell it that its client has left.
 */
export function closeWithConnection(response: ServerResponse): void {
  const { socket } = response.req;
  const waiting = queued.get(socket) ?? new Set();
  if (!queued.has(socket)) {
    queued.set(socket, waiting);
    socket.once('close', () => waiting.forEach((each) => each.destroy().emit('close')));
  }
  response.once('socket', () => waiting.delete(response));
  waiting.add(response);
}

/** Returns the headers as HTTP/1.1 has them: a Host, no pseudo-headers, and cookies on one line. */
export function headerLinesOf(request: IncomingMessage): string[] {
  if (!http2StreamOf(request)) return request.rawHeaders;
  const { host, cookie, ':authority': authority = host ?? '' } = request.headers;
  const others = headerPairs(request.rawHeaders).filter(
    ([name]) => !/^(:.*|host|cookie)$/.test(name),
  );
  return [
    'Host',
    String(authority),
    ...others.flat(),
    ...(cookie === undefined ? [] : ['cookie', cookie]),
  ];
}

export function hasBody(request: IncomingMessage): boolean {
  const stream = http2StreamOf(request);
  if (stream) return !stream.endAfterHeaders;
  return (
    request.headers['transfer-encoding'] !== undefined ||
    Number(request.headers['content-length']) > 0
  );
}

// Node refuses to repeat these headers in HTTP/2.
const SINGLE_VALUED =
  /^(access-control-(allow-credentials|max-age|request-method)|age|authorization|content-.*|date|dnt|etag|expires|from|host|if-.*|last-modified|location|max-forwards|range|referer|retry-after|tk|upgrade-insecure-requests|user-agent|x-content-type-options)$/i;

/** Returns the headers in the form that Node's HTTP/2 accepts. */
export function http2Fields(headers: readonly Header[]): Record<string, string | string[]> {
  const grouped = [...groupedHeaders(headers)].filter(([name]) => !HOP_BY_HOP.test(name));
  return Object.fromEntries(
    grouped.map(([name, value]) => [
      name.toLowerCase(),
      SINGLE_VALUED.test(name) ? [value].flat().join(', ') : value,
    ]),
  );
}

/** Writes the status and the headers. `lines` alternates names and values. */
export function writeHead(
  response: ServerResponse,
  status: number,
  reason: string | undefined,
  lines: string[],
): void {
  if (!http2StreamOf(response)) {
    response.writeHead(status, headerText(reason ?? STATUS_CODES[status] ?? String(status)), lines);
    return;
  }
  const http2 = response as unknown as Http2ServerResponse;
  for (const [name, value] of Object.entries(http2Fields(headerPairs(lines)))) {
    http2.setHeader(name, value);
  }
  http2.writeHead(status);
}
