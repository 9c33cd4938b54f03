import { setFlagsFromString } from 'node:v8';
import { parseTarget } from '../../model/outbound.js';
import { ProblemError } from '../../model/problem.js';
import type { ServeSettings } from '../../options/serve-options.js';
import { startServer } from '../../start-server.js';
import { readCommandLine, type Grammar } from '../command-line.js';
import { configure } from '../configuration.js';
import { jsonLog } from '../json-log.js';
import { atLevel, type Log } from '../log.js';
import { exitCodeOf, type Terminal } from '../terminal.js';
import { textLog } from '../text-log.js';

const GRAMMAR: Grammar = {
  name: 'serve',
  options: 'all',
  help: `
Each option is also a MOCKCTL_* variable (MOCKCTL_PORT) and a key of mockctl.yaml in camelCase.
Flags win over variables, which win over WIREMOCK_OPTIONS, which wins over the file.
WireMock's flags work too, with or without "serve".

Examples:
  mockctl serve ./mappings
  mockctl serve --port 0 --seed 7 orders.yaml
  mockctl serve --host 0.0.0.0 --poll /stubs
  mockctl --port 8080 --root-dir stubs --global-response-templating`,
};

function createLog(settings: ServeSettings, { out, err }: Terminal): Log {
  const { logFormat, quiet = false, verbose = false, port, httpsPort } = settings;
  const options = { out, err, isVerbose: verbose };
  const log = logFormat === 'json' ? jsonLog(options) : textLog(options, quiet);
  // Nobody could use a port that was picked in silence.
  const shown = { showsAddress: port === 0 || httpsPort === 0, showsRequests: !settings.disableRequestLogging };
  return atLevel(log, quiet ? 'quiet' : verbose ? 'verbose' : 'normal', shown);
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

/** Serves until a signal or an admin call stops it. */
export async function run(args: readonly string[], terminal: Terminal, isWiremockStyle = false): Promise<number> {
  const line = { ...readCommandLine(args, GRAMMAR), isWiremockStyle };
  const stopped = stopRequested();
  let log = createLog({}, terminal);
  try {
    const { paths, settingsFile, options, warnings } = await configure(
      line,
      (known) => (log = createLog(known, terminal)),
    );
    for (const warning of warnings) log.problem(warning);

    const server = await startServer(options, log);
    keepRequestsInYoungGeneration();
    const [{ sources, watch, persist, proxyAll, recordMappings }] = options.folders;
    const [{ label, runtimeFolder, savesTo }] = sources;
    log.started({
      server,
      paths,
      settingsFile,
      watch,
      runtimeFolder: persist ? label(runtimeFolder) : undefined,
      proxyTarget: proxyAll && parseTarget(proxyAll).url.origin,
      recordFolder: recordMappings && label(savesTo),
    });
    await Promise.race([stopped, server.shutdownRequested]);
    await server.close();
    return 0;
  } catch (error) {
    if (!(error instanceof ProblemError)) throw error;
    for (const problem of error.problems) log.problem(problem);
    return exitCodeOf(error.problems);
  }
}
