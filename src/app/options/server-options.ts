// Turns the settings that users give into the options of the server.
import { resolve } from 'node:path';
import { isLoopbackHost } from '../../base/hosts.js';
import { objectOf } from '../../base/json.js';
import { limitsFrom } from '../../base/limits.js';
import { errorProblem, ProblemError, warningProblem, type Problem } from '../../base/problem.js';
import { fieldName, Site } from '../../base/site.js';
import { DEFAULT_JOURNAL_LIMITS } from '../../engine/journal.js';
import { DEFAULT_SCOPE_LIMITS } from '../../instance/scopes.js';
import { JavaRegex } from '../../matchers/regex/java-regex.js';
import { AddressRules } from '../../outbound/address-rules.js';
import { TemplateEnvironment } from '../../templates/environment.js';
import { isWithin, statOf } from '../../workspace/disk.js';
import { leavingOut, resolveSource, type Source } from '../../workspace/source.js';
import type { FolderOptions } from '../load-mounts.js';
import type { ServerOptions } from '../start-server.js';
import type { MountSettings } from './mount-settings.js';
import { flagOf, type OptionName, type ServeSettings } from './serve-options.js';
import { combine, settingsFileIn } from './settings.js';

const DEFAULT_PORT = 8080;
const DEFAULT_PASSWORD = 'password';
const DEFAULT_TIMEOUT = 300_000;

type Dependency = readonly [needed: OptionName, ...dependants: OptionName[]];

/** In each row, the other options cannot work without the first. */
const REQUIRED: readonly Dependency[] = [
  ['httpsPort', 'disableHttp', 'httpsRequireClientCert'],
  ['httpsTruststore', 'httpsRequireClientCert'],
  ['httpsCert', 'httpsKey'],
  ['redisCert', 'redisKey'],
];

/** In each row, the other options have no effect without the first. */
const USEFUL_WITH: readonly Dependency[] = [
  ['httpsPort', 'httpsCert', 'httpsKeystore', 'adminApiRequireHttps'],
  ['httpsRequireClientCert', 'httpsTruststore'],
  ['enableBrowserProxying', 'caKeystore'],
  ['recordMappings', 'matchHeaders'],
  ['errorRate', 'errorStatus'],
  ['redis', 'redisPrefix', 'redisPassword', 'redisCa', 'redisCert'],
];

function checkDependencies(settings: ServeSettings, warnings: Problem[]): void {
  const isSet = (name: OptionName): boolean =>
    settings[name] !== undefined && settings[name] !== false;
  const unmet = (rules: readonly Dependency[]): string[][] =>
    rules.flatMap(([needed, ...dependants]) =>
      isSet(needed) ? [] : dependants.filter(isSet).map((name) => [flagOf(name), flagOf(needed)]),
    );
  const errors = unmet(REQUIRED).map(([flag, needed]) =>
    errorProblem('usage', `${flag} needs ${needed}.`, `Add ${needed}.`),
  );
  if (settings.recordMappings && settings.persist === false) {
    errors.push(
      errorProblem(
        'usage',
        '--record-mappings writes files, which --no-persist forbids.',
        'Leave out one of them.',
      ),
    );
  }
  if (settings.redis?.protocol === 'redis:' && (settings.redisCa ?? settings.redisCert)) {
    errors.push(
      errorProblem(
        'usage',
        '--redis-ca and --redis-cert need TLS.',
        'Start the URL with rediss://.',
      ),
    );
  }
  if ((settings.minDelay ?? 0) > (settings.maxDelay ?? Infinity)) {
    errors.push(errorProblem('usage', '--min-delay is above --max-delay.', 'Swap them.'));
  }
  if (errors.length) throw new ProblemError(...errors);
  for (const [flag, needed] of unmet(USEFUL_WITH)) {
    warnings.push(
      warningProblem(
        'ignored-flag',
        `${flag} is of no use without ${needed}.`,
        `Add ${needed}, or leave it out.`,
      ),
    );
  }
}

function parsed<T>(name: OptionName, parse: () => T): T {
  return Site.detached().at(flagOf(name)).parse('usage', 'as a list', parse);
}

function addressRules({
  allowProxyTargets: allowed = [],
  denyProxyTargets: denied = [],
}: ServeSettings): AddressRules | undefined {
  if (!allowed.length && !denied.length) return undefined;
  parsed('allowProxyTargets', () => new AddressRules(allowed, []));
  return parsed('denyProxyTargets', () => new AddressRules(allowed, denied));
}

