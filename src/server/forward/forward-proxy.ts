// Takes requests that are meant for other servers. They come with an absolute URL, or through a
// tunnel, whose TLS the proxy terminates.
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { hostOf, isLoopbackHost, portOf } from '../../base/hosts.js';
import { errorProblem, problemsOf, warningProblem, type Problem } from '../../base/problem.js';
import { printable, shorten } from '../../base/text.js';
import type { MockRequest } from '../../model/request.js';
import type { Identity } from '../certificates.js';
import { tcpSocketUnder } from '../connections.js';
import { peek, rejectConnection, type HttpVersions, type TunnelHandler } from '../http-versions.js';
import { addressedTo } from '../interception.js';
import { openAuthority, type Authority, type AuthoritySettings } from './authority.js';

const TLS_HANDSHAKE = 0x16;
const KEPT_IDENTITIES = 1000;

function originOf(scheme: string, authority: string): URL | undefined {
  const text = `${scheme}://${authority}`;
  return URL.canParse(text) ? new URL(text) : undefined;
}

export class ForwardProxy implements TunnelHandler {
  /** The origin that each tunnel leads to, by the tunnel's TCP socket. */
  private readonly tunnels = new WeakMap<Socket, URL>();
  private readonly identities = new Map<string, Promise<Identity>>();

  private constructor(
    readonly authority: Authority,
    private readonly ownPorts: () => readonly number[],
    private readonly warn: (problem: Problem) => void,
  ) {}

  /** Throws a ProblemError. */
  static async start(
    settings: AuthoritySettings,
    ownPorts: () => readonly number[],
    warn: (problem: Problem) => void,
  ): Promise<ForwardProxy> {
    return new ForwardProxy(await openAuthority(settings, warn), ownPorts, warn);
  }

  /**
   * Returns the request as its sender meant it. A request for this very server, as to MOCKCTL_URL,
   * stays an ordinary request.
   */
  addressed({ url = '', socket }: IncomingMessage, request: MockRequest): MockRequest {
    const [, scheme, authority = ''] = /^(https?):\/\/([^/?]*)/i.exec(url) ?? [];
    const origin =
      this.tunnels.get(tcpSocketUnder(socket) ?? socket) ?? (scheme && originOf(scheme, authority));
    if (!origin) return request;
    const isHere = isLoopbackHost(origin.hostname) || hostOf(origin) === socket.localAddress;
    if (isHere && this.ownPorts().includes(portOf(origin))) return request;
    return addressedTo(origin.protocol.slice(0, -1), origin.host, request).changed({
      isForwarded: true,
    });
  }

  open({ url = '' }: IncomingMessage, socket: Socket, httpVersions: HttpVersions): void {
    const plain = originOf('http', url);
    const secure = originOf('https', url);
    if (!plain || !secure || !/^[^/?#@\\]+:\d+$/.test(url)) {
      const message = `A client asked for a tunnel to "${printable(shorten(url, 100))}".`;
      const problem = errorProblem('bad-request', message, 'CONNECT takes host:port.');
      this.warn(problem);
      return rejectConnection(socket, '400 Bad Request', problem);
    }
    socket.write('HTTP/1.1 200 Connection Established\r\n\r\n');
    peek(socket, ([first]) => {
      this.tunnels.set(tcpSocketUnder(socket) ?? socket, first === TLS_HANDSHAKE ? secure : plain);
      if (first === TLS_HANDSHAKE) void this.terminateTls(hostOf(secure), socket, httpVersions);
      else httpVersions.serveEither(socket);
    });
  }

  private async terminateTls(
    host: string,
    socket: Socket,
    httpVersions: HttpVersions,
  ): Promise<void> {
    try {
      const identity = await this.identityOf(host);
      if (socket.destroyed) return;
      // Otherwise a client that leaves during the handshake would go unnoticed.
      socket.allowHalfOpen = false;
      httpVersions
        .secureServer(identity, true, (reason) => this.handshakeProblem(host, reason))
        .emit('connection', socket);
    } catch (error) {
      for (const problem of problemsOf(error)) this.warn(problem);
      socket.destroy();
    }
  }

  private identityOf(host: string): Promise<Identity> {
    if (this.identities.size > KEPT_IDENTITIES) this.identities.clear();
    const identity =
      this.identities.get(host) ??
      import('../certificates.js').then(({ serverIdentity }) =>
        serverIdentity([host], this.authority),
      );
    this.identities.set(host, identity);
    return identity;
  }

  private handshakeProblem(host: string, reason: string): Problem {
    const place = this.authority.file ?? '/__admin/certs/wiremock-ca.crt';
    const fix = `Let it trust the certificate at ${place}. If it pins certificates, put the host in NO_PROXY.`;
    return warningProblem(
      'bad-request',
      `A client gave up its TLS handshake for ${host} (${reason}).`,
      fix,
    );
  }
}
