import type { RequestListener } from 'node:http';
import type { Problem } from '../base/problem.js';
import type { AuthoritySettings } from './forward/authority.js';
import type { ForwardProxy } from './forward/forward-proxy.js';
import { listen, type Listener } from './listen.js';
import { onMountPort } from './middleware/mount-and-scope.js';
import type { TlsSettings } from './tls.js';

export interface EndpointOptions {
  /** The address to listen on. Missing for loopback. */
  host: string | undefined;
  http: { port: number; speaksHttp2: boolean } | undefined;
  extraPorts?: readonly number[] | undefined;
  https: ({ port: number; speaksHttp2: boolean } & TlsSettings) | undefined;
  /** The certificate authority. If it is set, each listener is a forward proxy too. */
  authority: AuthoritySettings | undefined;
}

/** The listeners of a server. It has a plain one, a secure one, or both. */
export class Endpoints {
  http: Listener | undefined;
  https: Listener | undefined;
  /** The mounts' listeners, by the port that each asks for. A negative port means a free one. */
  readonly ofMounts = new Map<number, Listener>();
  /** The HTTPS listener's certificate, in PEM. */
  certificate: string | undefined;
  forwardProxy: ForwardProxy | undefined;

  /** The listeners on extra ports for plain HTTP. */
  private readonly extras: Listener[] = [];
  private openExtra: ((port: number) => Promise<Listener>) | undefined;

  get ports(): number[] {
    return [this.http, this.https, ...this.extras].flatMap((listener) => listener?.port ?? []);
  }

  /** Serves plain HTTP on one more port, and returns that port. Throws a ProblemError. */
  async bind(port: number): Promise<number> {
    const listener = await this.openExtra?.(port);
    if (listener) this.extras.push(listener);
    return listener?.port ?? port;
  }

  get isLoopback(): boolean {
    return (this.http ?? this.https)?.isLoopback ?? true;
  }

  /** Opens all listeners. If one fails, closes the others and throws a ProblemError. */
  async open(
    handler: RequestListener,
    { host, http, https, authority, extraPorts = [] }: EndpointOptions,
    mountPorts: readonly number[],
    onRefused: (problem: Problem) => void,
  ): Promise<void> {
    try {
      if (authority) {
        const { ForwardProxy } = await import('./forward/forward-proxy.js');
        this.forwardProxy = await ForwardProxy.start(authority, () => this.ports, onRefused);
      }

      const common = {
        host,
        onRefused,
        tunnelHandler: this.forwardProxy,
        speaksHttp2: http?.speaksHttp2 ?? true,
      };
      this.openExtra = (port) => listen(handler, { ...common, port });
      for (const port of extraPorts) await this.bind(port);
      for (const port of new Set(mountPorts)) {
        const options = { ...common, port: Math.max(0, port), portOption: "the mount's port" };
        this.ofMounts.set(port, await listen(onMountPort(port, handler), options));
      }
      // Plain HTTP comes last, so that all ports are open once its health route answers.
      if (https) {
        const { prepareTls } = await import('./tls.js');
        const { tls, certificate } = await prepareTls(https, host);
        this.certificate = certificate;
        this.https = await listen(handler, {
          ...common,
          port: https.port,
          speaksHttp2: https.speaksHttp2,
          tls,
        });
      }
      if (http) this.http = await listen(handler, { ...common, ...http });
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    await Promise.all(
      [this.http, this.https, ...this.extras, ...this.ofMounts.values()].map(async (each) =>
        each?.close(),
      ),
    );
  }
}
