import { connect, constants } from 'node:http2';
import type { Socket } from 'node:net';
import { Readable } from 'node:stream';
import { groupedHeaders, headerPairs } from '../model/headers.js';
import type { Call } from '../model/outbound.js';
import { NO_BODY, type Header, type Reply } from '../model/reply.js';

const withoutPseudoHeaders = (lines: readonly string[]): Header[] =>
  headerPairs(lines).filter(([name]) => !name.startsWith(':'));

/** Makes a call over HTTP/2. The request and the reply stream at the same time, as gRPC needs. */
export function callOver(
  socket: Socket,
  { url, path, method, body }: Call,
  headers: readonly Header[],
): Promise<Reply> {
  const { host, ...fields } = Object.fromEntries(
    groupedHeaders(headers.map(([name, value]) => [name.toLowerCase(), value])),
  );
  return new Promise((resolve, reject) => {
    const session = connect(url.origin, { createConnection: () => socket }).on('error', reject);
    const stream = session.request(
      { ...fields, te: 'trailers', ':authority': String(host), ':method': method, ':path': path },
      { endStream: false },
    );
    let trailers: Header[] = [];
    stream.on('error', (error: Error) =>
      reject(error.cause instanceof Error ? error.cause : error),
    );
    stream.on('close', () => reject(new Error('the server closed the stream')));
    stream.on('trailers', (_, _flags, lines?: string[]) => {
      trailers = withoutPseudoHeaders(lines ?? []);
    });
    stream.on('response', ({ ':status': status = 502 }, flags, lines?: string[]) => {
      const isWhole = flags & constants.NGHTTP2_FLAG_END_STREAM;
      const rest = isWhole
        ? NO_BODY
        : { length: undefined, open: () => stream, trailers: () => trailers };
      resolve({ status, headers: withoutPseudoHeaders(lines ?? []), body: rest, isRelayed: true });
    });
    if (body instanceof Readable) body.on('error', (error) => stream.destroy(error)).pipe(stream);
    else stream.end(body);
  });
}
