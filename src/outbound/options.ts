import type { Outbound } from '../model/outbound.js';
import type { AddressRules } from './address-rules.js';
import type { Client } from './client.js';

export interface OutboundOptions {
  rules: AddressRules | undefined;
  /** An outer proxy that all calls go through. */
  via: URL | undefined;
  /** Milliseconds that a target may stay silent. */
  timeout: number;
  userAgent: string;
}

/** Loads undici when the first call is made. */
export function lazyOutbound(options: OutboundOptions): Outbound & { close(): Promise<void> } {
  let client: Promise<Client> | undefined;
  return {
    call: async (call) =>
      (await (client ??= import('./client.js').then(({ Client }) => new Client(options)))).call(call),
    close: async () => (await client)?.close(),
  };
}
