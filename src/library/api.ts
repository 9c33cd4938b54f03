// The library's public types. They ship as they are, so they import nothing from the rest of the
// source.
import type { RequestPattern, ResponseDefinition, StubKeys } from './stub-types.generated.js';

/** A request that the server got. */
export interface RecordedRequest {
  method: string;
  /** The path and the query, as sent. */
  url: string;
  /** With the scheme and the host. */
  absoluteUrl: string;
  path: string;
  /** Decoded. A name that is repeated has a list. */
  query: Record<string, string | string[]>;
  /** By lower-case name. Repeated lines are joined with ", ". */
  headers: Record<string, string>;
  /** Unpacked, and decoded by its charset. */
  body: string;
  /** The body, if it is JSON. */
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

/** As in a stub file. */
export interface StubDefinition extends Omit<StubKeys, 'handler'> {
  /** Answers in place of `response`. It runs in this process. */
  handler?: Handler;
}

export interface AddedStub {
  readonly id: string;
  /** Does nothing if the stub is gone already. */
  remove(): Promise<void>;
}

/** A number stands for `times`. */
export type Count = number | { times: number } | { atLeast?: number; atMost?: number };

export interface TakeOptions {
  /** In milliseconds. The default is 2000. */
  timeout?: number;
  /** Passes over the requests that do not match it. */
  request?: RequestPattern;
}

export interface InterceptOptions {
  /** Lets a call that no stub matches go to its real server. The default is that it fails. */
  passthrough?: boolean | ((url: URL) => boolean);
  /** Calls that are left alone, whatever the stubs say. */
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
  /** Each answers one request, whatever it is, in turn and before any stub. */
  enqueue(...responses: (ResponseDefinition | Handler)[]): Promise<void>;
  /** The oldest request that has not been taken. Waits for one, and rejects after the time-out. */
  takeRequest(options?: TakeOptions): Promise<RecordedRequest>;
  /** The oldest first. */
  requests(pattern?: RequestPattern): Promise<RecordedRequest[]>;
  /** Rejects, with the closest requests, unless that many match. The default is at least one. */
  verify(pattern: RequestPattern, count?: Count): Promise<void>;
  /** Rejects with the explanation of each miss. */
  verifyNoUnmatchedRequests(): Promise<void>;
  /**
   * Rejects with the stubs that answered nothing. With `addedOnly`, those in people's files do not
   * count.
   */
  verifyAllStubsUsed(options?: { addedOnly?: boolean }): Promise<void>;
  /** Back to the files' stubs, with an empty journal. */
  reset(): Promise<void>;
  /**
   * A part of the server that no other test sees. Closing it ends it. The default name is random.
   */
  scope(name?: string): Mock;
  /**
   * Answers this process's own `fetch`, `http` and `https` calls from the stubs, until it is
   * stopped or closed.
   */
  intercept(options?: InterceptOptions): Promise<Interception>;
  /** Stops a server that `startServer` started. One from `connect` goes on. */
  close(): Promise<void>;
}

export interface Server extends Mock {
  readonly port: number;
  /** With `httpsPort`. `certificate` is in PEM, for clients to trust. */
  readonly https: { url: string; port: number; certificate: string } | undefined;
}

export interface ConnectOptions {
  /** The same as calling `scope` with this name. */
  scope?: string;
}

/** Besides `path` and `log`, the options of `mockctl serve` in camelCase. */
export interface ServerOptions {
  /** Folders or files of stubs. The default is none. */
  path?: string | URL | readonly (string | URL)[];
  /** Prints what `mockctl serve` would. `verbose` implies it. */
  log?: boolean;
  /** The default is a free one. */
  port?: number;
  /** The default is loopback. */
  host?: string;
  /** Rejects if a stub file has an error. The default is true. */
  strict?: boolean;
  /** Reloads files as they change. The default is false. */
  watch?: boolean;
  /** Writes added stubs to files. The default is false. */
  persist?: boolean;
  /** Makes every random choice repeat. */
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
  /** The limits hold for the whole process, from then on. */
  /** The URL of a Redis, through which it acts as one server with other replicas. */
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
