// Starts a server in the caller's process.
import { fileURLToPath } from 'node:url';
import {
  OPTION_GROUPS,
  OPTION_NAMES,
  type OptionName,
  type ServeSettings,
} from '../app/options/serve-options.js';
import { serverOptions } from '../app/options/server-options.js';
import { combine, fromFile, fromObject } from '../app/options/settings.js';
import { startServer, type RunningServer } from '../app/start-server.js';
import { isLoopbackHost, reachableUrl } from '../base/hosts.js';
import { parseJson } from '../base/json-parse.js';
import type { JsonObject } from '../base/json.js';
import { isError, ProblemError, refuseAll, type Problem } from '../base/problem.js';
import { Site } from '../base/site.js';
import { SILENT, type Observer } from '../model/events.js';
import { noSource, resolveSource, type Source } from '../workspace/source.js';
import type { Server, ServerOptions } from './api.js';
import { checkOptions, toJson } from './arguments.js';
import { createMock } from './mock.js';

/** The options of `startServer()`. The compiler notices here if the public type lacks one. */
const KNOWN_OPTIONS: readonly (keyof ServerOptions)[] = [
  'path',
  'log',
  ...OPTION_NAMES.filter((name) => name !== 'workers'),
];

/**
 * The options that are taken from a folder's mockctl.yaml. What the file says about replies holds
 * for a test too, but where to listen and to write does not.
 */
const TAKEN_FROM_FILE = (
  ['Replies', 'Chaos', 'Scopes', 'Proxy and recording', 'Secrets and noise in recordings'] as const
)
  .flatMap((group) => Object.keys(OPTION_GROUPS[group]) as OptionName[])
  .filter((name) => name !== 'recordMappings' && name !== 'matchHeaders');

function settingsOf(serveOptions: object, source: Source | undefined): ServeSettings {
  const site = Site.detached();
  const explicit = fromObject(
    parseJson(toJson(serveOptions)) as JsonObject,
    site,
    process.cwd(),
    [],
  );
  const file = source ? fromFile(source, undefined, site.problems).settings : {};
  site.throwAll();
  const writes = explicit.persist ?? explicit.recordMappings ?? false;
  const watches = explicit.watch ?? explicit.poll ?? explicit.pollInterval !== undefined;
  if (!source && (writes || watches)) {
    throw new TypeError(`startServer() needs a "path" to ${writes ? 'write to' : 'watch'}.`);
  }
  const defaults = { port: 0, persist: writes, watch: watches, strict: true };
  const settings = combine(
    defaults,
    Object.fromEntries(
      TAKEN_FROM_FILE.flatMap((name) => (name in file ? [[name, file[name]]] : [])),
    ),
    explicit,
  );
  if (settings.httpsRequireClientCert && (settings.disableHttp || settings.adminApiRequireHttps)) {
    throw new TypeError(
      'The library has no client certificate. With httpsRequireClientCert, leave it the HTTP port.',
    );
  }
  return settings;
}

function serverOf(running: RunningServer, settings: ServeSettings): Server {
  const url = reachableUrl(running.url);
  const https = running.https && { ...running.https, url: reachableUrl(running.https.url) };
  const ports = [running.port, https?.port];
  const mock = createMock({
    url,
    target: {
      url: (settings.adminApiRequireHttps && https?.url) || url,
      credentials: settings.adminApiBasicAuth,
      isOwn: true,
    },
    isOwn: ({ hostname, port }) =>
      ports.includes(Number(port)) &&
      (isLoopbackHost(hostname) || hostname === new URL(url).hostname),
    end(admin) {
      admin.close();
      return running.close();
    },
  });
  void running.shutdownRequested.then(() => mock.close());
  return { ...mock, port: running.port, https };
}

export async function embed(options: ServerOptions): Promise<Server> {
  checkOptions(options, KNOWN_OPTIONS, 'startServer()');
  const { path = [], log = options.verbose, ...serveOptions } = options;
  const paths = [path].flat().map((each) => (each instanceof URL ? fileURLToPath(each) : each));
  const [first, ...others] = paths.map((each) => resolveSource(each));
  const settings = settingsOf(serveOptions, first);
  const warnings: Problem[] = [];
  const served = {
    sources: [first ?? noSource(), ...others] as const,
    mounts: [],
    properties: new Map<string, string>(),
  };
  const resolved = serverOptions(settings, served, warnings);
  refuseAll(warnings);
  const observer: Observer = log
    ? (await import('../app/log/create-log.js')).processLog(settings)
    : SILENT;
  const running = await startServer({ ...resolved, strict: false }, observer);
  const errors = running.problems.filter(isError);
  if (!settings.strict || !errors.length) return serverOf(running, settings);
  await running.close();
  throw new ProblemError(...errors);
}
