// A WebSocket handshake goes through the pipeline like any request, and its reply may then take the
// connection over.
import { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

const ASKS_FOR_UPGRADE = Symbol('asks for an upgrade');

/**
 * A request that only upgrades for a WebSocket or a CONNECT. Node would otherwise hand over every
 * request with an Upgrade header unread, even Java's `Upgrade: h2c` with its body.
 */
export class UpgradingOnlyToWebSocket extends IncomingMessage {
  declare private [ASKS_FOR_UPGRADE]: boolean;

  get upgrade(): boolean {
    return (
      this[ASKS_FOR_UPGRADE] &&
      (this.method === 'CONNECT' ||
        (this.method === 'GET' && /^websocket$/i.test(this.headers.upgrade ?? '')))
    );
  }

  set upgrade(asks: boolean) {
    this[ASKS_FOR_UPGRADE] = asks;
  }
}

const MAX_EARLY_BYTES = 1024 * 1024;

const releases = new WeakMap<Socket, () => void>();

/**
 * Buffers the bytes that a client sends before the reply to its handshake. Left unread, they would
 * hide that the client has left.
 */
function holdEarlyBytes(socket: Socket, head: Buffer): void {
  const held = [head];
  let size = head.length;
  const hold = (): void => {
    for (;;) {
      const bytes = socket.read() as Buffer | null;
      if (!bytes) break;
      held.push(bytes);
      size += bytes.length;
    }
    if (size > MAX_EARLY_BYTES) socket.destroy();
  };
  socket.on('readable', hold);
  releases.set(socket, () => socket.off('readable', hold).unshift(Buffer.concat(held.splice(0))));
}

/**
 * Creates the response to an upgrade request. Node has let go of the connection, so the connection
 * ends after this one reply.
 */
export function replyOn(request: IncomingMessage, socket: Socket, head: Buffer): ServerResponse {
  socket.on('error', () => socket.destroy());
  holdEarlyBytes(socket, head);
  const response = new ServerResponse(request);
  response.shouldKeepAlive = false;
  response.assignSocket(socket);
  // Close the socket as Node does for other requests, so that a delay ends when its client leaves.
  socket.once('end', () => {
    if (response.socket) socket.destroy();
  });
  return response.on('finish', () => socket.end(() => socket.destroy()));
}

export function takeSocket(response: ServerResponse): Socket {
  const { socket } = response.req;
  response.detachSocket(socket);
  releases.get(socket)?.();
  return socket;
}
