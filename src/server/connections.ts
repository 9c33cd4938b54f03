// Tracks TCP sockets. TLS and HTTP/2 hide the socket under a request, but a connection reset and
// the server's shutdown need it.
import type { Socket } from 'node:net';

const open = new Map<string, Socket>();

const keyOf = ({ localPort, remoteAddress, remotePort }: Socket): string =>
  `${localPort} ${remoteAddress} ${remotePort}`;

export function tcpSocketUnder(socket: Socket): Socket | undefined {
  return open.get(keyOf(socket));
}

/** The open connections of one listener. */
export class Connections {
  private readonly sockets = new Set<Socket>();

  add(socket: Socket): void {
    const key = keyOf(socket);
    open.set(key, socket);
    this.sockets.add(socket);
    socket.on('close', () => {
      if (open.get(key) === socket) open.delete(key);
      this.sockets.delete(socket);
    });
  }

  destroyAll(): void {
    for (const socket of this.sockets) socket.destroy();
  }
}
