import type { Socket } from 'node:net';
import type { Random } from '../model/random.js';
import type { Fault } from '../model/reply.js';

// No hex digits and no "H", so that no client can read it as the size of a chunk or the start of a reply.
const NOISE = 'ghijklmnopqrstuvwxyz!$%&*+-?@^_~';

function closeAfter(socket: Socket, text: string): void {
  socket.end(text, () => socket.destroy());
}

export const FAULTS: Record<Fault, (socket: Socket, random: Random) => void> = {
  EMPTY_RESPONSE: (socket) => closeAfter(socket, ''),
  CONNECTION_RESET_BY_PEER: (socket) => void socket.resetAndDestroy(),
  RANDOM_DATA_THEN_CLOSE: (socket, random) => closeAfter(socket, random.text(64, NOISE)),
  MALFORMED_RESPONSE_CHUNK: (socket, random) =>
    closeAfter(socket, `HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n${random.text(64, NOISE)}`),
};
