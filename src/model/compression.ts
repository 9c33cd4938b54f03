import type * as Zlib from 'node:zlib';
import { currentLimits, pastLimit } from '../base/limits.js';
import { errnoOf } from '../base/problem.js';
import type { Header } from './reply.js';

type Decompress = (bytes: Buffer, options: Zlib.ZlibOptions) => Buffer;

/** Loads zlib on first need, since most servers never compress anything. */
export const zlib = (): typeof Zlib & { zstdDecompressSync?: Decompress } =>
  process.getBuiltinModule('node:zlib');

function decompressorOf(coding: string, bytes: Buffer): Decompress | undefined {
  // Some peers send deflate without the zlib header that HTTP asks for.
  const hasZlibHeader =
    bytes.length > 1 && bytes.readUInt16BE() % 31 === 0 && bytes.readUInt8() % 16 === 8;
  if (coding === 'deflate') return hasZlibHeader ? zlib().inflateSync : zlib().inflateRawSync;
  if (coding === 'gzip' || coding === 'x-gzip') return zlib().gunzipSync;
  if (coding === 'br') return zlib().brotliDecompressSync;
  return coding === 'zstd' ? zlib().zstdDecompressSync : undefined;
}

/**
 * Undoes the codings of a Content-Encoding. Gives `undefined` if a coding is unknown or does not
 * fit the bytes. Throws a LimitError if the result is too large.
 */
export function decompress(body: Buffer, contentEncoding: readonly string[]): Buffer | undefined {
  const codings = contentEncoding.flatMap((line) => line.toLowerCase().match(/[^\s,]+/g) ?? []);
  let bytes: Buffer | undefined = body;
  try {
    for (const coding of codings.filter((each) => each !== 'identity').reverse()) {
      bytes &&= decompressorOf(coding, bytes)?.(bytes, {
        maxOutputLength: currentLimits().maxDecompressedBytes,
      });
    }
    return bytes;
  } catch (error) {
    if (errnoOf(error) === 'ERR_BUFFER_TOO_LARGE') {
      throw pastLimit('maxDecompressedBytes', 'The body unpacks to more than', 'bytes');
    }
    return undefined;
  }
}

/**
 * Decompresses a reply's body by the reply's own headers. An empty body, as of a HEAD or a 304,
 * stays empty.
 */
export function decompressReply(body: Buffer, headers: readonly Header[]): Buffer | undefined {
  const codings = headers.flatMap(([name, value]) =>
    /^content-encoding$/i.test(name) ? value : [],
  );
  return body.length ? decompress(body, codings) : body;
}
