import type { IncomingMessage } from 'node:http';
import { PassThrough, type Readable } from 'node:stream';
import { Capture } from '../base/capture.js';
import { currentLimits, keepingLimits, LimitError, pastLimit, raising } from '../base/limits.js';
import { receiveBody } from '../model/receive-body.js';
import { MockRequest } from '../model/request.js';
import { headerLinesOf, http2StreamOf } from './wire.js';

/**
 * The request without its body. A URL in the absolute form that proxies get becomes its path and
 * query.
 */
export function requestHead(message: IncomingMessage): MockRequest {
  const { method = 'GET', url = '/', socket, httpVersion } = message;
  return new MockRequest({
    method,
    url: url.startsWith('/') ? url : url.replace(/^https?:\/\/[^/?]*\/?/i, '/'),
    rawHeaders: headerLinesOf(message),
    scheme: 'encrypted' in socket ? 'https' : 'http',
    remoteAddress: socket.remoteAddress,
    httpVersion,
  });
}

const tooLarge = (): LimitError => pastLimit('maxBodyBytes', 'The body has more than', 'bytes');

export const announcesTooMuch = ({ headers }: IncomingMessage): boolean =>
  Number(headers['content-length']) > currentLimits().maxBodyBytes;

export function tooSlow(): LimitError {
  const message = `A client took more than ${currentLimits().requestTimeout} ms to send its request.`;
  return new LimitError(
    message,
    raising('requestTimeout', 'Check its Content-Length'),
    'slow-client',
  );
}

/**
 * Reads the body into `request`. Returns false if the client left before the body was complete.
 * Throws a ProblemError past a limit.
 */
export async function readBody(message: IncomingMessage, request: MockRequest): Promise<boolean> {
  if (announcesTooMuch(message)) throw tooLarge();
  const capture = new Capture(currentLimits().maxBodyBytes);
  let timer: NodeJS.Timeout | undefined;
  const outcome = await new Promise<'whole' | 'left' | 'too large' | 'too slow'>((resolve) => {
    // Node times only the requests of HTTP/1.1.
    if (http2StreamOf(message)) {
      timer = setTimeout(() => resolve('too slow'), currentLimits().requestTimeout);
    }
    message.on('data', function keep(chunk: Buffer) {
      capture.add(chunk);
      if (!capture.isCut) return;
      message.off('data', keep);
      resolve('too large');
    });
    // An HTTP/2 request that is cancelled still ends.
    message
      .on('end', () => resolve(message.aborted ? 'left' : 'whole'))
      .on('close', () => resolve('left'));
  }).finally(() => clearTimeout(timer));
  if (outcome === 'too large') throw tooLarge();
  if (outcome === 'too slow') throw tooSlow();
  if (outcome === 'whole') receiveBody(request, capture.bytes);
  return outcome === 'whole';
}

/**
 * Returns the body as a stream. At its end, `request` gets a copy of up to `limit` bytes, and then
 * `onEnd` is called.
 */
export function streamBody(
  message: IncomingMessage,
  request: MockRequest,
  limit: number,
  onEnd: (isWhole: boolean) => void,
): Readable {
  const capture = new Capture(limit);
  // The reader gets a stream of its own. A reader that fails would otherwise destroy the request,
  // and no reply could say why.
  const upload = new PassThrough().on('close', () => message.unpipe(upload).resume());
  message.on('data', (chunk: Buffer) => capture.add(chunk));
  function keepCopy(): void {
    if (message.aborted) {
      upload.destroy();
      return;
    }
    try {
      receiveBody(request, capture.bytes);
    } catch {
      // The body is too large once decompressed, which is the target's concern.
      request.receive(capture.bytes, capture.bytes);
    }
    onEnd(!capture.isCut);
  }
  message.on('end', keepingLimits(keepCopy));
  return message.pipe(upload);
}
