// Speaks HTTP/1.1 or HTTP/2 on a connection, whichever the client does.
import { createServer, type IncomingMessage, type RequestListener, type Server } from 'node:http';
import type { Http2Server, Http2Session } from 'node:http2';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { TlsOptions, Server as TlsServer } from 'node:tls';
import { currentLimits, keepingLimits } from '../base/limits.js';
import { errnoOf, errorProblem, type Problem } from '../base/problem.js';
import { announcesTooMuch, tooSlow } from './read-request.js';
import { replyOn, UpgradingOnlyToWebSocket } from './upgrade.js';
import { closeWithConnection } from './wire.js';

const MAX_HEAD_BYTES = 64 * 1024;

/** The idle timeout is longer than clients' own, or they would race the server to close. */
const IDLE_MILLISECONDS = 10 * 60_000;

const HTTP1_OPTIONS = {
  IncomingMessage: UpgradingOnlyToWebSocket,
  maxHeaderSize: MAX_HEAD_BYTES,
  requireHostHeader: false,
  keepAliveTimeout: IDLE_MILLISECONDS,
};

/**
 * `maxSessionMemory` is in megabytes. Node's default of 10 refuses streams while a large body is on
 * its way.
 */
const HTTP2_OPTIONS = {
  maxSessionMemory: 1024,
  maxHeaderListPairs: 2000,
  maxSendHeaderBlockLength: 16 * MAX_HEAD_BYTES,
  // By default, a connection ends after 1,000 cancelled calls in quick succession. Node 20 lacks
  // these two options.
  streamResetBurst: 100_000,
  streamResetRate: 10_000,
};

const HTTP2_PREFACE = 'PRI ';

const REFUSALS: Partial<Record<string, readonly [status: string, fix: string]>> = {
  HPE_HEADER_OVERFLOW: [
    '431 Request Header Fields Too Large',
    'Keep the URL and the headers under 64 KiB.',
  ],
  HPE_INVALID_METHOD: [
    '400 Bad Request',
    'Send a registered method in upper case. HTTPS needs the port of --https-port.',
  ],
  HPE_INVALID_URL: ['400 Bad Request', 'Percent-encode blanks and non-ASCII letters in the URL.'],
};

/**
 * Reports and answers a request that is too slow or not valid HTTP. Node would answer with a bare
 * 400, and tell nobody.
 */
function refuse(error: Error, socket: Duplex, onRefused: (problem: Problem) => void): void {
  const code = errnoOf(error) ?? '';
  const [slowness] = code === 'ERR_HTTP_REQUEST_TIMEOUT' ? tooSlow().problems : [];
  if (slowness) {
    onRefused(slowness);
    return rejectConnection(socket, '408 Request Timeout', slowness);
  }
  if (!socket.writable || !code.startsWith('HPE_') || code === 'HPE_INVALID_EOF_STATE') {
    socket.destroy();
    return;
  }
  const [status, fix] = REFUSALS[code] ?? ['400 Bad Request', 'Send HTTP/1.1.'];
  const problem = errorProblem(
    'bad-request',
    `A request is not valid HTTP (${error.message}).`,
    fix,
  );
  onRefused(problem);
  rejectConnection(socket, status, problem);
}

export function rejectConnection(socket: Duplex, status: string, { message, fix }: Problem): void {
  const head = `HTTP/1.1 ${status}\r\nContent-Type: text/plain\r\nConnection: close\r\n\r\n`;
  socket.end(`${head}${message} ${fix}\n`, () => socket.destroy());
}

const NO_PROXY = errorProblem(
  'bad-request',
  'A client asked for a tunnel (CONNECT), but the forward proxy is off.',
  'Start the server with --enable-browser-proxying.',
);

/** Takes over the connection of a CONNECT. */
export interface TunnelHandler {
  open(request: IncomingMessage, socket: Socket, httpVersions: HttpVersions): void;
}

/** Shows the first bytes of a connection, and leaves them to be read. */
export function peek(socket: Socket, onFirst: (bytes: Buffer) => void): void {
  const abandon = (): void => void socket.destroy();
  const decide = (): void => {
    const first = socket.read() as Buffer | null;
    if (!first) return;
    socket
      .off('readable', decide)
      .off('error', abandon)
      .off('end', abandon)
      .off('timeout', abandon)
      .setTimeout(0);
    socket.unshift(first);
    onFirst(first);
  };
  socket
    .on('readable', decide)
    .on('error', abandon)
    .on('end', abandon)
    .setTimeout(IDLE_MILLISECONDS, abandon);
}

