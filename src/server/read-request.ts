import type { IncomingMessage } from 'node:http';
import { errnoOf, errorProblem, ProblemError } from '../model/problem.js';
import { MockRequest } from '../model/request.js';

/** Also the limit after decompression. */
const MAX_BODY_BYTES = 256 * 1024 * 1024;

function tooLarge(): ProblemError {
  const message = `The request's body is larger than the limit of ${MAX_BODY_BYTES / 1024 / 1024} MiB.`;
  return new ProblemError(errorProblem('too-large', message, 'Send a smaller body.'));
}

/** The request without its body. A URL in the absolute form that proxies get becomes its path and query. */
export function requestHead(
  { method = 'GET', url = '/', rawHeaders, socket }: IncomingMessage,
  body?: Buffer,
): MockRequest {
  const target = url.startsWith('/') ? url : url.replace(/^https?:\/\/[^/?]*\/?/i, '/');
  return new MockRequest({ method, url: target, rawHeaders, body, remoteAddress: socket.remoteAddress });
}

export function hasBody({ headers }: IncomingMessage): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0;
}

/** WireMock goes by the first bytes, whatever Content-Encoding says. */
function gunzipped(body: Buffer): Buffer {
  if (body[0] !== 0x1f || body[1] !== 0x8b) return body;
  try {
    return process.getBuiltinModule('node:zlib').gunzipSync(body, { maxOutputLength: MAX_BODY_BYTES });
  } catch (error) {
    if (errnoOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge();
    return body;
  }
}

/** `undefined` if the client left before its body was complete. Throws a ProblemError past the limit. */
export async function readBody(message: IncomingMessage): Promise<Buffer | undefined> {
  if (Number(message.headers['content-length']) > MAX_BODY_BYTES) throw tooLarge();
  const body = await new Promise<Buffer | undefined>((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    message.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= MAX_BODY_BYTES) chunks.push(chunk);
      else if (chunks.splice(0).length) reject(tooLarge());
    });
    message.on('end', () => resolve(Buffer.concat(chunks))).on('close', () => resolve(undefined));
  });
  return body && gunzipped(body);
}
