import { controlStage } from './control/control-stage.js';
import type { ServedSource } from './control/loader.js';
import { Operations } from './control/operations.js';
import type { Templating } from './dialects/dialect.js';
import { Engine } from './engine/engine.js';
import { MemoryState } from './engine/state.js';
import type { Observer } from './model/events.js';
import type { JsonObject } from './model/json.js';
import { errorProblem, isError, ProblemError, warningProblem, type Problem } from './model/problem.js';
import { Random } from './model/random.js';
import { count } from './model/text.js';
import { staticFile } from './responders/static-files.js';
import { listen, type Listener } from './server/listen.js';
import { createPipeline, type PipelineOptions } from './server/pipeline.js';
import { VERSION } from './version.js';
import { BodyFolder } from './workspace/body-folder.js';
import { causeOf, isWithin } from './workspace/disk.js';
import { isScanned } from './workspace/scan.js';
import { strayStubs, type Source } from './workspace/source.js';
import { watch } from './workspace/watcher.js';

export interface ServerOptions {
  /** The first one gets the stubs that are added while running. */
  sources: readonly [Source, ...Source[]];
  host: string | undefined;
  port: number;
  watch: 'events' | 'poll' | 'off';
  pollInterval: number | undefined;
  persist: boolean;
  strict: boolean;
  seed: string | undefined;
  templating: Templating;
  stubCors: boolean;
  gzip: boolean;
  adminOrigins: readonly string[];
  /** As for `/__admin/settings`. */
  settings: JsonObject;
  observer: Observer;
}

export interface RunningServer {
  url: string;
  port: number;
  stubCount: number;
  fileCount: number;
  problems: readonly Problem[];
  /** Finishes the writes under way first. */
  close(): Promise<void>;
}

// A watcher's first scan is slow, and must not hold up the first requests. It finds what changed in the meantime.
const WATCH_AFTER_MILLISECONDS = 50;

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

/** Gives the function that stops it. */
function follow(operations: Operations, { sources, ...options }: ServerOptions): () => Promise<void> {
  const roots = sources.flatMap((source) => source.scanRoots);
  const bodyFolders = sources.map((source) => source.filesFolder);
  const onError = (error: unknown): void => {
    const message = `Changes to files may go unnoticed: ${causeOf(error)}.`;
    operations.board.set('watching', [warningProblem('cannot-watch', message, 'Start the server with --poll.')]);
  };
  let stopping: Promise<(() => Promise<void>) | void> | undefined;
  const timer = setTimeout(() => {
    stopping = watch({
      paths: [...roots.map(({ path }) => path), ...bodyFolders],
      ignores: (path) => !roots.some((root) => isScanned(root, path)) && !bodyFolders.some((at) => isWithin(at, path)),
      // Polling 10,000 files every 100 ms would take a whole core.
      pollInterval: options.watch === 'poll' ? (options.pollInterval ?? 200 + operations.fileCount / 4) : undefined,
      onChange: (paths, mayWait) => operations.reload(paths, mayWait),
      onError,
    }).catch(onError);
  }, WATCH_AFTER_MILLISECONDS);
  return async () => {
    clearTimeout(timer);
    await (
      await stopping
    )?.();
  };
}

/** Loads the stubs, then listens. Throws a ProblemError if it cannot start. */
export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const { observer, seed, stubCors, gzip, templating, persist } = options;
  const [first, ...others] = options.sources;
  const sources = [serveFiles(first), ...others.map(serveFiles)] as const;
  const engine = new Engine(new MemoryState(), new Random(seed));
  const ids = new Random(seed === undefined ? undefined : `ids ${seed}`);
  const operations = new Operations({ sources, templating, persist, engine, ids, observer });
  operations.setSettings(options.settings);
  operations.board.set('layout', sources.flatMap(strayStubs));
  await operations.load();

  const errors = operations.problems.filter(isError).length;
  if (options.strict && errors) {
    const message = `The stub files have ${count(errors, 'error')}, and --strict is set.`;
    throw new ProblemError(errorProblem('strict', message, 'Correct them, or leave out --strict to serve the rest.'));
  }

  const allowedOrigins = stubCors ? ['*'] : options.adminOrigins;
  const control = controlStage({ operations, version: VERSION, allowedOrigins, isLoopback: () => listener.isLoopback });
  const problems = (): readonly Problem[] => operations.problems;
  const pipeline = createPipeline({
    engine,
    control,
    fallback: fallbackTo(sources),
    problems,
    observer,
    stubCors,
    gzip,
  });
  const onRefused = (problem: Problem): void => observer.problem(problem);
  const listener: Listener = await listen(pipeline, { host: options.host, port: options.port, onRefused });
  const stopWatching = options.watch === 'off' ? undefined : follow(operations, options);

  return {
    url: listener.url,
    port: listener.port,
    stubCount: engine.stubs.size,
    fileCount: operations.fileCount,
    problems: operations.problems,
    async close() {
      await Promise.all([listener.close(), stopWatching?.()]);
      await operations.idle();
    },
  };
}
