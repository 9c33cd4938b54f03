// The one table of `serve` options. Flags, MOCKCTL_* variables and the keys of mockctl.yaml all
// come from it.
import {
  CREDENTIALS,
  LIST,
  OBJECT,
  oneOf,
  OUTER_PROXY,
  PASSWORD,
  PATH,
  PATTERNS,
  PORT,
  REDIS_URL,
  SHARE,
  SWITCH,
  TARGET,
  TEXT,
  whole,
  type ValueType,
} from './value-types.js';

export interface ServeOption<T> {
  /** The flags, in commander's notation. */
  flags: string;
  description: string;
  type: ValueType<T>;
}

function option<T>(flags: string, type: ValueType<T>, description: string): ServeOption<T> {
  return { flags, type, description };
}

const HOUR = 3_600_000;
const AMOUNT = whole(0, Number.MAX_SAFE_INTEGER);

const FILES = {
  watch: option('--no-watch', SWITCH, 'do not reload stub files as they change'),
  poll: option('--poll', SWITCH, 'poll for changes, for volumes that send no events'),
  pollInterval: option(
    '--poll-interval <ms>',
    whole(10, HOUR),
    'time between polls; implies --poll',
  ),
  persist: option('--no-persist', SWITCH, 'never write to the folder'),
  filenameTemplate: option(
    '--filename-template <template>',
    TEXT,
    'names for the files of saved stubs',
  ),
  strict: option('--strict', SWITCH, 'exit 1 if a stub file has an error at the start'),
};

const LISTENING = {
  port: option(
    '-p, --port <number>',
    PORT,
    'port to listen on; 0 picks a free one (default: 8080)',
  ),
  host: option(
    '--host <address>',
    TEXT,
    'address to listen on; 0.0.0.0 for all (default: loopback only)',
  ),
  httpsPort: option(
    '--https-port <number>',
    PORT,
    'also serve HTTPS, by default with a generated certificate',
  ),
  disableHttp: option('--disable-http', SWITCH, 'serve only HTTPS'),
  httpsCert: option('--https-cert <file>', PATH, 'certificate, in PEM'),
  httpsKey: option('--https-key <file>', PATH, 'its private key, in PEM'),
  httpsKeystore: option('--https-keystore <file>', PATH, 'certificate and key, in PKCS#12 or PEM'),
  keystorePassword: option(
    '--keystore-password <text>',
    PASSWORD,
    'for the keystore or the key (default: password)',
  ),
  httpsRequireClientCert: option(
    '--https-require-client-cert',
    SWITCH,
    'accept only clients that the truststore trusts',
  ),
  httpsTruststore: option(
    '--https-truststore <file>',
    PATH,
    'trusted certificates, in PKCS#12 or PEM',
  ),
  truststorePassword: option(
    '--truststore-password <text>',
    PASSWORD,
    'for the truststore (default: password)',
  ),
  disableHttp2Plain: option('--disable-http2-plain', SWITCH, 'no HTTP/2 on the HTTP port'),
  disableHttp2Tls: option('--disable-http2-tls', SWITCH, 'no HTTP/2 on the HTTPS port'),
};

const REPLIES = {
  seed: option('--seed <text>', TEXT, 'make every random choice repeatable'),
  fixedDelay: option(
    '--fixed-delay <ms>',
    whole(0, HOUR),
    'delay for stubs without a fixed delay of their own',
  ),
  delayDistribution: option(
    '--delay-distribution <json>',
    OBJECT,
    'random delay for stubs without their own',
  ),
  globalResponseTemplating: option(
    '--global-response-templating',
    SWITCH,
    'make every response a template',
  ),
  localResponseTemplating: option(
    '--local-response-templating',
    SWITCH,
    'only those that ask for it (the default)',
  ),
  disableResponseTemplating: option(
    '--disable-response-templating',
    SWITCH,
    'make no response a template',
  ),
  permittedSystemKeys: option(
    '--permitted-system-keys <regexes>',
    LIST,
    'what systemValue may read (default: wiremock.*)',
  ),
  enableStubCors: option('--enable-stub-cors', SWITCH, 'let pages of any origin call the server'),
  disableGzip: option('--disable-gzip', SWITCH, 'never compress replies'),
  useChunkedEncoding: option(
    '--use-chunked-encoding <when>',
    oneOf('always', 'never', 'body_file'),
    'always, body_file or never (the default)',
  ),
};

const CONTRACTS = {
  dynamic: option(
    '--dynamic',
    SWITCH,
    'generate each OpenAPI reply from its schema, and use no examples',
  ),
  allowRemoteRefs: option('--allow-remote-refs', SWITCH, 'fetch the URLs that a $ref names'),
  openapi: option(
    '--openapi <file>',
    PATH,
    'check stubs and proxied traffic against this description',
  ),
  providerState: option(
    '--provider-state <name>',
    TEXT,
    'the state that Pact interactions start in',
  ),
};

