// Speaks HTTP/1.1 or HTTP/2 on a connection, whichever the client does.
import { createServer, type RequestListener, type Server } from 'node:http';
import type { Http2Server, Http2Session } from 'node:http2';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { errnoOf, errorProblem, type Problem } from '../model/problem.js';
import { replyOn, UpgradingOnlyToWebSocket } from './upgrade.js';

const MAX_HEAD_BYTES = 64 * 1024;

/** Longer than clients keep idle connections, or they would race the server to close one. */
const IDLE_MILLISECONDS = 10 * 60_000;

const HTTP1_OPTIONS = {
  IncomingMessage: UpgradingOnlyToWebSocket,
  maxHeaderSize: MAX_HEAD_BYTES,
  requireHostHeader: false,
  keepAliveTimeout: IDLE_MILLISECONDS,
};

/** In megabytes. Node's default of 10 refuses streams while a large body is on its way. */
const HTTP2_OPTIONS = {
  maxSessionMemory: 1024,
  maxHeaderListPairs: 2000,
  maxSendHeaderBlockLength: 16 * MAX_HEAD_BYTES,
  // By default, a connection ends after 1,000 cancelled calls in quick succession. Node 20 lacks these two.
  streamResetBurst: 100_000,
  streamResetRate: 10_000,
};

const HTTP2_PREFACE = 'PRI ';

const REFUSALS: Partial<Record<string, readonly [status: string, fix: string]>> = {
  HPE_HEADER_OVERFLOW: ['431 Request Header Fields Too Large', 'Keep the URL and the headers under 64 KiB.'],
  HPE_INVALID_METHOD: [
    '400 Bad Request',
    'Send a registered method in upper case. HTTPS needs the port of --https-port.',
  ],
  HPE_INVALID_URL: ['400 Bad Request', 'Percent-encode blanks and non-ASCII letters in the URL.'],
};

/** Node would answer with a bare 400, and tell nobody. */
function refuse(error: Error, socket: Duplex, onRefused: (problem: Problem) => void): void {
  const code = errnoOf(error) ?? '';
  if (!socket.writable || !code.startsWith('HPE_') || code === 'HPE_INVALID_EOF_STATE') return void socket.destroy();
  const [status, fix] = REFUSALS[code] ?? ['400 Bad Request', 'Send HTTP/1.1.'];
  const problem = errorProblem('bad-request', `A request is not valid HTTP (${error.message}).`, fix);
  onRefused(problem);
  const head = `HTTP/1.1 ${status}\r\nContent-Type: text/plain\r\nConnection: close\r\n\r\n`;
  socket.end(`${head}${problem.message} ${fix}\n`, () => socket.destroy());
}

export class Protocols {
  private readonly http1: Server;
  private http2: Http2Server | undefined;
  private readonly sessions = new Set<Http2Session>();

  constructor(
    private readonly handler: RequestListener,
    onRefused: (problem: Problem) => void,
  ) {
    this.http1 = createServer(HTTP1_OPTIONS, handler).on('clientError', (error, socket) =>
      refuse(error, socket, onRefused),
    );
    this.http1.on('upgrade', (request, socket, head) => handler(request, replyOn(request, socket as Socket, head)));
    // It never listens itself, but starts its time-outs and its list of idle connections on this event.
    this.http1.emit('listening');
  }

  serveHttp1(socket: Socket): void {
    this.http1.emit('connection', socket);
  }

  serveHttp2(socket: Socket): void {
    this.http2 ??= process
      .getBuiltinModule('node:http2')
      .createServer(HTTP2_OPTIONS)
      .on('request', this.handler as () => void)
      // A connection that cancelled too much is no longer read, so Node would never notice that its client has left. Open streams go on.
      .setTimeout(IDLE_MILLISECONDS)
      .on('timeout', (session?: Http2Session) => session?.close())
      .on('session', (session) => this.sessions.add(session.on('close', () => this.sessions.delete(session))));
    // HTTP/2 has no use for a connection that is open in one direction.
    socket.allowHalfOpen = false;
    this.http2.emit('connection', socket);
  }

  /** Without TLS, only its first bytes tell that a client speaks HTTP/2. */
  serveEither(socket: Socket): void {
    const abandon = (): void => void socket.destroy();
    const decide = (): void => {
      const first = socket.read() as Buffer | null;
      if (!first) return;
      socket.off('readable', decide).off('error', abandon).off('end', abandon);
      socket.unshift(first);
      if (first.toString('latin1', 0, HTTP2_PREFACE.length) === HTTP2_PREFACE) this.serveHttp2(socket);
      else this.serveHttp1(socket);
    };
    socket.on('readable', decide).on('error', abandon).on('end', abandon);
  }

  /** Ends idle connections, and the others after their requests. */
  close(): void {
    this.http1.close();
    for (const session of this.sessions) session.close();
  }
}
