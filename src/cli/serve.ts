import { setFlagsFromString } from 'node:v8';
import { jsonObject, type JsonValue } from '../model/json.js';
import { problemsOf, type Problem } from '../model/problem.js';
import { startServer, type ServerOptions } from '../start-server.js';
import { resolveSource } from '../workspace/source.js';
import { jsonLog } from './json-log.js';
import { atLevel, type Log } from './log.js';
import { Output } from './output.js';
import type { OptionName, ServeSettings } from './serve-options.js';
import { combine, fromFile, fromFlags, fromVariables } from './settings.js';
import { textLog } from './text-log.js';

const DEFAULT_PORT = 8080;

function createLog({ logFormat, quiet = false, verbose = false, port }: ServeSettings, out: Output, err: Output): Log {
  const options = { out, err, isVerbose: verbose };
  const log = logFormat === 'json' ? jsonLog(options) : textLog(options, quiet);
  // Nobody could use a port that was picked in silence.
  return atLevel(log, quiet ? 'quiet' : verbose ? 'verbose' : 'normal', port === 0);
}

function serverOptions(settings: ServeSettings): Omit<ServerOptions, 'sources' | 'observer'> {
  const { host, port = DEFAULT_PORT, pollInterval, persist = true, strict = false, seed } = settings;
  const watch = (settings.poll ?? pollInterval) ? 'poll' : 'events';
  const templating = settings.globalResponseTemplating ? 'global' : 'local';
  return {
    ...{ host, port, pollInterval, persist, strict, seed },
    watch: settings.watch === false ? 'off' : watch,
    templating: settings.disableResponseTemplating ? 'off' : templating,
    stubCors: settings.enableStubCors ?? false,
    gzip: !settings.disableGzip,
    adminOrigins: settings.adminAllowOrigin ?? [],
    settings: jsonObject([
      ['fixedDelay', settings.fixedDelay],
      ['delayDistribution', settings.delayDistribution],
    ]),
  };
}

/** Process 1 has no default action for signals, so without handlers a container would ignore them. */
function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => resolve());
  });
}

/**
 * After a large load, V8 can take the first requests in flight for long-lived objects. It then puts all later ones in
 * the old generation, which halves the request rate for the life of the process.
 */
function keepRequestsInYoungGeneration(): void {
  setFlagsFromString('--no-allocation-site-pretenuring');
}

/** Serves until a signal comes. Gives the exit code. */
export async function serve(given: readonly string[], flags: Partial<Record<OptionName, JsonValue>>): Promise<number> {
  const stopped = stopRequested();
  const [out, err] = [new Output(process.stdout), new Output(process.stderr)];
  const [first = '.', ...others] = given;
  const warnings: Problem[] = [];
  let log = createLog({}, out, err);
  try {
    const stronger = combine(fromVariables(process.env, warnings), fromFlags(flags));
    log = createLog(stronger, out, err);
    const sources = [resolveSource(first), ...others.map(resolveSource)] as const;
    const fileSettings = await fromFile(sources[0], warnings);
    const settings = combine(fileSettings.settings, stronger);
    log = createLog(settings, out, err);
    for (const warning of warnings) log.problem(warning);

    const options = serverOptions(settings);
    const server = await startServer({ ...options, sources, observer: log });
    keepRequestsInYoungGeneration();
    const runtimeFolder = options.persist ? sources[0].label(sources[0].runtimeFolder) : undefined;
    log.started({
      server,
      paths: [first, ...others],
      settingsFile: fileSettings.file,
      watch: options.watch,
      runtimeFolder,
    });
    await stopped;
    await server.close();
    return 0;
  } catch (error) {
    const problems = problemsOf(error);
    for (const problem of problems) log.problem(problem);
    return problems[0]?.code === 'usage' ? 2 : 1;
  } finally {
    out.flush();
  }
}