const CHAOS = {
  errorRate: option(
    '--error-rate <share>',
    SHARE,
    'fail this share of the requests that stubs match, from 0 to 1',
  ),
  errorStatus: option(
    '--error-status <status>',
    whole(400, 599),
    'with this status (default: 500)',
  ),
  minDelay: option('--min-delay <ms>', whole(0, HOUR), 'add a random delay of at least this'),
  maxDelay: option('--max-delay <ms>', whole(0, HOUR), 'and at most this'),
};

const SCOPES = {
  maxScopes: option('--max-scopes <number>', AMOUNT, 'scopes at one time (default: 1000)'),
  scopeIdleTimeout: option(
    '--scope-idle-timeout <ms>',
    whole(1, 24 * HOUR),
    'when an idle scope ends (default: 600000)',
  ),
};

const PROXYING = {
  proxyAll: option('--proxy-all <url>', TARGET, 'pass what no stub answers to this server'),
  preserveHostHeader: option('--preserve-host-header', SWITCH, "pass the caller's Host on"),
  preserveUserAgentProxyHeader: option(
    '--preserve-user-agent-proxy-header',
    SWITCH,
    "pass the caller's User-Agent on",
  ),
  supportedProxyEncodings: option(
    '--supported-proxy-encodings <codings>',
    LIST,
    'keep only these in Accept-Encoding',
  ),
  proxyVia: option(
    '--proxy-via <host:port>',
    OUTER_PROXY,
    'make all calls through this outer proxy',
  ),
  proxyTimeout: option(
    '--proxy-timeout <ms>',
    whole(1, 2 ** 31 - 1),
    'how long a target may be silent (default: 300000)',
  ),
  allowProxyTargets: option(
    '--allow-proxy-targets <list>',
    LIST,
    'call only these names and addresses',
  ),
  denyProxyTargets: option('--deny-proxy-targets <list>', LIST, 'never call these'),
  recordMappings: option('--record-mappings', SWITCH, 'write a stub for each proxied request'),
  matchHeaders: option('--match-headers <names>', LIST, 'the headers that recorded stubs match'),
};

const FORWARDING = {
  enableBrowserProxying: option(
    '--enable-browser-proxying',
    SWITCH,
    'also be a forward proxy, for HTTP and HTTPS',
  ),
  proxyPassThrough: option(
    '--no-proxy-pass-through',
    SWITCH,
    'do not pass on what no stub answers',
  ),
  trustProxyTarget: option(
    '--trust-proxy-target <hosts>',
    LIST,
    'accept any certificate from these servers',
  ),
  trustAllProxyTargets: option(
    '--trust-all-proxy-targets',
    SWITCH,
    'accept any certificate from any server',
  ),
  caDir: option(
    '--ca-dir <folder>',
    PATH,
    "where the proxy's authority is kept (default: ~/.config/mockctl)",
  ),
  caKeystore: option(
    '--ca-keystore <file>',
    PATH,
    'an authority of your own with its key, in PKCS#12 or PEM',
  ),
  caKeystorePassword: option(
    '--ca-keystore-password <text>',
    PASSWORD,
    'for that file (default: password)',
  ),
};

const RECORDINGS = {
  redact: option('--redact', SWITCH, 'keep secrets out of recordings; --no-redact lets them in'),
  redactFields: option('--redact-fields <names>', LIST, 'these headers and fields are secrets too'),
  redactPattern: option('--redact-pattern <regex>', PATTERNS, 'text that matches is a secret too'),
  keepFields: option('--keep-fields <names>', LIST, 'these headers and fields are no secrets'),
  varyingFields: option(
    '--varying-fields <names>',
    LIST,
    'these headers and fields differ each time',
  ),
};

const ADMIN = {
  adminDialect: option(
    '--admin-dialect <name>',
    oneOf('wiremock', 'wiremock-net'),
    'whose API is under /__admin: wiremock (the default) or wiremock-net',
  ),
  legacyRoutes: option(
    '--legacy-routes',
    SWITCH,
    "also serve MockServer's API without /mockserver, as in PUT /reset",
  ),
  adminAllowOrigin: option(
    '--admin-allow-origin <origin>',
    LIST,
    'let pages of this origin call the admin API',
  ),
  adminApiBasicAuth: option(
    '--admin-api-basic-auth <user:password>',
    CREDENTIALS,
    'require these for the admin API',
  ),
  adminApiRequireHttps: option(
    '--admin-api-require-https',
    SWITCH,
    'refuse the admin API over plain HTTP',
  ),
  requestJournal: option('--no-request-journal', SWITCH, 'keep no requests'),
  maxRequestJournalEntries: option(
    '--max-request-journal-entries <number>',
    AMOUNT,
    'requests to keep (default: 10000)',
  ),
  maxRequestJournalBytes: option(
    '--max-request-journal-bytes <number>',
    AMOUNT,
    'memory for them (default: 64 MiB)',
  ),
  loggedResponseBodySizeLimit: option(
    '--logged-response-body-size-limit <bytes>',
    AMOUNT,
    'keep this much of each reply',
  ),
};

