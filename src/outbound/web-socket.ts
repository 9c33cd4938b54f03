import type { Socket } from 'node:net';
import { WebSocket } from 'ws';
import { endToEnd, groupedHeaders, headerPairs } from '../model/headers.js';
import type { Call } from '../model/outbound.js';
import { NO_BODY, type Header, type Reply } from '../model/reply.js';
import { MAX_MESSAGE_BYTES } from '../model/stream.js';

/** Opens a WebSocket to the target. If the target refuses, returns that as an ordinary reply. */
export function callOver(
  socket: Socket,
  { path }: Call,
  headers: readonly Header[],
): Promise<Reply> {
  const offered = headers
    .filter(([name]) => /^sec-websocket-protocol$/i.test(name))
    .flatMap(([, value]) => value.split(/\s*,\s*/));
  // The connection, the path and the Host are given, so this URL leads nowhere.
  const target = new WebSocket('ws://target.invalid', offered, {
    headers: Object.fromEntries(
      groupedHeaders(headers.filter(([name]) => !/^sec-websocket-/i.test(name))),
    ) as Record<string, string>,
    maxPayload: MAX_MESSAGE_BYTES,
    perMessageDeflate: false,
    createConnection: () => socket,
    finishRequest: (request) => Object.assign(request, { path }).end(),
  });
  return new Promise((resolve, reject) => {
    target.on('error', reject);
    target.on('unexpected-response', (_, refusal) => {
      refusal.on('error', () => undefined);
      const { statusCode: status = 502, statusMessage, rawHeaders } = refusal;
      resolve({
        status,
        statusMessage,
        headers: endToEnd(headerPairs(rawHeaders)),
        body: { length: undefined, open: () => refusal },
        isRelayed: true,
      });
    });
    target.on('upgrade', ({ rawHeaders }) =>
      target.on('open', () => {
        target.pause();
        resolve({
          status: 101,
          headers: endToEnd(headerPairs(rawHeaders)),
          body: NO_BODY,
          socket: { target },
          isRelayed: true,
        });
      }),
    );
  });
}
