// Opens pooled connections, and only to addresses that the rules allow.
import { lookup } from 'node:dns/promises';
import { connect, isIP, type LookupFunction, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { Agent, buildConnector, ProxyAgent, type Dispatcher } from 'undici';
import { hostOf, portOf } from '../base/hosts.js';
import { percentDecode } from '../model/fields.js';
import { CallFailure, type Target } from '../model/outbound.js';
import type { AddressRules } from './address-rules.js';

const REFUSALS = {
  denied: [
    'is denied by --deny-proxy-targets',
    'Take it out of that list, or call another server.',
  ],
  'not-allowed': [
    'is not among --allow-proxy-targets',
    'Add its name or its address to that list.',
  ],
  'link-local': [
    'leads to a link-local address',
    'To allow that, put the address in --allow-proxy-targets.',
  ],
} as const;

/** Throws a CallFailure. */
function allowedAmong(addresses: readonly string[], host: string, rules: AddressRules): string[] {
  const verdict = rules.judge(host, addresses);
  if ('addresses' in verdict) return verdict.addresses;
  const [reason, fix] = REFUSALS[verdict.refusal];
  throw new CallFailure('target-denied', reason, fix);
}

async function addressesOf(host: string, rules: AddressRules): Promise<string[]> {
  if (isIP(host)) return [host];
  if (rules.deniesName(host)) return [];
  const found = await lookup(host, { all: true });
  return found.map(({ address }) => address);
}

type Tls = { rejectUnauthorized: boolean };

/** How a call travels: by which dispatcher, and with what in its request line. */
export interface Routing {
  dispatcher: Dispatcher;
  origin: string;
  path: string;
  headers: string[];
}

export interface Routes {
  to(target: Target): Promise<Routing>;
  /** Opens an unpooled connection, for a protocol that the dispatchers lack. */
  connect(url: URL, alpn: 'h2' | 'http/1.1'): Promise<Socket>;
  close(): Promise<void>;
}

/** Adds TLS if the URL asks for it. */
function withTls(socket: Socket, url: URL, alpn: string, tls: Tls): Socket {
  if (url.protocol !== 'https:') return socket;
  const servername = isIP(hostOf(url)) ? undefined : url.hostname;
  return connectTls({ ...tls, socket, host: hostOf(url), servername, ALPNProtocols: [alpn] });
}

export function directRoutes(rules: AddressRules, tls: Tls): Routes {
  // The addresses that were judged are the ones that are used, so a name cannot change its meaning
  // in between.
  const judgedLookup: LookupFunction = (host, _, done) => {
    addressesOf(host, rules)
      .then((found) =>
        allowedAmong(found, host, rules).map((address) => ({ address, family: isIP(address) })),
      )
      .then(
        (addresses) => done(null, addresses),
        (error: NodeJS.ErrnoException) => done(error, []),
      );
  };
  const dispatcher = new Agent({
    connect: buildConnector({ ...tls, lookup: judgedLookup, autoSelectFamily: true }),
  });
  // Node makes no lookup for an IP address, so an address is judged here.
  const judgeAddress = (host: string): void => {
    if (isIP(host)) allowedAmong([host], host, rules);
  };
  return {
    to({ url, path }) {
      judgeAddress(hostOf(url));
      return Promise.resolve({ dispatcher, origin: url.origin, path, headers: [] });
    },
    connect(url, alpn) {
      const host = hostOf(url);
      judgeAddress(host);
      const socket = connect({
        host,
        port: portOf(url),
        lookup: judgedLookup,
        autoSelectFamily: true,
        noDelay: true,
      });
      return Promise.resolve(withTls(socket, url, alpn, tls));
    },
    close: () => dispatcher.destroy(),
  };
}

export function basicCredentials({ username, password }: URL): string | undefined {
  if (!username) return undefined;
  const credentials = percentDecode(`${username}:${password}`);
  return `Basic ${Buffer.from(credentials).toString('base64')}`;
}

export function routesVia(proxy: URL, rules: AddressRules, tls: Tls): Routes {
  const token = basicCredentials(proxy);
  const tunnels = new ProxyAgent({ uri: proxy.origin, token, requestTls: tls });
  // ProxyAgent can forward plain HTTP too, but it merges repeated headers.
  const plain = new Agent();
  // Often only the outer proxy can resolve the name, which is then judged alone.
  const judge = async (host: string): Promise<unknown> =>
    allowedAmong(await addressesOf(host, rules).catch(() => []), host, rules);
  return {
    async connect(url, alpn) {
      await judge(hostOf(url));
      const path = `${url.hostname}:${portOf(url)}`;
      const headers = { host: path, ...(token && { 'proxy-authorization': token }) };
      const { statusCode, socket } = await plain.connect({ origin: proxy.origin, path, headers });
      if (statusCode === 200) return withTls(socket as Socket, url, alpn, tls);
      socket.on('error', () => undefined).destroy();
      throw new Error(`the outer proxy answered ${statusCode}`);
    },
    async to({ url, path }) {
      await judge(hostOf(url));
      if (url.protocol === 'https:') {
        return { dispatcher: tunnels, origin: url.origin, path, headers: [] };
      }
      return {
        dispatcher: plain,
        origin: proxy.origin,
        path: url.origin + path,
        headers: token ? ['Proxy-Authorization', token] : [],
      };
    },
    async close() {
      await Promise.all([tunnels.destroy(), plain.destroy()]);
    },
  };
}
