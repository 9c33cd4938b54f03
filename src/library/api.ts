// The library's public types. They ship as they are, so they import nothing from the rest of the
// source.
import type { RequestPattern, ResponseDefinition, StubKeys } from './stub-types.generated.js';

/** A request that the server got. */
export interface RecordedRequest {
  method: string;
  /** The path and the query, as sent. */
  url: string;
  /** The URL with its scheme and host. */
  absoluteUrl: string;
  path: string;
  /** The decoded query parameters. A repeated name has a list of values. */
  query: Record<string, string | string[]>;
  /** The headers, keyed by lower-case name. Repeated lines are joined with ", ". */
  headers: Record<string, string>;
  /** The body as text, decompressed and decoded by its charset. */
  body: string;
  /** The parsed body, if it is JSON. */
  json: unknown;
  bytes: Uint8Array;
}

export interface HandlerRequest extends RecordedRequest {
  /** The variables of the stub's `urlPathTemplate`, decoded. */
  params: Record<string, string>;
}

export type Handler = (
  request: HandlerRequest,
) => ResponseDefinition | Response | Promise<ResponseDefinition | Response>;

/** A stub, with the same keys as in a stub file. */
export interface StubDefinition extends Omit<StubKeys, 'handler'> {
  /** A function that answers in place of `response`. It runs in this process. */
  handler?: Handler;
}

export interface AddedStub {
  readonly id: string;
  /** Removes the stub. Does nothing if it is gone already. */
  remove(): Promise<void>;
}

/** How many requests are expected. A bare number means the same as `{ times }`. */
export type Count = number | { times: number } | { atLeast?: number; atMost?: number };

export interface TakeOptions {
  /** How long to wait for a request, in milliseconds. The default is 2000. */
  timeout?: number;
  /** Skips the requests that do not match this pattern. */
  request?: RequestPattern;
}

export interface InterceptOptions {
  /** Lets a call that no stub matches go to its real server. The default is that it fails. */
  passthrough?: boolean | ((url: URL) => boolean);
  /** Selects the calls that are not intercepted, whatever the stubs say. */
  except?: (url: URL) => boolean;
}

export interface Interception extends Disposable {
  stop(): void;
}

/** A server, or one scope of it. */
export interface Mock extends AsyncDisposable {
  /** The base URL for the code under test, without a final slash. */
  readonly url: string;
  /** Adds a stub. It rejects one with any problem, such as a misspelt key. */
  stub(stub: StubDefinition): Promise<AddedStub>;
  /** Queues responses. Each answers the next request, whatever it is, before any stub does. */
  enqueue(...responses: (ResponseDefinition | Handler)[]): Promise<void>;
  /**
   * Takes the oldest request that has not been taken yet. Waits for one, and rejects after the
   * time-out.
   */
  takeRequest(options?: TakeOptions): Promise<RecordedRequest>;
  /** Lists the requests that match the pattern, or all requests, the oldest first. */
  requests(pattern?: RequestPattern): Promise<RecordedRequest[]>;
  /**
   * Rejects, with the closest requests, unless `count` requests match. The default is at least one.
   */
  verify(pattern: RequestPattern, count?: Count): Promise<void>;
  /** Rejects if any request matched no stub, and explains each miss. */
  verifyNoUnmatchedRequests(): Promise<void>;
  /**
   * Rejects if any stub has answered no request, and lists those stubs. With `addedOnly`, the stubs
   * in people's files do not count.
   */
  verifyAllStubsUsed(options?: { addedOnly?: boolean }): Promise<void>;
  /** Goes back to the stubs in the files, and empties the journal. */
  reset(): Promise<void>;
  /**
   * Opens a scope: a part of the server that no other test sees. Closing the result ends the scope.
   * The default name is random.
   */
  scope(name?: string): Mock;
  /**
   * Answers this process's own `fetch`, `http` and `https` calls from the stubs, until it is
   * stopped or closed.
   */
  intercept(options?: InterceptOptions): Promise<Interception>;
  /** Stops a server that `startServer` started. A server reached by `connect` keeps running. */
  close(): Promise<void>;
}

