import type { RequestListener } from 'node:http';
import { createServer, type AddressInfo, type Server } from 'node:net';
import type { TlsOptions } from 'node:tls';
import { isLoopbackHost } from '../base/hosts.js';
import {
  errnoOf,
  errorProblem,
  messageOf,
  ProblemError,
  warningProblem,
  type Problem,
} from '../base/problem.js';
import { Connections } from './connections.js';
import { HttpVersions, type TunnelHandler } from './http-versions.js';

export interface Listener {
  port: number;
  url: string;
  isLoopback: boolean;
  /** Gives replies under way a moment to finish, then ends every connection. */
  close(): Promise<void>;
}

export interface ListenOptions {
  /** The address to listen on. Missing for loopback, on both IPv4 and IPv6. */
  host: string | undefined;
  port: number;
  /** How users set the port, if not by the usual flag. */
  portOption?: string;
  tls?: TlsOptions;
  speaksHttp2: boolean;
  /** Missing unless the server is a forward proxy. */
  tunnelHandler: TunnelHandler | undefined;
  onRefused: (problem: Problem) => void;
}

const SOCKET_OPTIONS = { allowHalfOpen: true, noDelay: true };
const CLOSING_MILLISECONDS = 200;
const PORT_TRIES = 5;

const HANDSHAKE_FIXES: readonly (readonly [RegExp, string])[] = [
  [/HTTP_REQUEST/, 'Send HTTPS to this port, or plain HTTP to the other.'],
  [
    /PEER_DID_NOT_RETURN/,
    'Give the client a certificate: the server runs with --https-require-client-cert.',
  ],
  [
    /ALERT/,
    'Let the client trust the certificate at /__admin/certs/wiremock-ca.crt, or give the server one that it trusts.',
  ],
];

function handshakeProblem(reason: string): Problem | undefined {
  // A probe that only opens the port is no failure.
  if (reason === 'ECONNRESET') return undefined;
  const fix =
    HANDSHAKE_FIXES.find(([pattern]) => pattern.test(reason))?.[1] ??
    'Check the certificates on both sides.';
  return warningProblem('bad-request', `A client's TLS handshake failed (${reason}).`, fix);
}

function serverFor(httpVersions: HttpVersions, { tls, speaksHttp2 }: ListenOptions): Server {
  if (tls) return httpVersions.secureServer(tls, speaksHttp2, handshakeProblem);
  return createServer(SOCKET_OPTIONS, (socket) =>
    speaksHttp2 ? httpVersions.serveEither(socket) : httpVersions.serveHttp1(socket),
  );
}

type Bind = (host: string, port: number) => Promise<Server>;

const addressOf = (server: Server): AddressInfo => server.address() as AddressInfo;

/** Binds both loopback addresses, since "localhost" means either, depending on the client. */
async function bindLoopback(bind: Bind, port: number): Promise<[Server, ...Server[]]> {
  for (let tries = 1; ; tries++) {
    const ipv4 = await bind('127.0.0.1', port);
    try {
      return [ipv4, await bind('::1', addressOf(ipv4).port)];
    } catch (error) {
      if (errnoOf(error) !== 'EADDRINUSE') return [ipv4];
      ipv4.close();
      if (port !== 0 || tries === PORT_TRIES) throw error;
    }
  }
}

function listenProblem(
  error: unknown,
  { host = 'localhost', port, tls, portOption }: ListenOptions,
): Problem {
  const flag = portOption ?? (tls ? '--https-port' : '--port');
  switch (errnoOf(error)) {
    case 'EADDRINUSE':
      return errorProblem(
        'cannot-listen',
        `Port ${port} is already in use.`,
        `Stop the program that uses it, or choose another with ${flag}. Port 0 picks a free one.`,
      );
    case 'EACCES':
      return errorProblem(
        'cannot-listen',
        `This user may not listen on port ${port}.`,
        `Choose a port above 1023 with ${flag}.`,
      );
    default:
      return errorProblem(
        'cannot-listen',
        `Cannot listen on ${host}: ${messageOf(error)}.`,
        'Give --host an address of this machine, or 0.0.0.0 for all of them.',
      );
  }
}

/** Throws a ProblemError. */
export async function listen(handler: RequestListener, options: ListenOptions): Promise<Listener> {
  const { host = 'localhost' } = options;
  const httpVersions = new HttpVersions(handler, options.onRefused, options.tunnelHandler);
  const connections = new Connections();
  const bind: Bind = (address, port) => {
    const server = serverFor(httpVersions, options).prependListener('connection', (socket) =>
      connections.add(socket),
    );
    return new Promise((resolve, reject) =>
      server.on('error', reject).listen(port, address, () => resolve(server)),
    );
  };
  let servers: [Server, ...Server[]];
  try {
    servers =
      host === 'localhost'
        ? await bindLoopback(bind, options.port)
        : [await bind(host, options.port)];
  } catch (error) {
    throw new ProblemError(listenProblem(error, options));
  }
  const { address, port, family } = addressOf(servers[0]);
  const scheme = options.tls ? 'https' : 'http';
  const urlHost = family === 'IPv6' ? `[${address}]` : address;
  return {
    port,
    url: `${scheme}://${urlHost}:${port}`,
    isLoopback: isLoopbackHost(address),
    async close() {
      const timer = setTimeout(() => connections.destroyAll(), CLOSING_MILLISECONDS);
      httpVersions.close();
      await Promise.all(servers.map((server) => new Promise((resolve) => server.close(resolve))));
      clearTimeout(timer);
    },
  };
}
