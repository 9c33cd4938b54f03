import { apiFor, type ApiChoices } from '../admin/paths.js';
import type { GuardOptions } from '../admin/shared/guard.js';
import type { ServerControls } from '../admin/shared/server-controls.js';
import { withLimits, type Limits } from '../base/limits.js';
import { errorProblem, isError, ProblemError, type Problem } from '../base/problem.js';
import { count } from '../base/text.js';
import { VERSION } from '../base/version.js';
import type { BackendAddress } from '../cluster/backends/backend.js';
import { FollowUps } from '../engine/follow-ups.js';
import { followFiles } from '../instance/follow-files.js';
import type { Mounts } from '../instance/mounts.js';
import type { AnyPeerCall } from '../instance/peer-calls.js';
import type { Replication } from '../instance/replication.js';
import type { Observer } from '../model/events.js';
import { Endpoints, type EndpointOptions } from '../server/endpoints.js';
import { removeLeftovers } from '../workspace/disk.js';
import { loadMounts, type FolderOptions, type LoadedMount } from './load-mounts.js';
import { createPipeline } from './pipeline.js';

export interface ServerOptions extends EndpointOptions {
  /** The main one, and then the mounts. */
  folders: readonly [FolderOptions, ...FolderOptions[]];
  strict: boolean;
  limits: Limits;
  /** Where replicas meet. */
  backend: (() => Promise<BackendAddress>) | undefined;
  totalMetrics?: ServerControls['totalMetrics'];
  apis: ApiChoices;
  guard: Omit<GuardOptions, 'isLoopback' | 'ownHosts'>;
}

export interface RunningServer {
  /** Of plain HTTP, if there is any. */
  url: string;
  port: number;
  https: { url: string; port: number; certificate: string } | undefined;
  /** Of the forward proxy's authority, in PEM. It has no file if the user brought it. */
  authority: { certificate: string; file: string | undefined } | undefined;
  mounts: { folder: string; url: string; stubs: number }[];
  stubCount: number;
  fileCount: number;
  problems: readonly Problem[];
  controls: ServerControls;
  /** Resolves when a client of the admin API asks the server to stop. Its owner then closes it. */
  shutdownRequested: Promise<void>;
  /** Finishes the writes under way first. */
  close(): Promise<void>;
}

function refuseErrors(problems: readonly Problem[]): void {
  const errors = problems.filter(isError).length;
  if (!errors) return;
  const message = `The stub files have ${count(errors, 'error')}, and --strict is set.`;
  throw new ProblemError(
    errorProblem('strict', message, 'Correct them, or leave out --strict to serve the rest.'),
  );
}

/** Starts --record-mappings, and takes part in the recordings that other replicas hold. */
async function startRecording({ root, options }: LoadedMount): Promise<void> {
  if (!options.recordMappings && !root.replication) return;
  const { followRecordings, recordMappings } = await import('../recording/controls.js');
  if (options.recordMappings) await recordMappings(root, options.recordMappings.matchHeaders);
  await followRecordings(root);
}

function startWatching(mount: LoadedMount): (() => Promise<void>) | undefined {
  const { watch, pollInterval } = mount.options;
  return watch === 'off'
    ? undefined
    : followFiles(mount, watch === 'poll' ? { interval: pollInterval } : undefined);
}

const stubCountOf = ({ folder }: LoadedMount): number => folder.catalog.served.length;

function describeMount(mount: LoadedMount, endpoints: Endpoints): RunningServer['mounts'][number] {
  const { port, host, prefix = '' } = mount.place;
  const [{ given, label }] = mount.options.sources;
  const url = new URL(
    (endpoints.ofMounts.get(port ?? NaN) ?? endpoints.http ?? endpoints.https)?.url ?? '',
  );
  if (host) url.hostname = host;
  return { folder: label(given), url: url.origin + prefix, stubs: stubCountOf(mount) };
}

const loadPeerCalls = async (): Promise<readonly AnyPeerCall[]> =>
  (await import('./peer-calls.js')).PEER_CALLS;

/** Loads the stubs, then listens. Throws a ProblemError if it cannot start. */
export function startServer(options: ServerOptions, observer: Observer): Promise<RunningServer> {
  return withLimits(options.limits, () => loadAndServe(options, observer));
}

async function loadAndServe(options: ServerOptions, observer: Observer): Promise<RunningServer> {
  const address = await options.backend?.();
  const replication =
    address && new (await import('../cluster/replica.js')).Replica(address, loadPeerCalls);
  try {
    return await serveMounts(
      await loadMounts(options.folders, observer, replication),
      options,
      observer,
      replication,
    );
  } catch (error) {
    await replication?.leave();
    throw error;
  }
}

export async function serveMounts(
  mounts: Mounts<LoadedMount>,
  options: ServerOptions,
  observer: Observer,
  replication?: Replication,
): Promise<RunningServer> {
  const { all } = mounts;
  const problems = all.flatMap(({ root }) => root.problems);
  if (options.strict) refuseErrors(problems);
  await replication?.join(mounts);
  await Promise.all(all.map(startRecording));

  const endpoints = new Endpoints();
  let shutDown = (): void => undefined;
  const shutdownRequested = new Promise<void>((resolve) => (shutDown = resolve));
  const controls: ServerControls = {
    version: VERSION,
    startedAt: Date.now(),
    shutDown,
    mounts,
    replication,
    totalMetrics: options.totalMetrics,
    certificate: () => endpoints.forwardProxy?.authority.cert ?? endpoints.certificate,
    ports: () => endpoints.ports,
    bind: (port) => endpoints.bind(port),
    isControlCall: (request) => apiFor(request, options.apis) !== undefined,
  };
  const { meter } = mounts.main.folder.options;
  const followUps = new FollowUps(observer);
  const pipeline = createPipeline({
    routing: {
      route: (arrival) => mounts.route(arrival),
      isControlCall: controls.isControlCall,
      forwardProxy: () => endpoints.forwardProxy,
    },
    control: {
      ...options.guard,
      ...options.apis,
      isLoopback: () => endpoints.isLoopback,
      ownHosts: all.flatMap(({ place }) => place.host ?? []),
      server: controls,
    },
    listeners: { followUps, observer: meter.before(observer) },
  });
  await endpoints.open(
    pipeline,
    options,
    all.flatMap(({ place }) => place.port ?? []),
    (problem) => observer.problem(problem),
  );
  for (const { options: given, folder } of all) {
    if (given.persist) folder.loader.folders.forEach(removeLeftovers);
  }
  const watchers = all.map(startWatching);

  const { http, https, forwardProxy, certificate = '' } = endpoints;
  const { url = '', port = 0 } = http ?? https ?? {};
  return {
    url,
    port,
    https: https && { url: https.url, port: https.port, certificate },
    authority: forwardProxy && {
      certificate: forwardProxy.authority.cert,
      file: forwardProxy.authority.file,
    },
    mounts: all.slice(1).map((mount) => describeMount(mount, endpoints)),
    stubCount: all.reduce((sum, mount) => sum + stubCountOf(mount), 0),
    fileCount: all.reduce((sum, { folder }) => sum + folder.loader.fileCount, 0),
    problems,
    controls,
    shutdownRequested,
    async close() {
      for (const scope of mounts.allScopes) scope.closeConnections();
      await Promise.all([endpoints.close(), ...watchers.map(async (stop) => stop?.())]);
      followUps.stop();
      await Promise.all(all.map(({ root }) => root.finishWork()));
      await replication?.leave();
      await Promise.all(all.map((mount) => mount.close()));
    },
  };
}
