// Loads the folders that a server would serve. The commands that need no server stop here.
import type { JsonObject } from '../base/json.js';
import { warningProblem, type Problem } from '../base/problem.js';
import { suggestName } from '../base/text.js';
import { VERSION } from '../base/version.js';
import { templateNamer } from '../catalog/file-names.js';
import type { ServedSource } from '../catalog/loader.js';
import { PROVIDER_SCENARIO } from '../dialects/common.js';
import type { Services } from '../dialects/dialect.js';
import { Meter } from '../engine/meter.js';
import { Mounts, type Mount, type MountPlace } from '../instance/mounts.js';
import type { Replication } from '../instance/replication.js';
import { Scopes, type ScopeLimits } from '../instance/scopes.js';
import { Scope } from '../instance/scope.js';
import { ServedFolder, type ServedFolderOptions } from '../instance/served-folder.js';
import type { Observer } from '../model/events.js';
import { lazyOutbound, type OutboundOptions } from '../outbound/options.js';
import { BodyFolder } from '../workspace/body-folder.js';
import { enclosingMappings, strayStubs, type Source } from '../workspace/source.js';

export interface FolderOptions extends Omit<
  ServedFolderOptions,
  'sources' | 'services' | 'fileNamer' | 'observer' | 'meter' | 'replicationOf'
> {
  place: MountPlace;
  /** The first one gets the stubs that are added while running. */
  sources: readonly [Source, ...Source[]];
  watch: 'events' | 'poll' | 'off';
  pollInterval: number | undefined;
  filenameTemplate: string | undefined;
  services: Omit<Services, 'outbound' | 'handlers' | 'stubRoots'>;
  outbound: Omit<OutboundOptions, 'userAgent'>;
  /** What came to the forward proxy, and no stub answers, goes to its own server. */
  passesForwarded: boolean;
  recordMappings: { matchHeaders: readonly string[] } | undefined;
  /** As for `/__admin/settings`. */
  settings: JsonObject;
  scopes: ScopeLimits;
}

export interface LoadedMount extends Mount {
  options: FolderOptions;
  /** Finishes the writes under way first. */
  close(): Promise<void>;
}

const PROXY_ALL_PRIORITY = 10;

function serveFiles(source: Source): ServedSource {
  const mappings = enclosingMappings(source.scanRoots.at(-1)?.path ?? '');
  const folderAt = (path: string): BodyFolder => new BodyFolder(path, source.label);
  return {
    ...source,
    files: folderAt(source.filesFolder),
    stubFolder: mappings === undefined ? undefined : folderAt(mappings),
  };
}

function unknownProviderState({ options, scenarios }: Scope): Problem[] {
  const { providerState } = options.services.contracts;
  if (providerState === undefined) return [];
  const states = scenarios.all.find(({ name }) => name === PROVIDER_SCENARIO)?.possibleStates ?? [];
  const fix = suggestName(providerState, states, 'GET /__admin/scenarios lists the states.');
  const message = `--provider-state is "${providerState}", which no Pact interaction names.`;
  return states.includes(providerState) ? [] : [warningProblem('not-found', message, fix)];
}

/** Adds the catch-all proxies of --proxy-all and --enable-browser-proxying. */
async function addProxies(root: Scope, options: FolderOptions): Promise<void> {
  const { proxyAll: target, passesForwarded } = options;
  if (target === undefined && !passesForwarded) return;
  const { addCatchAllProxy } = await import('../instance/catch-all-proxy.js');
  if (target !== undefined) {
    await addCatchAllProxy(root, {
      placement: 'authored',
      target,
      flag: '--proxy-all',
      priority: PROXY_ALL_PRIORITY,
    });
  }
  if (passesForwarded) await addCatchAllProxy(root, { placement: 'last-resort' });
}

/** What all mounts have alike. */
interface Common extends Pick<Services, 'stubRoots'> {
  observer: Observer;
  meter: Meter;
  replication: Replication | undefined;
}

async function loadMount(
  options: FolderOptions,
  { observer, meter, replication, stubRoots }: Common,
): Promise<LoadedMount> {
  const { place, filenameTemplate } = options;
  const [first, ...others] = options.sources;
  const sources = [serveFiles(first), ...others.map(serveFiles)] as const;
  const outbound = lazyOutbound({ ...options.outbound, userAgent: `mockctl/${VERSION}` });
  const services: Services = { ...options.services, outbound, stubRoots, handlers: new Map() };
  const fileNamer =
    filenameTemplate === undefined
      ? undefined
      : templateNamer(filenameTemplate, services.templates);
  const folder = new ServedFolder({
    ...options,
    sources,
    services,
    fileNamer,
    observer: meter.before(observer),
    meter,
    replicationOf: replication && ((scopeName) => replication.replicationOf(place, scopeName)),
  });
  const root = Scope.root(folder);
  root.settings.replace(options.settings);
  folder.board.set('layout', sources.flatMap(strayStubs));
  await folder.load();
  await addProxies(root, options);
  if (replication) {
    services.callElsewhere = async (...given) =>
      (await import('../cluster/handler-calls.js')).callElsewhere(root, ...given);
  }
  folder.board.set('provider state', unknownProviderState(root));
  const scopes = new Scopes(root, options.scopes);
  async function close(): Promise<void> {
    scopes.close();
    await outbound.close();
    await root.close();
  }
  return { place, folder, root, scopes, options, close };
}

/** The first folder is the main one. Throws a ProblemError. */
export async function loadMounts(
  [main, ...others]: readonly [FolderOptions, ...FolderOptions[]],
  observer: Observer,
  replication?: Replication,
): Promise<Mounts<LoadedMount>> {
  const sources = [main, ...others].flatMap((folder) => folder.sources);
  const stubRoots = sources.flatMap(({ scanRoots }) => scanRoots.map(({ path }) => path));
  const common = { observer, meter: new Meter(), replication, stubRoots };
  const first = await loadMount(main, common);
  const rest: LoadedMount[] = [];
  for (const options of others) rest.push(await loadMount(options, common));
  return new Mounts(first, rest);
}
