// Loaded into each Node process of a wrapped command. By itself, Node reads no proxy variables
// before 22.21 and 24.5, and from then on only for fetch and its global agents.
import http from 'node:http';
import https from 'node:https';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';

type Done = (error: Error | null, socket: Socket | null) => void;

interface Destination {
  host?: string;
  port?: number | string;
  socketPath?: string;
}

interface ConnectingAgent {
  options?: { proxyEnv?: object };
  createConnection: (options: Destination & { socket?: Socket }, done?: Done) => Socket | undefined;
}

interface FetchDestination {
  hostname: string;
  port: string;
  protocol: string;
}

interface FetchAgent {
  constructor: new (options: { connect(to: FetchDestination, done: Done): void }) => FetchAgent;
}

const normalizeHost = (host: string): string => host.replace(/^\[|\]$/g, '').toLowerCase();

function goesDirect(host: string, port: number, proxy: URL): boolean {
  const entries: string[] =
    (process.env.no_proxy ?? process.env.NO_PROXY ?? '').toLowerCase().match(/[^\s,]+/g) ?? [];
  const covers = (entry: string): boolean =>
    [host, `${host}:${port}`].some((name) =>
      `.${name}`.endsWith(`.${normalizeHost(entry.replace(/^\*?\./, ''))}`),
    );
  return (
    (host === normalizeHost(proxy.hostname) && port === Number(proxy.port)) ||
    entries.includes('*') ||
    entries.some(covers)
  );
}

function tunnel(host: string, port: number, proxy: URL, done: Done): void {
  const path = `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;
  const createConnection = (): Socket =>
    connect({ host: normalizeHost(proxy.hostname), port: Number(proxy.port), noDelay: true });
  http
    .request({ method: 'CONNECT', path, headers: { host: path }, createConnection })
    .on('connect', ({ statusCode }, socket) => {
      if (statusCode === 200) return done(null, socket);
      socket.destroy();
      done(new Error(`The proxy answered ${statusCode}`), null);
    })
    .on('error', (error) => done(error, null))
    .end();
}

/**
 * Sends an agent's connections through the proxy. `agent` is the prototype, so that the agents of
 * SDKs follow too.
 */
function routeAgents(agent: ConnectingAgent, isSecure: boolean, proxy: URL): void {
  const { createConnection } = agent;
  agent.createConnection = function (this: ConnectingAgent, options, done) {
    const host = normalizeHost(options.host ?? 'localhost');
    const port = Number(options.port);
    if (
      !done ||
      !port ||
      options.socketPath ||
      this.options?.proxyEnv ||
      goesDirect(host, port, proxy)
    ) {
      return createConnection.call(this, options, done);
    }
    tunnel(host, port, proxy, (error, socket) =>
      done(
        error,
        socket && isSecure ? (createConnection.call(this, { ...options, socket }) ?? null) : socket,
      ),
    );
    return;
  };
}

function connectForFetch(
  { hostname, port: portText, protocol }: FetchDestination,
  proxy: URL,
  done: Done,
): void {
  const host = normalizeHost(hostname);
  const port = Number(portText) || (protocol === 'https:' ? 443 : 80);
  const once = (socket: Socket, event: string, next: Done): void => {
    const fail = (error: Error): void => next(error, null);
    socket.once('error', fail).once(event, () => next(null, socket.off('error', fail)));
  };
  const secure: Done = (error, socket) => {
    if (!socket || protocol !== 'https:') return done(error, socket);
    const servername = isIP(host) ? undefined : host;
    once(
      connectTls({ socket, host, servername, ALPNProtocols: ['http/1.1'] }),
      'secureConnect',
      done,
    );
  };
  if (goesDirect(host, port, proxy)) {
    once(connect({ host, port, noDelay: true }), 'connect', secure);
  } else tunnel(host, port, proxy, secure);
}

/**
 * Sends fetch through the proxy. Node does not export its dispatcher class, but keeps an instance
 * of it under a global symbol.
 */
function routeFetch(proxy: URL): void {
  const key = Symbol.for('undici.globalDispatcher.1');
  // The first use of Headers creates that instance.
  const dispatcher =
    typeof Headers === 'function'
      ? (Reflect.get(globalThis, key) as FetchAgent | undefined)
      : undefined;
  if (dispatcher?.constructor.name !== 'Agent') return;
  Reflect.set(
    globalThis,
    key,
    new dispatcher.constructor({ connect: (to, done) => connectForFetch(to, proxy, done) }),
  );
}

/**
 * Hides the warning that Node 22 prints in each process, which calls its own proxy support
 * experimental.
 */
function hideProxyWarning(): void {
  const listeners = process.listeners('warning');
  process.removeAllListeners('warning').on('warning', (warning: NodeJS.ErrnoException) => {
    if (warning.code !== 'UNDICI-EHPA') for (const listener of listeners) listener(warning);
  });
}

const proxyUrl = process.env.https_proxy ?? process.env.HTTPS_PROXY ?? '';
if (/^http:\/\/[^/@]+:\d+\/?$/.test(proxyUrl)) {
  const proxy = new URL(proxyUrl);
  routeAgents(http.Agent.prototype as unknown as ConnectingAgent, false, proxy);
  routeAgents(https.Agent.prototype as unknown as ConnectingAgent, true, proxy);
  routeFetch(proxy);
  if (process.versions.node.startsWith('22.')) hideProxyWarning();
}
