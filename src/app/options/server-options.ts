// Turns the settings that users give into the options of the server.
import { resolve } from 'node:path';
import { isLoopbackHost } from '../../base/hosts.js';
import { limitsFrom } from '../../base/limits.js';
import { errorProblem, ProblemError, warningProblem, type Problem } from '../../base/problem.js';
import { fieldName } from '../../base/site.js';
import { isWithin, statOf } from '../../workspace/disk.js';
import { leavingOut, resolveSource, type Source } from '../../workspace/source.js';
import type { FolderOptions } from '../load-mounts.js';
import type { ServerOptions } from '../start-server.js';
import { folderOptions } from './folder-options.js';
import type { MountSettings } from './mount-settings.js';
import { checkDependencies } from './option-rules.js';
import type { ServeSettings } from './serve-options.js';
import { combine, settingsFileIn } from './settings.js';

const DEFAULT_PORT = 8080;
const DEFAULT_PASSWORD = 'password';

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
