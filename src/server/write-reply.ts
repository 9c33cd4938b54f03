// The one place that writes a reply. It owns framing, HEAD, bodiless statuses, gzip and the safety
// of header text.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import type { Random } from '../base/random.js';
import { headerLists, headerText } from '../model/headers.js';
import { replyHeader, type Body, type Header, type Reply } from '../model/reply.js';
import { applyFraming, breakConnection, writeRaw } from './faults.js';
import { gzipBuffer, gzipStream, wantsGzip } from './gzip.js';
import { takeSocket } from './upgrade.js';
import { isGone, pause, writeHead } from './wire.js';

export interface WriteOptions {
  gzip: boolean;
  random: Random;
}

const JOINED_BYTES = 1024;

const FRAMING = /^(content-length|transfer-encoding|trailer)$/i;

function trailerFields(trailers: readonly Header[]): Record<string, string> {
  return Object.fromEntries(
    Array.from(headerLists(trailers), ([name, values]) => [name, headerText(values.join(', '))]),
  );
}

async function* dribbled(
  body: Body,
  plan: NonNullable<Reply['dribble']>,
  response: ServerResponse,
): AsyncIterable<Buffer> {
  const { length = 1 } = body;
  const pieces = Math.min(plan.numberOfChunks, length);
  const pieceSize = Math.floor(length / pieces);
  const start = performance.now();
  let piece = 0;
  let owed = 0;
  for await (let rest of Buffer.isBuffer(body) ? [body] : (body.open() as AsyncIterable<Buffer>)) {
    while (rest.length && !isGone(response)) {
      if (owed === 0) {
        piece++;
        owed = piece === pieces ? Infinity : pieceSize;
        await pause(start + (plan.totalDuration * piece) / pieces - performance.now(), response);
      }
      const part = rest.subarray(0, Math.min(owed, rest.length));
      rest = rest.subarray(part.length);
      owed -= part.length;
      yield part;
    }
    if (isGone(response)) return;
  }
}

/**
 * Sends a reply. Returns a promise only for a body that takes time, and that promise rejects if the
 * body could not be sent whole. For a stream of messages, sends only the head, and leaves the
 * response open.
 */
export function writeReply(
  request: IncomingMessage,
  response: ServerResponse,
  reply: Reply,
  options: WriteOptions,
): Promise<void> | undefined {
  if (reply.upgrade) {
    reply.upgrade(request, takeSocket(response));
    return;
  }
  if (reply.rawBytes) {
    writeRaw(request, reply.rawBytes, reply.fault !== undefined);
    return;
  }
  if (reply.fault) {
    breakConnection(request, reply.fault, options.random);
    return;
  }
  const { status, stream } = reply;
  const framing =
    reply.framing && applyFraming(response, reply.framing) ? reply.framing : undefined;
  const allowsBody = status >= 200 && status !== 204 && status !== 304;
  const sendsBody =
    allowsBody && request.method !== 'HEAD' && (reply.body.length !== 0 || !!stream);
  const dribble = sendsBody ? reply.dribble : undefined;
  // Compressed, a dribbled body would reach the client's code in other pieces, or all at once.
  const gzips =
    sendsBody &&
    options.gzip &&
    !dribble &&
    !stream &&
    !framing &&
    wantsGzip(request.headers['accept-encoding'], reply);
  const body = gzips && Buffer.isBuffer(reply.body) ? gzipBuffer(reply.body) : reply.body;

  const headers: string[] = [];
  let namesFraming = false;
  for (const [name, value] of reply.headers) {
    if (FRAMING.test(name)) namesFraming = true;
    // A recorded "keep-alive" must not leave a client waiting for the close that it asked for.
    else if (
      (response.shouldKeepAlive && framing?.connection === undefined) ||
      !/^connection$/i.test(name)
    ) {
      headers.push(name, headerText(value));
    }
  }
  if (framing?.connection) headers.push('Connection', framing.connection);
  if (gzips) headers.push('Content-Encoding', 'gzip');
  // A stub's own Content-Length could be stale, so it counts only for HEAD, where there is no body
  // to measure.
  const announced =
    namesFraming &&
    request.method === 'HEAD' &&
    replyHeader(reply, 'content-length')?.match(/^\d+$/)?.[0];
  const asksChunks = namesFraming && /chunked/i.test(replyHeader(reply, 'transfer-encoding') ?? '');
  const trailers =
    allowsBody && request.method !== 'HEAD' && reply.trailers?.length ? reply.trailers : undefined;
  if (trailers) response.addTrailers(trailerFields(trailers));
  const isChunked =
    trailers ??
    stream ??
    (asksChunks || dribble || body.length === undefined || (gzips && !Buffer.isBuffer(body)));
  if (allowsBody && !isChunked && framing?.length !== null) {
    headers.push('Content-Length', announced || String(framing?.length ?? body.length));
  }
  writeHead(response, status, reply.statusMessage, headers);

  if (!sendsBody) {
    response.end();
    return;
  }
  if (stream) {
    response.flushHeaders();
    return;
  }
  if (dribble) return pipeline(dribbled(body, dribble, response), response);
  // A small body is sent as text, which Node joins to the head, and so saves one write.
  if (Buffer.isBuffer(body)) {
    if (body.length <= JOINED_BYTES) response.end(body.toString('latin1'), 'latin1');
    else response.end(body);
    return;
  }
  // The first piece of another server's stream may be long in coming.
  if (body.length === undefined) response.flushHeaders();
  return gzips ? pipeline(body.open(), gzipStream(), response) : pipeline(body.open(), response);
}