export interface Server extends Mock {
  readonly port: number;
  /** Set if `httpsPort` was given. `certificate` is the PEM certificate for clients to trust. */
  readonly https: { url: string; port: number; certificate: string } | undefined;
}

export interface ConnectOptions {
  /** The same as calling `scope` with this name. */
  scope?: string;
}

/** `path`, `log`, and the options of `mockctl serve` in camelCase. */
export interface ServerOptions {
  /** Folders or files of stubs. The default is none. */
  path?: string | URL | readonly (string | URL)[];
  /** Prints what `mockctl serve` would. `verbose` implies it. */
  log?: boolean;
  /** The port to listen on. The default is a free port. */
  port?: number;
  /** The address to listen on. The default is loopback. */
  host?: string;
  /** Rejects if a stub file has an error. The default is true. */
  strict?: boolean;
  /** Reloads files as they change. The default is false. */
  watch?: boolean;
  /** Writes added stubs to files. The default is false. */
  persist?: boolean;
  /** Makes every random choice the same on each run. */
  seed?: string | number;
  poll?: boolean;
  pollInterval?: number;
  filenameTemplate?: string;
  httpsPort?: number;
  disableHttp?: boolean;
  httpsCert?: string;
  httpsKey?: string;
  httpsKeystore?: string;
  keystorePassword?: string;
  httpsRequireClientCert?: boolean;
  httpsTruststore?: string;
  truststorePassword?: string;
  disableHttp2Plain?: boolean;
  disableHttp2Tls?: boolean;
  fixedDelay?: number;
  delayDistribution?: ResponseDefinition['delayDistribution'];
  globalResponseTemplating?: boolean;
  localResponseTemplating?: boolean;
  disableResponseTemplating?: boolean;
  permittedSystemKeys?: string | readonly string[];
  enableStubCors?: boolean;
  disableGzip?: boolean;
  useChunkedEncoding?: 'always' | 'never' | 'body_file';
  dynamic?: boolean;
  allowRemoteRefs?: boolean;
  openapi?: string;
  providerState?: string;
  errorRate?: number;
  errorStatus?: number;
  minDelay?: number;
  maxDelay?: number;
  maxScopes?: number;
  scopeIdleTimeout?: number;
  proxyAll?: string;
  preserveHostHeader?: boolean;
  preserveUserAgentProxyHeader?: boolean;
  supportedProxyEncodings?: string | readonly string[];
  proxyVia?: string;
  proxyTimeout?: number;
  allowProxyTargets?: string | readonly string[];
  denyProxyTargets?: string | readonly string[];
  recordMappings?: boolean;
  matchHeaders?: string | readonly string[];
  enableBrowserProxying?: boolean;
  proxyPassThrough?: boolean;
  trustProxyTarget?: string | readonly string[];
  trustAllProxyTargets?: boolean;
  caDir?: string;
  caKeystore?: string;
  caKeystorePassword?: string;
  redact?: boolean;
  redactFields?: string | readonly string[];
  redactPattern?: string | readonly string[];
  keepFields?: string | readonly string[];
  varyingFields?: string | readonly string[];
  adminDialect?: 'wiremock' | 'wiremock-net';
  legacyRoutes?: boolean;
  adminAllowOrigin?: string | readonly string[];
  adminApiBasicAuth?: string;
  adminApiRequireHttps?: boolean;
  requestJournal?: boolean;
  maxRequestJournalEntries?: number;
  maxRequestJournalBytes?: number;
  loggedResponseBodySizeLimit?: number;
  /** The URL of a Redis, through which this server and its other replicas act as one. */
  redis?: string;
  redisPrefix?: string;
  redisPassword?: string;
  redisCa?: string;
  redisCert?: string;
  redisKey?: string;
  maxBodyBytes?: number;
  maxDecompressedBytes?: number;
  maxNesting?: number;
  maxValues?: number;
  maxXmlNodes?: number;
  maxFormFields?: number;
  maxTemplateCharacters?: number;
  maxTemplateSteps?: number;
  regexTimeout?: number;
  requestTimeout?: number;
  quiet?: boolean;
  verbose?: boolean;
  disableRequestLogging?: boolean;
  logFormat?: 'text' | 'json';
}
