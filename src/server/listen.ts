import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { errnoOf, errorProblem, messageOf, ProblemError, type Problem } from '../model/problem.js';

export interface Listener {
  port: number;
  url: string;
  isLoopback: boolean;
  /** Gives replies under way a moment to finish, then ends every connection. */
  close(): Promise<void>;
}

export interface ListenOptions {
  /** Missing for loopback, on IPv4 and IPv6. */
  host: string | undefined;
  port: number;
  onRefused: (problem: Problem) => void;
}

const SERVER_OPTIONS = {
  maxHeaderSize: 64 * 1024,
  requireHostHeader: false,
  // Longer than clients keep idle connections, or they would race the server to close one.
  keepAliveTimeout: 10 * 60_000,
};

const CLOSING_MILLISECONDS = 200;
const PORT_TRIES = 5;

export function isLoopbackHost(host: string): boolean {
  return /^(127(\.\d{1,3}){3}|\[?::1\]?|(.+\.)?localhost)$/i.test(host);
}

const REFUSALS: Partial<Record<string, readonly [status: string, fix: string]>> = {
  HPE_HEADER_OVERFLOW: ['431 Request Header Fields Too Large', 'Keep the URL and the headers under 64 KiB.'],
  HPE_INVALID_METHOD: ['400 Bad Request', 'Send plain HTTP, not HTTPS, with a registered method in upper case.'],
  HPE_INVALID_URL: ['400 Bad Request', 'Percent-encode blanks and non-ASCII letters in the URL.'],
};

/** Node would answer with a bare 400, and tell nobody. */
function refuse(error: Error, socket: Duplex, onRefused: ListenOptions['onRefused']): void {
  const code = errnoOf(error) ?? '';
  if (!socket.writable || !code.startsWith('HPE_') || code === 'HPE_INVALID_EOF_STATE') return void socket.destroy();
  const [status, fix] = REFUSALS[code] ?? ['400 Bad Request', 'Send HTTP/1.1.'];
  const problem = errorProblem('bad-request', `A request is not valid HTTP (${error.message}).`, fix);
  onRefused(problem);
  const head = `HTTP/1.1 ${status}\r\nContent-Type: text/plain\r\nConnection: close\r\n\r\n`;
  socket.end(`${head}${problem.message} ${fix}\n`, () => socket.destroy());
}

function bind(handler: RequestListener, host: string, port: number, options: ListenOptions): Promise<Server> {
  const server = createServer(SERVER_OPTIONS, handler);
  server.on('clientError', (error, socket) => refuse(error, socket, options.onRefused));
  return new Promise((resolve, reject) => server.on('error', reject).listen(port, host, () => resolve(server)));
}

const addressOf = (server: Server): AddressInfo => server.address() as AddressInfo;

/** "localhost" is either address, depending on the client, so both must be ours. */
async function bindLoopback(handler: RequestListener, options: ListenOptions): Promise<[Server, ...Server[]]> {
  for (let tries = 1; ; tries++) {
    const ipv4 = await bind(handler, '127.0.0.1', options.port, options);
    try {
      return [ipv4, await bind(handler, '::1', addressOf(ipv4).port, options)];
    } catch (error) {
      if (errnoOf(error) !== 'EADDRINUSE') return [ipv4];
      ipv4.close();
      if (options.port !== 0 || tries === PORT_TRIES) throw error;
    }
  }
}

function listenProblem(error: unknown, { host = 'localhost', port }: ListenOptions): Problem {
  switch (errnoOf(error)) {
    case 'EADDRINUSE':
      return errorProblem(
        'cannot-listen',
        `Port ${port} is already in use.`,
        'Stop the program that uses it, or choose another with --port. --port 0 picks a free one.',
      );
    case 'EACCES':
      return errorProblem(
        'cannot-listen',
        `This user may not listen on port ${port}.`,
        'Choose a port above 1023 with --port.',
      );
    default:
      return errorProblem(
        'cannot-listen',
        `Cannot listen on ${host}: ${messageOf(error)}.`,
        'Give --host an address of this machine, or 0.0.0.0 for all of them.',
      );
  }
}

function close(server: Server): Promise<void> {
  const timer = setTimeout(() => server.closeAllConnections(), CLOSING_MILLISECONDS);
  return new Promise((resolve) => server.close(() => resolve(clearTimeout(timer))));
}

/** Throws a ProblemError. */
export async function listen(handler: RequestListener, options: ListenOptions): Promise<Listener> {
  const { host = 'localhost' } = options;
  let servers: [Server, ...Server[]];
  try {
    servers =
      host === 'localhost' ? await bindLoopback(handler, options) : [await bind(handler, host, options.port, options)];
  } catch (error) {
    throw new ProblemError(listenProblem(error, options));
  }
  const { address, port, family } = addressOf(servers[0]);
  return {
    port,
    url: `http://${family === 'IPv6' ? `[${address}]` : address}:${port}`,
    isLoopback: isLoopbackHost(address),
    close: async () => void (await Promise.all(servers.map(close))),
  };
}
