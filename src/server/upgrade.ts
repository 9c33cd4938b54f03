// A WebSocket handshake goes through the pipeline like any request, and its reply may then take the connection over.
import { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

const ASKS = Symbol('asks for an upgrade');

/** Node would hand over every request with an Upgrade header unread, also Java's `Upgrade: h2c` with its body. */
export class UpgradingOnlyToWebSocket extends IncomingMessage {
  declare private [ASKS]: boolean;

  get upgrade(): boolean {
    return (
      this[ASKS] &&
      (this.method === 'CONNECT' || (this.method === 'GET' && /^websocket$/i.test(this.headers.upgrade ?? '')))
    );
  }

  set upgrade(asks: boolean) {
    this[ASKS] = asks;
  }
}

/** Node has let go of the connection, so it ends after this one reply. */
export function replyOn(request: IncomingMessage, socket: Socket, head: Buffer): ServerResponse {
  socket.on('error', () => socket.destroy()).unshift(head);
  const response = new ServerResponse(request);
  response.shouldKeepAlive = false;
  response.assignSocket(socket);
  // As Node does for other requests, so that a delay ends with its client.
  socket.once('end', () => response.socket && socket.destroy());
  return response.on('finish', () => socket.end(() => socket.destroy()));
}

export function takeSocket(response: ServerResponse): Socket {
  const { socket } = response.req;
  response.detachSocket(socket);
  return socket;
}
