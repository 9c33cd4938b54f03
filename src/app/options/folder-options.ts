// Turns the settings that users give into the options of one served folder.
import { objectOf } from '../../base/json.js';
import { Site } from '../../base/site.js';
import { DEFAULT_JOURNAL_LIMITS } from '../../engine/journal.js';
import { DEFAULT_SCOPE_LIMITS } from '../../instance/scopes.js';
import { JavaRegex } from '../../matchers/regex/java-regex.js';
import { AddressRules } from '../../outbound/address-rules.js';
import { TemplateEnvironment } from '../../templates/environment.js';
import type { FolderOptions } from '../load-mounts.js';
import { flagOf, type OptionName, type ServeSettings } from './serve-options.js';

const DEFAULT_TIMEOUT = 300_000;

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

export function folderOptions(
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
