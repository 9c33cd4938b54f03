// From the options as users give them to those of the server.
import { DEFAULT_JOURNAL_LIMITS } from '../engine/journal.js';
import { JavaRegex } from '../matchers/regex/java-regex.js';
import { objectOf } from '../model/json.js';
import { errorProblem, ProblemError, warningProblem, type Problem } from '../model/problem.js';
import { Site } from '../model/site.js';
import { AddressRules } from '../outbound/address-rules.js';
import type { ServerOptions } from '../start-server.js';
import { TemplateEnvironment } from '../templates/environment.js';
import { flagOf, type OptionName, type ServeSettings } from './serve-options.js';

const DEFAULT_PORT = 8080;
const DEFAULT_PASSWORD = 'password';
const DEFAULT_TIMEOUT = 300_000;

type Dependency = readonly [needed: OptionName, ...dependants: OptionName[]];

/** Without the first, the server would not do what the others promise. */
const REQUIRED: readonly Dependency[] = [
  ['httpsPort', 'disableHttp', 'httpsRequireClientCert'],
  ['httpsTruststore', 'httpsRequireClientCert'],
  ['httpsCert', 'httpsKey'],
];

/** Without the first, the others are of no use. */
const USEFUL_WITH: readonly Dependency[] = [
  ['httpsPort', 'httpsCert', 'httpsKeystore', 'adminApiRequireHttps'],
  ['httpsRequireClientCert', 'httpsTruststore'],
  ['recordMappings', 'matchHeaders'],
];

function checkDependencies(settings: ServeSettings, warnings: Problem[]): void {
  const isSet = (name: OptionName): boolean => settings[name] !== undefined && settings[name] !== false;
  const unmet = (rules: readonly Dependency[]): string[][] =>
    rules.flatMap(([needed, ...dependants]) =>
      isSet(needed) ? [] : dependants.filter(isSet).map((name) => [flagOf(name), flagOf(needed)]),
    );
  const errors = unmet(REQUIRED).map(([flag, needed]) =>
    errorProblem('usage', `${flag} needs ${needed}.`, `Add ${needed}.`),
  );
  if (settings.recordMappings && settings.persist === false) {
    errors.push(
      errorProblem('usage', '--record-mappings writes files, which --no-persist forbids.', 'Leave out one of them.'),
    );
  }
  if (errors.length) throw new ProblemError(...errors);
  for (const [flag, needed] of unmet(USEFUL_WITH)) {
    warnings.push(
      warningProblem('ignored-flag', `${flag} is of no use without ${needed}.`, `Add ${needed}, or leave it out.`),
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

function services(settings: ServeSettings, properties: ReadonlyMap<string, string>): ServerOptions['services'] {
  const given = settings.permittedSystemKeys?.map((key) =>
    parsed('permittedSystemKeys', () => new JavaRegex(key, 'i')),
  );
  const permits = (key: string): boolean => given?.some((regex) => regex.matches(key)) ?? /^wiremock/i.test(key);
  const templating = settings.globalResponseTemplating ? 'global' : 'local';
  return {
    templating: settings.disableResponseTemplating ? 'off' : templating,
    templates: new TemplateEnvironment(permits, properties),
    chunking: settings.useChunkedEncoding ?? 'never',
    proxy: {
      preservesHost: settings.preserveHostHeader ?? false,
      preservesUserAgent: settings.preserveUserAgentProxyHeader ?? false,
      encodings: settings.supportedProxyEncodings,
      dropsCorsHeaders: settings.enableStubCors ?? false,
    },
  };
}

/** `properties` are those given as `-Dname=value`. Throws a ProblemError. */
export function serverOptions(
  settings: ServeSettings,
  properties: ReadonlyMap<string, string>,
  warnings: Problem[],
): Omit<ServerOptions, 'sources' | 'observer'> {
  checkDependencies(settings, warnings);
  const {
    pollInterval,
    persist = true,
    filenameTemplate,
    strict = false,
    seed,
    proxyAll,
    enableStubCors: stubCors = false,
  } = settings;
  const watch = (settings.poll ?? pollInterval) ? 'poll' : 'events';
  return {
    ...endpoints(settings),
    ...{ pollInterval, persist, filenameTemplate, strict, seed, proxyAll, stubCors },
    watch: settings.watch === false ? 'off' : watch,
    gzip: !settings.disableGzip,
    services: services(settings, properties),
    outbound: {
      rules: addressRules(settings),
      via: settings.proxyVia,
      timeout: settings.proxyTimeout ?? DEFAULT_TIMEOUT,
    },
    recordMappings: settings.recordMappings ? { matchHeaders: settings.matchHeaders ?? [] } : undefined,
    journal: {
      entries:
        settings.requestJournal === false ? 0 : (settings.maxRequestJournalEntries ?? DEFAULT_JOURNAL_LIMITS.entries),
      bytes: settings.maxRequestJournalBytes ?? DEFAULT_JOURNAL_LIMITS.bytes,
      replyBytes: settings.loggedResponseBodySizeLimit ?? DEFAULT_JOURNAL_LIMITS.replyBytes,
    },
    guard: {
      allowedOrigins: stubCors ? ['*'] : (settings.adminAllowOrigin ?? []),
      credentials: settings.adminApiBasicAuth,
      requiresHttps: settings.adminApiRequireHttps ?? false,
    },
    settings: objectOf({ fixedDelay: settings.fixedDelay, delayDistribution: settings.delayDistribution }),
  };
}