const SCALING = {
  workers: option(
    '--workers <number>',
    whole(1, 256),
    'processes that share the port (default: 1)',
  ),
  redis: option(
    '--redis <url>',
    REDIS_URL,
    'act as one server with the replicas that use this Redis',
  ),
  redisPrefix: option('--redis-prefix <text>', TEXT, 'the start of its keys (default: mockctl)'),
  redisPassword: option('--redis-password <text>', PASSWORD, 'in place of one in the URL'),
  redisCa: option('--redis-ca <file>', PATH, 'the authority to trust for rediss://, in PEM'),
  redisCert: option('--redis-cert <file>', PATH, 'a client certificate for it, in PEM'),
  redisKey: option('--redis-key <file>', PATH, 'the key of that, in PEM'),
};

const MIB = 1024 * 1024;

/** V8 cannot hold a longer string. */
const LONGEST_TEXT = 511 * MIB;

const LIMITS = {
  maxBodyBytes: option(
    '--max-body-bytes <number>',
    whole(1, LONGEST_TEXT),
    "of a request's body (default: 256 MiB)",
  ),
  maxDecompressedBytes: option(
    '--max-decompressed-bytes <number>',
    whole(1, LONGEST_TEXT),
    'of a body once it is unpacked (default: 128 MiB)',
  ),
  maxNesting: option(
    '--max-nesting <number>',
    whole(10, 2000),
    'depth of JSON, YAML and XML (default: 1000)',
  ),
  maxValues: option(
    '--max-values <number>',
    whole(100, 100_000_000),
    "of one JSON text, or from a YAML file's aliases (default: 5000000)",
  ),
  maxXmlNodes: option(
    '--max-xml-nodes <number>',
    AMOUNT,
    'elements and attributes of one XML text (default: 1000000)',
  ),
  maxFormFields: option(
    '--max-form-fields <number>',
    whole(1, 10_000_000),
    'of a form, or parts of a multipart body (default: 10000)',
  ),
  maxTemplateCharacters: option(
    '--max-template-characters <number>',
    whole(1, LONGEST_TEXT),
    'that a template gives (default: 128 Mi)',
  ),
  maxTemplateSteps: option(
    '--max-template-steps <number>',
    whole(1, 100_000_000),
    "turns of a template's loops and blocks (default: 1000000)",
  ),
  regexTimeout: option(
    '--regex-timeout <ms>',
    whole(1, HOUR),
    'for a regex on one value (default: 250)',
  ),
  requestTimeout: option(
    '--request-timeout <ms>',
    whole(10, 24 * HOUR),
    'for a client to send its request (default: 300000)',
  ),
};

const OUTPUT = {
  quiet: option('-q, --quiet', SWITCH, 'print only problems'),
  verbose: option(
    '-v, --verbose',
    SWITCH,
    'also print headers, bodies, whole misses and admin calls',
  ),
  disableRequestLogging: option(
    '--disable-request-logging',
    SWITCH,
    'print no line for each request',
  ),
  logFormat: option('--log-format <format>', oneOf('text', 'json'), 'text or json (default: text)'),
};

/** The options, grouped by the headings of the help. */
export const OPTION_GROUPS = {
  Listening: LISTENING,
  'Stub files': FILES,
  Replies: REPLIES,
  Contracts: CONTRACTS,
  Chaos: CHAOS,
  Scopes: SCOPES,
  'Proxy and recording': PROXYING,
  'Forward proxy': FORWARDING,
  'Secrets and noise in recordings': RECORDINGS,
  'Admin API and journal': ADMIN,
  'Workers and replicas': SCALING,
  Limits: LIMITS,
  Output: OUTPUT,
};

const FOLDER_OPTIONS = {
  ...FILES,
  ...REPLIES,
  ...CONTRACTS,
  ...CHAOS,
  ...SCOPES,
  ...PROXYING,
  ...RECORDINGS,
};

export const SERVE_OPTIONS = {
  ...LISTENING,
  ...FOLDER_OPTIONS,
  ...FORWARDING,
  ...ADMIN,
  ...SCALING,
  ...LIMITS,
  ...OUTPUT,
};

/** The options that a mount may set for itself. */
export const FOLDER_OPTION_NAMES = Object.keys(FOLDER_OPTIONS).filter((name) => name !== 'strict');

export type OptionName = keyof typeof SERVE_OPTIONS;

export type ServeSettings = {
  [Name in OptionName]?: (typeof SERVE_OPTIONS)[Name] extends ServeOption<infer T> ? T : never;
};

export const OPTION_NAMES = Object.keys(SERVE_OPTIONS) as OptionName[];

export function flagOf(name: OptionName): string {
  return /--[\w-]+/.exec(SERVE_OPTIONS[name].flags)?.[0] ?? name;
}

/**
 * Groups of options that exclude each other. A choice in a stronger layer replaces the rest of its
 * group.
 */
export const ALTERNATIVES: readonly (readonly OptionName[])[] = [
  ['quiet', 'verbose'],
  ['disableResponseTemplating', 'globalResponseTemplating', 'localResponseTemplating'],
];
