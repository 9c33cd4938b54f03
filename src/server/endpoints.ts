import type { RequestListener } from 'node:http';
import type { Problem } from '../model/problem.js';
import { listen, type Listener } from './listen.js';
import type { TlsSettings } from './tls.js';

export interface EndpointOptions {
  /** Missing for loopback. */
  host: string | undefined;
  http: { port: number; speaksHttp2: boolean } | undefined;
  https: ({ port: number; speaksHttp2: boolean } & TlsSettings) | undefined;
}

/** The plain and the secure listener of a server. It has at least one. */
export class Endpoints {
  http: Listener | undefined;
  https: Listener | undefined;
  /** In PEM. */
  certificate: string | undefined;

  get isLoopback(): boolean {
    return (this.http ?? this.https)?.isLoopback ?? true;
  }

  /** Throws a ProblemError, and then listens nowhere. */
  async open(
    handler: RequestListener,
    { host, http, https }: EndpointOptions,
    onRefused: (problem: Problem) => void,
  ): Promise<void> {
    try {
      // Plain HTTP comes last: whoever waits for its health route may use both.
      if (https) {
        const { tls, certificate } = await (await import('./tls.js')).prepareTls(https, host);
        this.certificate = certificate;
        this.https = await listen(handler, { host, port: https.port, speaksHttp2: https.speaksHttp2, tls, onRefused });
      }
      if (http) this.http = await listen(handler, { host, ...http, onRefused });
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.http?.close(), this.https?.close()]);
  }
}
