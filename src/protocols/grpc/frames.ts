// The length-prefixed messages in the body of a gRPC call.
import { errnoOf, ProblemError, warningProblem, type Problem } from '../../base/problem.js';
import { shorten } from '../../base/text.js';
import { zlib } from '../../model/compression.js';
import type { GrpcStatus } from '../../model/grpc.js';
import { MAX_MESSAGE_BYTES } from '../../model/stream.js';

const PREFIX_BYTES = 5;

export const CODINGS = {
  gzip: { compress: 'gzipSync', decompress: 'gunzipSync' },
  deflate: { compress: 'deflateSync', decompress: 'inflateSync' },
} as const;

export type Coding = keyof typeof CODINGS;

export const isCoding = (name: string | undefined): name is Coding =>
  Object.hasOwn(CODINGS, name ?? '');

/** Ends a call with a status of the server's own. */
export class CallError extends ProblemError {
  constructor(
    readonly status: GrpcStatus['name'],
    problem: Problem,
  ) {
    super(problem);
  }
}

export function badMessage(
  predicate: string,
  fix = 'Use a gRPC client.',
  status: GrpcStatus['name'] = 'INTERNAL',
): CallError {
  return new CallError(status, warningProblem('bad-message', `A gRPC message ${predicate}.`, fix));
}

function tooLarge(): CallError {
  const message = `A gRPC message is larger than the limit of ${MAX_MESSAGE_BYTES / 2 ** 20} MiB.`;
  return new CallError(
    'RESOURCE_EXHAUSTED',
    warningProblem('too-large', message, 'Send smaller messages.'),
  );
}

/**
 * Yields each message of a body, with its prefix. Reads no further ahead than the consumer does.
 * Throws a CallError.
 */
export async function* framesOf(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  let pieces: Buffer[] = [];
  let held = 0;
  let needed = PREFIX_BYTES;
  for await (const piece of source) {
    pieces.push(piece);
    held += piece.length;
    if (held < needed) continue;
    let rest = Buffer.concat(pieces);
    needed = PREFIX_BYTES;
    while (rest.length >= PREFIX_BYTES) {
      if (rest.readUInt8() > 1) {
        throw badMessage(`starts with the flag ${rest.readUInt8()}, which is neither 0 nor 1`);
      }
      if (rest.readUInt32BE(1) > MAX_MESSAGE_BYTES) throw tooLarge();
      needed += rest.readUInt32BE(1);
      if (needed > rest.length) break;
      yield rest.subarray(0, needed);
      rest = rest.subarray(needed);
      needed = PREFIX_BYTES;
    }
    pieces = [rest];
    held = rest.length;
  }
  if (held) throw badMessage('is cut short');
}

/**
 * Returns a frame's message, decompressed. `coding` is the sender's grpc-encoding. Throws a
 * CallError.
 */
export function payloadOf(frame: Buffer, coding: string | undefined): Buffer {
  const payload = frame.subarray(PREFIX_BYTES);
  if (!frame[0]) return payload;
  if ((coding ?? 'identity') === 'identity') {
    throw badMessage('is compressed, but the call names no grpc-encoding');
  }
  if (!isCoding(coding)) {
    throw badMessage(
      `is compressed with ${shorten(coding ?? '', 40)}`,
      'Use gzip or deflate.',
      'UNIMPLEMENTED',
    );
  }
  try {
    return zlib()[CODINGS[coding].decompress](payload, { maxOutputLength: MAX_MESSAGE_BYTES });
  } catch (error) {
    throw errnoOf(error) === 'ERR_BUFFER_TOO_LARGE'
      ? tooLarge()
      : badMessage(`is not valid ${coding}`);
  }
}

export function frameOf(payload: Buffer, coding: Coding | undefined): Buffer {
  const prefix = Buffer.alloc(PREFIX_BYTES);
  const bytes = coding ? zlib()[CODINGS[coding].compress](payload) : payload;
  prefix.writeUInt8(coding ? 1 : 0);
  prefix.writeUInt32BE(bytes.length, 1);
  return Buffer.concat([prefix, bytes]);
}
