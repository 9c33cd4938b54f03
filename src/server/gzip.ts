import type * as Zlib from 'node:zlib';
import { zlib } from '../model/compression.js';
import { replyHeader, type Reply } from '../model/reply.js';

// These content types are already compressed, or are read by the client piece by piece.
const NEVER_GZIPPED =
  /^(image\/(?!svg)|audio\/|video\/|text\/event-stream|application\/(x-)?(g?zip|bzip2?|brotli|compress|xz|zstd|7z|rar))/i;

/** As in WireMock, only a success is compressed. */
export function wantsGzip(acceptEncoding: string | undefined, reply: Reply): boolean {
  const accepted =
    acceptEncoding && /(?:^|,)\s*gzip\s*(?:;\s*q=([\d.]+)\s*)?(?:,|$)/i.exec(acceptEncoding);
  if (!accepted || Number(accepted[1] ?? 1) === 0 || reply.status >= 300 || reply.isRelayed) {
    return false;
  }
  const type = replyHeader(reply, 'content-type') ?? '';
  return replyHeader(reply, 'content-encoding') === undefined && !NEVER_GZIPPED.test(type);
}

// A fixed body is the same buffer for every request, so it is compressed once.
const compressed = new WeakMap<Buffer, Buffer>();

export function gzipBuffer(body: Buffer): Buffer {
  // zlib's result can be a view of a much larger buffer, which the cache would keep alive.
  const result = compressed.get(body) ?? Buffer.from(zlib().gzipSync(body));
  compressed.set(body, result);
  return result;
}

export function gzipStream(): Zlib.Gzip {
  return zlib().createGzip();
}