function endpoints(settings: ServeSettings): Pick<ServerOptions, 'host' | 'http' | 'https'> {
  const {
    host,
    port = DEFAULT_PORT,
    httpsPort,
    keystorePassword = DEFAULT_PASSWORD,
    truststorePassword = DEFAULT_PASSWORD,
  } = settings;
  const files = {
    cert: settings.httpsCert,
    key: settings.httpsKey,
    keystore: settings.httpsKeystore,
    keystorePassword,
  };
  const requiresClientCert = settings.httpsRequireClientCert ?? false;
  const trust = {
    truststore: requiresClientCert ? settings.httpsTruststore : undefined,
    truststorePassword,
    requiresClientCert,
  };
  return {
    host,
    http: settings.disableHttp ? undefined : { port, speaksHttp2: !settings.disableHttp2Plain },
    https:
      httpsPort === undefined
        ? undefined
        : { port: httpsPort, speaksHttp2: !settings.disableHttp2Tls, ...files, ...trust },
  };
}

function authorityOf(
  settings: ServeSettings,
  { sources, env = process.env }: Served,
  warnings: Problem[],
): ServerOptions['authority'] {
  const {
    enableBrowserProxying,
    caDir,
    caKeystore: keystore,
    caKeystorePassword: password = DEFAULT_PASSWORD,
  } = settings;
  if (!enableBrowserProxying) return undefined;
  const folder = caDir && resolve(caDir);
  if (
    folder &&
    sources.some(({ root, filesFolder }) => isWithin(root, folder) || isWithin(filesFolder, folder))
  ) {
    const message = '--ca-dir is inside the folder of the stubs, where its key would be committed.';
    throw new ProblemError(errorProblem('usage', message, 'Name a folder outside it.'));
  }
  if (!isLoopbackHost(settings.host ?? 'localhost') && !settings.allowProxyTargets) {
    const message =
      'Whoever reaches this port can use the forward proxy to call any server that this machine can.';
    warnings.push(
      warningProblem(
        'open-proxy',
        message,
        'Name the servers that it may call in --allow-proxy-targets.',
      ),
    );
  }
  return { folder, keystore, password, env };
}

function backendOf({
  redis: url,
  redisPrefix: prefix = 'mockctl',
  ...settings
}: ServeSettings): ServerOptions['backend'] {
  if (!url) return undefined;
  return async () => {
    const [{ redisAddress }, { readStore }] = await Promise.all([
      import('../../cluster/backends/redis-backend.js'),
      import('../../server/key-stores.js'),
    ]);
    const { redisCa, redisCert, redisKey = redisCert, redisPassword: password } = settings;
    const read = (file: string | undefined): Buffer | undefined =>
      file === undefined ? undefined : readStore(file);
    const tls = { ca: read(redisCa), cert: read(redisCert), key: read(redisKey) };
    return redisAddress({ url, prefix, password, tls });
  };
}

function services(
  settings: ServeSettings,
  properties: ReadonlyMap<string, string>,
): FolderOptions['services'] {
  const permitted = settings.permittedSystemKeys?.map((key) =>
    parsed('permittedSystemKeys', () => new JavaRegex(key, 'i')),
  );
  const permits = (key: string): boolean =>
    permitted?.some((regex) => regex.matches(key)) ?? /^wiremock/i.test(key);
  const templating = settings.globalResponseTemplating ? 'global' : 'local';
  return {
    templating: settings.disableResponseTemplating ? 'off' : templating,
    templates: new TemplateEnvironment(permits, properties),
    chunking: settings.useChunkedEncoding ?? 'never',
    contracts: {
      isDynamic: settings.dynamic ?? false,
      allowsRemoteReferences: settings.allowRemoteRefs ?? false,
      providerState: settings.providerState,
    },
    proxy: {
      preservesHost: settings.preserveHostHeader ?? false,
      preservesUserAgent: settings.preserveUserAgentProxyHeader ?? false,
      encodings: settings.supportedProxyEncodings,
      dropsCorsHeaders: settings.enableStubCors ?? false,
    },
  };
}

