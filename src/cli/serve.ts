import { setFlagsFromString } from 'node:v8';
import { parseTarget } from '../model/outbound.js';
import { problemsOf, type Problem } from '../model/problem.js';
import { startServer } from '../start-server.js';
import { resolveSource, wiremockRoot, type Source } from '../workspace/source.js';
import type { CommandLine } from './command-line.js';
import { jsonLog } from './json-log.js';
import { atLevel, type Log } from './log.js';
import { Output } from './output.js';
import type { ServeSettings } from './serve-options.js';
import { serverOptions } from './server-options.js';
import { combine, fromFile, fromFlags, fromVariables } from './settings.js';
import { textLog } from './text-log.js';
import { notesOn } from './wiremock-flags.js';

function createLog(settings: ServeSettings, out: Output, err: Output): Log {
  const { logFormat, quiet = false, verbose = false, port, httpsPort } = settings;
  const options = { out, err, isVerbose: verbose };
  const log = logFormat === 'json' ? jsonLog(options) : textLog(options, quiet);
  // Nobody could use a port that was picked in silence.
  const shown = { showsAddress: port === 0 || httpsPort === 0, showsRequests: !settings.disableRequestLogging };
  return atLevel(log, quiet ? 'quiet' : verbose ? 'verbose' : 'normal', shown);
}

/** `--root-dir` comes before the paths. WIREMOCK_OPTIONS names the root only if the command line names nothing. */
function sourcesOf(
  line: CommandLine,
  inherited: CommandLine,
  warnings: Problem[],
): { paths: string[]; sources: [Source, ...Source[]] } {
  const root = line.rootDir ?? (line.paths.length ? undefined : inherited.rootDir);
  const [first = '.', ...others] = root === undefined ? line.paths : [root, ...line.paths];
  const isRoot = root !== undefined || (line.isWiremockStyle && !line.paths.length);
  return {
    paths: [first, ...others],
    sources: [isRoot ? wiremockRoot(first, warnings) : resolveSource(first), ...others.map(resolveSource)],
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

/** Serves until a signal or an admin call stops it. `inherited` is from WIREMOCK_OPTIONS. Gives the exit code. */
export async function serve(line: CommandLine, inherited: CommandLine): Promise<number> {
  const stopped = stopRequested();
  const [out, err] = [new Output(process.stdout), new Output(process.stderr)];
  const warnings = notesOn([...inherited.foreignFlags, ...line.foreignFlags]);
  let log = createLog({}, out, err);
  try {
    const stronger = combine(fromFlags(inherited.flags), fromVariables(process.env, warnings), fromFlags(line.flags));
    log = createLog(stronger, out, err);
    const { paths, sources } = sourcesOf(line, inherited, warnings);
    const fileSettings = await fromFile(sources[0], warnings);
    const settings = combine(fileSettings.settings, stronger);
    log = createLog(settings, out, err);
    const options = serverOptions(settings, new Map([...inherited.properties, ...line.properties]), warnings);
    for (const warning of warnings) log.problem(warning);

    const server = await startServer({ ...options, sources, observer: log });
    keepRequestsInYoungGeneration();
    const [{ label, runtimeFolder, savesTo }] = sources;
    log.started({
      server,
      paths,
      settingsFile: fileSettings.file,
      watch: options.watch,
      runtimeFolder: options.persist ? label(runtimeFolder) : undefined,
      proxyTarget: options.proxyAll && parseTarget(options.proxyAll).url.origin,
      recordFolder: options.recordMappings && label(savesTo),
    });
    await Promise.race([stopped, server.shutdownRequested]);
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
