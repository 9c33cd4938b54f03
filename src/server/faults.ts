import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';
import type { Socket } from 'node:net';
import type { Random } from '../base/random.js';
import type { Fault, Framing } from '../model/reply.js';
import { tcpSocketUnder } from './connections.js';
import { http2StreamOf } from './wire.js';

// The noise has no hex digits and no "H", so that no client can read it as the size of a chunk or
// the start of a reply.
const NOISE = 'ghijklmnopqrstuvwxyz!$%&*+-?@^_~';

const PROTOCOL_ERROR = 1;
const INTERNAL_ERROR = 2;

function closeAfter(socket: Socket, text: string | Buffer): void {
  socket.end(text, () => socket.destroy());
}

interface Breakage {
  http1(socket: Socket, noise: string): void;
  /**
   * Breaks only the one stream: no bytes can be written past Node's HTTP/2 framing, and the other
   * requests on the connection did not ask for a fault.
   */
  http2(stream: ServerHttp2Stream, noise: string): void;
}

const FAULTS: Record<Exclude<Fault, 'CONNECTION_RESET_BY_PEER'>, Breakage> = {
  EMPTY_RESPONSE: {
    http1: (socket) => closeAfter(socket, ''),
    http2: (stream) => stream.close(INTERNAL_ERROR),
  },
  RANDOM_DATA_THEN_CLOSE: { http1: closeAfter, http2: (stream) => stream.close(PROTOCOL_ERROR) },
  MALFORMED_RESPONSE_CHUNK: {
    http1: (socket, noise) =>
      closeAfter(socket, `HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n${noise}`),
    http2(stream, noise) {
      stream.respond({ ':status': 200 });
      stream.write(noise, () => stream.destroy(new Error('a fault that the stub asks for')));
    },
  },
};

/** `isUnderWay` says that the head of the reply has been sent. */
export function breakConnection(
  request: IncomingMessage,
  fault: Fault,
  random: Random,
  isUnderWay = false,
): void {
  if (fault === 'CONNECTION_RESET_BY_PEER') {
    tcpSocketUnder(request.socket)?.resetAndDestroy();
    return;
  }
  const stream = http2StreamOf(request);
  const noise = fault === 'EMPTY_RESPONSE' ? '' : random.text(64, NOISE);
  if (isUnderWay && stream) stream.destroy(new Error('a fault that the stub asks for'));
  else if (isUnderWay) closeAfter(request.socket, noise);
  else if (stream) FAULTS[fault].http2(stream, noise);
  else FAULTS[fault].http1(request.socket, noise);
}

export function writeRaw(request: IncomingMessage, bytes: Buffer, closes: boolean): void {
  const stream = http2StreamOf(request);
  const { socket } = request;
  if (stream) {
    if (bytes.length) stream.close(PROTOCOL_ERROR);
    return;
  }
  if (closes) return closeAfter(socket, bytes);
  // Node still waits for this reply, and would never answer another request on the connection.
  socket.once('data', () => socket.destroy()).write(bytes);
}

/** Applies the framing that a stub asks for. Returns false for HTTP/2, whose framing is fixed. */
export function applyFraming(
  response: ServerResponse,
  { length, connection, closesAfter }: Framing,
): boolean {
  if (http2StreamOf(response)) return false;
  const { socket } = response.req;
  if (length === null) {
    for (const name of ['Content-Length', 'Transfer-Encoding']) response.removeHeader(name);
  }
  if (connection === null) response.removeHeader('Connection');
  if (closesAfter !== undefined) {
    response.on('finish', () => setTimeout(() => closeAfter(socket, ''), closesAfter).unref());
  }
  return true;
}
