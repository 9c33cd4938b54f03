import type * as Zlib from 'node:zlib';
import { errnoOf, errorProblem, ProblemError } from './problem.js';
import type { Header } from './reply.js';

/** The most that is held in memory of one body, also after decompression. */
export const MAX_BODY_BYTES = 256 * 1024 * 1024;

export function tooLarge(): ProblemError {
  const message = `The body is larger than the limit of ${MAX_BODY_BYTES / 1024 / 1024} MiB.`;
  return new ProblemError(errorProblem('too-large', message, 'Send a smaller body.'));
}

type Decompress = (bytes: Buffer, options: Zlib.ZlibOptions) => Buffer;

/** Loaded on first need, since most servers never compress anything. */
export const zlib = (): typeof Zlib & { zstdDecompressSync?: Decompress } => process.getBuiltinModule('node:zlib');

function decompressorOf(coding: string, bytes: Buffer): Decompress | undefined {
  // Some peers send deflate without the zlib header that HTTP asks for.
  const hasZlibHeader = bytes.length > 1 && bytes.readUInt16BE() % 31 === 0 && bytes.readUInt8() % 16 === 8;
  if (coding === 'deflate') return hasZlibHeader ? zlib().inflateSync : zlib().inflateRawSync;
  if (coding === 'gzip' || coding === 'x-gzip') return zlib().gunzipSync;
  if (coding === 'br') return zlib().brotliDecompressSync;
  return coding === 'zstd' ? zlib().zstdDecompressSync : undefined;
}

/** Undoes the codings of a Content-Encoding. `undefined` if one is unknown or does not fit. Throws past the limit. */
export function decompress(body: Buffer, contentEncoding: readonly string[]): Buffer | undefined {
  const codings = contentEncoding.flatMap((line) => line.toLowerCase().match(/[^\s,]+/g) ?? []);
  let bytes: Buffer | undefined = body;
  try {
    for (const coding of codings.filter((each) => each !== 'identity').reverse()) {
      bytes &&= decompressorOf(coding, bytes)?.(bytes, { maxOutputLength: MAX_BODY_BYTES });
    }
    return bytes;
  } catch (error) {
    if (errnoOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge();
    return undefined;
  }
}

/** The same, by a reply's own headers. An empty body stays empty, as that of a HEAD or a 304 does. */
export function decompressReply(body: Buffer, headers: readonly Header[]): Buffer | undefined {
  const codings = headers.flatMap(([name, value]) => (/^content-encoding$/i.test(name) ? value : []));
  return body.length ? decompress(body, codings) : body;
}
