import type { RequestListener } from 'node:http';
import type { Problem } from '../base/problem.js';
import type { AuthoritySettings } from './forward/authority.js';
import type { ForwardProxy } from './forward/forward-proxy.js';
import { listen, type Listener } from './listen.js';
import { onMountPort } from './middleware/mount-and-scope.js';
import type { TlsSettings } from './tls.js';

export interface EndpointOptions {
  /** Missing for loopback. */
  host: string | undefined;
  http: { port: number; speaksHttp2: boolean } | undefined;
  extraPorts?: readonly number[] | undefined;
  https: ({ port: number; speaksHttp2: boolean } & TlsSettings) | undefined;
  /** With it, each listener is a forward proxy too. */
  authority: AuthoritySettings | undefined;
}

/** The listeners of a server. It has a plain one, a secure one, or both. */
export class Endpoints {
  http: Listener | undefined;
  https: Listener | undefined;
  /** By the ports that mounts ask for. A negative one stands for a free port. */
  readonly ofMounts = new Map<number, Listener>();
  /** In PEM. */
  certificate: string | undefined;
  forwardProxy: ForwardProxy | undefined;

  /** More ports for plain HTTP. */
  private readonly extras: Listener[] = [];
  private openExtra: ((port: number) => Promise<Listener>) | undefined;

  get ports(): number[] {
    return [this.http, this.https, ...this.extras].flatMap((listener) => listener?.port ?? []);
  }

  /** Also serves plain HTTP there. Gives the port. Throws a ProblemError. */
  async bind(port: number): Promise<number> {
    const listener = await this.openExtra?.(port);
    if (listener) this.extras.push(listener);
    return listener?.port ?? port;
  }

  get isLoopback(): boolean {
    return (this.http ?? this.https)?.isLoopback ?? true;
  }

  /** Throws a ProblemError, and then listens nowhere. */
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
        tunneller: this.forwardProxy,
        speaksHttp2: http?.speaksHttp2 ?? true,
      };
      this.openExtra = (port) => listen(handler, { ...common, port });
      for (const port of extraPorts) await this.bind(port);
      for (const port of new Set(mountPorts)) {
        const options = { ...common, port: Math.max(0, port), portOption: "the mount's port" };
        this.ofMounts.set(port, await listen(onMountPort(port, handler), options));
      }
      // Plain HTTP comes last: whoever waits for its health route may use all.
      if (https) {
        const { tls, certificate } = await (await import('./tls.js')).prepareTls(https, host);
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
