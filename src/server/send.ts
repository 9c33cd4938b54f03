// The one place that writes a reply. It owns framing, HEAD, bodiless statuses, gzip and the safety of header text.
import { STATUS_CODES, type IncomingMessage, type ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import type { Random } from '../model/random.js';
import { replyHeader, type Body, type Reply } from '../model/reply.js';
import { FAULTS } from './faults.js';
import { gzipBuffer, gzipStream, wantsGzip } from './gzip.js';
import { pause } from './pause.js';

export interface SendOptions {
  gzip: boolean;
  random: Random;
}

const FRAMING = /^(content-length|transfer-encoding|trailer)$/i;
const UNSAFE = /[^\t\x20-\x7e\x80-\xff]/;

/** A line break becomes a blank, so that no value can add a header. The wire has no letters beyond Latin-1. */
function headerText(text: string): string {
  if (!UNSAFE.test(text)) return text;
  return text.replace(/[^\t\x20-\x7e\x80-\xff]/gu, (char) => (char <= '\x7f' ? ' ' : '?'));
}

async function* dribbled(
  body: Body,
  plan: NonNullable<Reply['dribble']>,
  response: ServerResponse,
): AsyncIterable<Buffer> {
  const pieces = Math.min(plan.numberOfChunks, body.length);
  const pieceSize = Math.floor(body.length / pieces);
  const start = performance.now();
  let [piece, owed] = [0, 0];
  for await (let rest of Buffer.isBuffer(body) ? [body] : (body.open() as AsyncIterable<Buffer>)) {
    while (rest.length && !response.destroyed) {
      if (owed === 0) {
        owed = ++piece === pieces ? Infinity : pieceSize;
        await pause(start + (plan.totalDuration * piece) / pieces - performance.now(), response);
      }
      const part = rest.subarray(0, Math.min(owed, rest.length));
      [rest, owed] = [rest.subarray(part.length), owed - part.length];
      yield part;
    }
    if (response.destroyed) return;
  }
}

/** Returns a promise only for a body that takes time. It rejects if the body could not be sent whole. */
export function send(
  request: IncomingMessage,
  response: ServerResponse,
  reply: Reply,
  options: SendOptions,
): Promise<void> | undefined {
  if (reply.fault) return void FAULTS[reply.fault](request.socket, options.random);
  const { status } = reply;
  const allowsBody = status >= 200 && status !== 204 && status !== 304;
  const sendsBody = allowsBody && request.method !== 'HEAD' && reply.body.length > 0;
  const dribble = sendsBody ? reply.dribble : undefined;
  // Compressed, a dribbled body would reach the client's code in other pieces, or all at once.
  const gzips = sendsBody && options.gzip && !dribble && wantsGzip(request.headers['accept-encoding'], reply);
  const body = gzips && Buffer.isBuffer(reply.body) ? gzipBuffer(reply.body) : reply.body;

  const headers: string[] = [];
  let namesFraming = false;
  for (const [name, value] of reply.headers) {
    if (FRAMING.test(name)) namesFraming = true;
    // A recorded "keep-alive" must not leave a client waiting for the close that it asked for.
    else if (response.shouldKeepAlive || !/^connection$/i.test(name)) headers.push(name, headerText(value));
  }
  if (gzips) headers.push('Content-Encoding', 'gzip');
  // A stub's own length could be stale. It counts only for HEAD, where there is no body to measure.
  const announced =
    namesFraming && request.method === 'HEAD' && replyHeader(reply, 'content-length')?.match(/^\d+$/)?.[0];
  const asksChunks = namesFraming && /chunked/i.test(replyHeader(reply, 'transfer-encoding') ?? '');
  const isChunked = asksChunks || dribble || (gzips && !Buffer.isBuffer(body));
  if (allowsBody && !isChunked) headers.push('Content-Length', announced || String(body.length));
  response.writeHead(status, headerText(reply.statusMessage ?? STATUS_CODES[status] ?? String(status)), headers);

  if (!sendsBody) return void response.end();
  if (dribble) return pipeline(dribbled(body, dribble, response), response);
  if (Buffer.isBuffer(body)) return void response.end(body);
  return gzips ? pipeline(body.open(), gzipStream(), response) : pipeline(body.open(), response);
}