function folderOptions(
  settings: ServeSettings,
  properties: ReadonlyMap<string, string>,
): Omit<FolderOptions, 'place' | 'sources'> {
  const {
    pollInterval,
    persist = true,
    filenameTemplate,
    seed,
    proxyAll,
    enableStubCors: stubCors = false,
  } = settings;
  const {
    errorRate,
    errorStatus,
    minDelay,
    maxDelay,
    fixedDelay,
    delayDistribution,
    proxyPassThrough,
  } = settings;
  const watch = (settings.poll ?? pollInterval) ? 'poll' : 'events';
  return {
    pollInterval,
    persist,
    filenameTemplate,
    seed,
    proxyAll,
    stubCors,
    watch: settings.watch === false ? 'off' : watch,
    openApi: settings.openapi,
    gzip: !settings.disableGzip,
    missMembers:
      settings.adminDialect === 'wiremock-net'
        ? { Status: 'No matching mapping found' }
        : undefined,
    services: services(settings, properties),
    outbound: {
      rules: addressRules(settings),
      via: settings.proxyVia,
      timeout: settings.proxyTimeout ?? DEFAULT_TIMEOUT,
      trusted: settings.trustAllProxyTargets
        ? 'all'
        : (settings.trustProxyTarget ?? []).map((host) => host.toLowerCase()),
    },
    passesForwarded: settings.enableBrowserProxying ?? false,
    fieldRules: {
      redacts: settings.redact ?? true,
      isExplicit: settings.redact ?? false,
      secret: settings.redactFields ?? [],
      patterns: settings.redactPattern ?? [],
      kept: settings.keepFields ?? [],
      varying: settings.varyingFields ?? [],
    },
    recordMappings: settings.recordMappings
      ? { matchHeaders: settings.matchHeaders ?? [] }
      : undefined,
    journal: {
      entries:
        settings.requestJournal === false
          ? 0
          : (settings.maxRequestJournalEntries ?? DEFAULT_JOURNAL_LIMITS.entries),
      bytes: settings.maxRequestJournalBytes ?? DEFAULT_JOURNAL_LIMITS.bytes,
      replyBytes: settings.loggedResponseBodySizeLimit ?? DEFAULT_JOURNAL_LIMITS.replyBytes,
    },
    settings: objectOf({ fixedDelay, delayDistribution, proxyPassThrough }),
    chaos: objectOf({ errorRate, errorStatus, minDelay, maxDelay }),
    scopes: {
      count: settings.maxScopes ?? DEFAULT_SCOPE_LIMITS.count,
      idleMilliseconds: settings.scopeIdleTimeout ?? DEFAULT_SCOPE_LIMITS.idleMilliseconds,
    },
  };
}

/**
 * The source of a mount. Its files are labelled as the main source would label them, so that the
 * files of two mounts differ.
 */
function mountSource(
  { folder, site }: MountSettings,
  { label }: Source,
  warnings: Problem[],
): Source {
  if (!statOf(folder)) {
    site
      .at('folder')
      .fail(
        'not-found',
        `names ${label(folder)}, which does not exist.`,
        'Name a folder, relative to this file.',
      );
  }
  const source = { ...resolveSource(folder), label };
  const ownFile = settingsFileIn(folder);
  if (ownFile !== undefined && label(ownFile) !== site.location?.file) {
    const message = 'This file is not read, because its folder is a mount.';
    warnings.push(
      warningProblem('ignored-key', message, `Put its options into ${fieldName(site.path)}.`, {
        file: label(ownFile),
      }),
    );
  }
  return source;
}

export interface Served {
  sources: readonly [Source, ...Source[]];
  mounts: readonly MountSettings[];
  /** The properties that were given as `-Dname=value`. */
  properties: ReadonlyMap<string, string>;
  /** The environment variables. The default is those of the process. */
  env?: NodeJS.ProcessEnv;
}

/** Checks the settings, and builds the server's options from them. Throws a ProblemError. */
export function serverOptions(
  settings: ServeSettings,
  served: Served,
  warnings: Problem[],
): ServerOptions {
  const { sources, mounts, properties } = served;
  checkDependencies(settings, warnings);

  const withoutMounts = (source: Source): Source =>
    leavingOut(
      source,
      mounts.map(({ folder }) => folder),
    );
  const mounted = mounts.map((mount): FolderOptions => {
    // A contract describes one service, so a mount does not inherit it.
    const mountSettings = combine(
      { ...settings, openapi: undefined, providerState: undefined },
      mount.settings,
    );
    checkDependencies(mountSettings, []);
    const { place } = mount;
    const isOwnPort = place.port === (settings.port ?? DEFAULT_PORT);
    const source = withoutMounts(mountSource(mount, sources[0], warnings));
    return {
      ...folderOptions(mountSettings, properties),
      place: isOwnPort ? { ...place, port: undefined } : place,
      sources: [source],
    };
  });
  const [first, ...others] = sources;
  return {
    ...endpoints(settings),
    limits: limitsFrom(settings),
    authority: authorityOf(settings, served, warnings),
    folders: [
      {
        ...folderOptions(settings, properties),
        place: {},
        sources: [withoutMounts(first), ...others.map(withoutMounts)],
      },
      ...mounted,
    ],
    strict: settings.strict ?? false,
    backend: backendOf(settings),
    apis: {
      adminDialect: settings.adminDialect ?? 'wiremock',
      hasLegacyRoutes: settings.legacyRoutes ?? false,
    },
    guard: {
      allowedOrigins: settings.enableStubCors ? ['*'] : (settings.adminAllowOrigin ?? []),
      credentials: settings.adminApiBasicAuth,
      requiresHttps: settings.adminApiRequireHttps ?? false,
    },
  };
}
