import { isLoopbackHost } from '../base/hosts.js';
import { CallFailure, type Outbound } from '../model/outbound.js';
import type { AddressRules } from './address-rules.js';
import type { Client } from './client.js';

export interface OutboundOptions {
  rules: AddressRules | undefined;
  /** An outer proxy that all calls go through. */
  via: URL | undefined;
  /** Milliseconds that a target may stay silent. */
  timeout: number;
  userAgent: string;
  /** The hosts whose certificates are never checked. */
  trusted: readonly string[] | 'all';
  /** If set, only webhooks are called, and only on this machine. */
  isOffline?: boolean;
}

/** Loads undici when the first call is made. */
export function lazyOutbound(options: OutboundOptions): Outbound & { close(): Promise<void> } {
  let client: Promise<Client> | undefined;
  const prepare = (): Promise<Client> =>
    (client ??= import('./client.js').then(({ Client }) => new Client(options)));
  return {
    prepare,
    async call(call) {
      if (options.isOffline && !(call.isWebhook && isLoopbackHost(call.url.hostname))) {
        const fix = 'Record the reply in its place, or name the server in --allow-proxy-targets.';
        throw new CallFailure(
          'target-denied',
          'is out of reach: "mockctl run" calls no other server',
          fix,
        );
      }
      return (await prepare()).call(call);
    },
    close: async () => (await client)?.close(),
  };
}
