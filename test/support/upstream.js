import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';

/** A server of the test's own on loopback, for mockctl to call. With `tls` options it speaks HTTPS. */
export async function startUpstream(handler, tls) {
  const server = tls ? createSecureServer(tls, handler) : createServer(handler);
  await new Promise((done) => server.listen(0, '127.0.0.1', done));
  const { port } = server.address();
  const stop = () => new Promise((done) => server.close(done).closeAllConnections());
  return { server, port, url: `${tls ? 'https' : 'http'}://127.0.0.1:${port}`, stop };
}
