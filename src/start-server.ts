import { controlRoutes } from './control/control-routes.js';
import { templateNamer } from './control/file-names.js';
import { followFiles } from './control/follow-files.js';
import type { GuardOptions } from './control/guard.js';
import type { ServedSource } from './control/loader.js';
import { Operations } from './control/operations.js';
import type { Services } from './dialects/dialect.js';
import { Engine } from './engine/engine.js';
import { Journal, type JournalLimits } from './engine/journal.js';
import { MemoryState } from './engine/state.js';
import type { Observer } from './model/events.js';
import { objectOf, type JsonObject } from './model/json.js';
import type { Outbound } from './model/outbound.js';
import { errorProblem, isError, ProblemError, type Problem } from './model/problem.js';
import { Random } from './model/random.js';
import { count } from './model/text.js';
import { lazyOutbound, type OutboundOptions } from './outbound/options.js';
import { staticFile } from './responders/static-files.js';
import { Endpoints, type EndpointOptions } from './server/endpoints.js';
import { FollowUps } from './server/follow-ups.js';
import { createPipeline, type PipelineOptions } from './server/pipeline.js';
import { VERSION } from './version.js';
import { BodyFolder } from './workspace/body-folder.js';
import { strayStubs, type Source } from './workspace/source.js';

export interface ServerOptions extends EndpointOptions {
  /** The first one gets the stubs that are added while running. */
  sources: readonly [Source, ...Source[]];
  watch: 'events' | 'poll' | 'off';
  pollInterval: number | undefined;
  persist: boolean;
  filenameTemplate: string | undefined;
  strict: boolean;
  seed: string | undefined;
  stubCors: boolean;
  gzip: boolean;
  services: Omit<Services, 'outbound'>;
  outbound: Omit<OutboundOptions, 'userAgent'>;
  /** The target of a stub that takes all that the others leave. */
  proxyAll: string | undefined;
  recordMappings: { matchHeaders: readonly string[] } | undefined;
  journal: JournalLimits;
  guard: Omit<GuardOptions, 'isLoopback'>;
  /** As for `/__admin/settings`. */
  settings: JsonObject;
  observer: Observer;
}

export interface RunningServer {
  /** Of plain HTTP, if there is any. */
  url: string;
  port: number;
  https: { url: string; port: number } | undefined;
  stubCount: number;
  fileCount: number;
  problems: readonly Problem[];
  /** Resolves when a client of the admin API asks the server to stop. Its owner then closes it. */
  shutdownRequested: Promise<void>;
  /** Finishes the writes under way first. */
  close(): Promise<void>;
}

const PROXY_ALL_PRIORITY = 10;

function serveFiles(source: Source): ServedSource {
  return { ...source, files: new BodyFolder(source.filesFolder, source.label) };
}

function fallbackTo(sources: readonly ServedSource[]): PipelineOptions['fallback'] {
  return async (request) => {
    for (const { files } of sources.toReversed()) {
      const found = await staticFile(request, files);
      if (found) return found;
    }
    return undefined;
  };
}

async function loadStubs(options: ServerOptions, outbound: Outbound): Promise<Operations> {
  const { observer, seed, persist, filenameTemplate, proxyAll: proxyBaseUrl } = options;
  const [first, ...others] = options.sources;
  const sources = [serveFiles(first), ...others.map(serveFiles)] as const;
  const journal = new Journal(options.journal, (problem) => observer.problem(problem));
  const engine = new Engine(new MemoryState(), new Random(seed), journal);
  const ids = new Random(seed === undefined ? undefined : `ids ${seed}`);
  const services = { ...options.services, outbound };
  const fileNamer =
    filenameTemplate === undefined ? undefined : await templateNamer(filenameTemplate, services.templates);
  const operations = new Operations({ sources, services, persist, fileNamer, engine, ids, observer });
  operations.settings.replace(options.settings);
  operations.board.set('layout', sources.flatMap(strayStubs));
  await operations.load();
  if (proxyBaseUrl !== undefined) {
    const document = objectOf({
      priority: PROXY_ALL_PRIORITY,
      request: objectOf({}),
      response: objectOf({ proxyBaseUrl }),
    });
    await operations.addStandingStub('--proxy-all', document);
  }
  const errors = operations.problems.filter(isError).length;
  if (!options.strict || !errors) return operations;
  const message = `The stub files have ${count(errors, 'error')}, and --strict is set.`;
  throw new ProblemError(errorProblem('strict', message, 'Correct them, or leave out --strict to serve the rest.'));
}

/** Loads the stubs, then listens. Throws a ProblemError if it cannot start. */
export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const { observer, stubCors, gzip, recordMappings, watch } = options;
  const outbound = lazyOutbound({ ...options.outbound, userAgent: `mockctl/${VERSION}` });
  const operations = await loadStubs(options, outbound);
  const { engine, sources } = operations.options;
  const recorded =
    recordMappings &&
    (await import('./control/recording/record-mappings.js')).recordMappings(operations, recordMappings.matchHeaders);

  const endpoints = new Endpoints();
  let shutDown = (): void => undefined;
  const shutdownRequested = new Promise<void>((resolve) => (shutDown = resolve));
  const control = controlRoutes({
    ...options.guard,
    isLoopback: () => endpoints.isLoopback,
    operations,
    server: { version: VERSION, startedAt: Date.now(), certificate: () => endpoints.certificate, shutDown },
  });
  const followUps = new FollowUps(engine.journal, engine.random, observer);
  const problems = (): readonly Problem[] => operations.problems;
  const pipeline = createPipeline({
    engine,
    control,
    followUps,
    fallback: fallbackTo(sources),
    problems,
    observer,
    stubCors,
    gzip,
  });
  await endpoints.open(pipeline, options, (problem) => observer.problem(problem));
  const stopWatching =
    watch === 'off'
      ? undefined
      : followFiles(operations, watch === 'poll' ? { interval: options.pollInterval } : undefined);

  const { url = '', port = 0 } = endpoints.http ?? endpoints.https ?? {};
  return {
    url,
    port,
    https: endpoints.https,
    stubCount: engine.stubs.size,
    fileCount: operations.fileCount,
    problems: operations.problems,
    shutdownRequested,
    async close() {
      await Promise.all([endpoints.close(), stopWatching?.()]);
      followUps.stop();
      await Promise.all([outbound.close(), recorded?.()]);
      await operations.idle();
    },
  };
}