export class HttpVersions {
  private readonly http1: Server;
  private http2: Http2Server | undefined;
  private readonly handler: RequestListener;
  private readonly sessions = new Set<Http2Session>();

  constructor(
    handler: RequestListener,
    private readonly onRefused: (problem: Problem) => void,
    tunnelHandler: TunnelHandler | undefined,
  ) {
    this.handler = keepingLimits(handler);
    const { requestTimeout } = currentLimits();
    const timeouts = {
      requestTimeout,
      headersTimeout: requestTimeout,
      connectionsCheckingInterval: Math.ceil(requestTimeout / 10),
    };
    const serve: RequestListener = (request, response) => {
      if (!response.socket) closeWithConnection(response);
      this.handler(request, response);
    };
    this.http1 = createServer({ ...HTTP1_OPTIONS, ...timeouts }, serve).on(
      'clientError',
      keepingLimits((error: Error, socket: Duplex) => refuse(error, socket, onRefused)),
    );
    // A client that sends "Expect: 100-continue" need not upload a body that would be refused.
    const serveWithContinue: RequestListener = (request, response) => {
      if (!announcesTooMuch(request)) response.writeContinue();
      serve(request, response);
    };
    this.http1.on('checkContinue', keepingLimits(serveWithContinue));
    this.http1.on('upgrade', (request, socket, head) =>
      this.handler(request, replyOn(request, socket as Socket, head)),
    );
    this.http1.on('connect', (request, socket, head) => {
      socket.on('error', () => socket.destroy()).unshift(head);
      if (tunnelHandler) return tunnelHandler.open(request, socket as Socket, this);
      onRefused(NO_PROXY);
      rejectConnection(socket, '405 Method Not Allowed', NO_PROXY);
    });
    // The HTTP/1.1 server never listens itself, but it starts its timeouts and its list of idle
    // connections on this event.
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
      .on('session', (session) => this.trackSession(session));
    // HTTP/2 has no use for a connection that is open in one direction.
    socket.allowHalfOpen = false;
    this.http2.emit('connection', socket);
  }

  private trackSession(session: Http2Session): void {
    // A connection that cancelled too much is no longer read, so Node would never notice that its
    // client has left. Open streams go on. Node's own idle timer would outlive the session.
    const timer = setTimeout(() => session.close(), IDLE_MILLISECONDS).unref();
    session.on('stream', () => timer.refresh());
    this.sessions.add(session);
    session.on('close', () => {
      clearTimeout(timer);
      this.sessions.delete(session);
    });
  }

  /** Serves a plain connection. Without TLS, only the first bytes tell whether it is HTTP/2. */
  serveEither(socket: Socket): void {
    peek(socket, (first) =>
      first.toString('latin1', 0, HTTP2_PREFACE.length) === HTTP2_PREFACE
        ? this.serveHttp2(socket)
        : this.serveHttp1(socket),
    );
  }

  /**
   * Creates a TLS server, which serves the connections that it accepts or is given. `explain` turns
   * a failed handshake into a problem, or returns `undefined` if it is harmless.
   */
  secureServer(
    tls: TlsOptions,
    speaksHttp2: boolean,
    explain: (reason: string) => Problem | undefined,
  ): TlsServer {
    const ALPNProtocols = [...(speaksHttp2 ? ['h2'] : []), 'http/1.1', 'http/1.0'];
    return process
      .getBuiltinModule('node:tls')
      .createServer({ ...tls, noDelay: true, ALPNProtocols }, (socket) =>
        socket.alpnProtocol === 'h2' ? this.serveHttp2(socket) : this.serveHttp1(socket),
      )
      .on('tlsClientError', (error, socket) => {
        const reason = socket.authorizationError ?? errnoOf(error);
        const problem = reason && explain(String(reason));
        if (problem) this.onRefused(problem);
        socket.destroy();
      });
  }

  /** Ends idle connections, and the others after their requests. */
  close(): void {
    this.http1.close();
    for (const session of this.sessions) session.close();
  }
}
