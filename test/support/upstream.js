import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';

/**
 * A server of the test's own on loopback, for mockctl to call. With `tls` options it speaks HTTPS.
 */
export async function startUpstream(handler, tls, wantedPort = 0) {
  const server = tls ? createSecureServer(tls, handler) : createServer(handler);
  await once(server.listen(wantedPort, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const stop = () => new Promise((done) => server.close(done).closeAllConnections());
  return { server, port, url: `${tls ? 'https' : 'http'}://127.0.0.1:${port}`, stop };
}
