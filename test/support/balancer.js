import { connect, createServer } from 'node:net';

/** Passes each connection on loopback to the next of these ports, byte for byte. */
export async function startBalancer(ports) {
  const sockets = new Set();
  let turn = 0;
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
    const target = connect({
      port: ports[turn++ % ports.length],
      host: '127.0.0.1',
      allowHalfOpen: true,
      noDelay: true,
    });
    for (const [from, to] of [
      [client, target],
      [target, client],
    ]) {
      sockets.add(from.on('close', () => sockets.delete(from)));
      from.on('error', () => to.resetAndDestroy()).pipe(to);
    }
  });
  await new Promise((done) => server.listen(0, '127.0.0.1', done));
  return {
    port: server.address().port,
    stop() {
      for (const socket of sockets) socket.destroy();
      return new Promise((done) => server.close(done));
    },
  };
}
