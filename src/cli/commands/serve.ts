import { setFlagsFromString } from 'node:v8';
import { processLog } from '../../app/log/create-log.js';
import { startServer } from '../../app/start-server.js';
import { ProblemError } from '../../base/problem.js';
import { readCommandLine, type Grammar } from '../command-line.js';
import { configure } from '../configuration.js';
import type { Invocation } from '../invocation.js';
import { startSummary } from '../start-summary.js';
import { exitCodeOf, wrongUsage } from '../terminal.js';
import type { WorkerRole } from '../workers.js';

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

/**
 * After a large load, V8 can take the first requests in flight for long-lived objects. It then puts
 * all later ones in the old generation, which halves the request rate for the life of the process.
 */
function keepRequestsInYoungGeneration(): void {
  setFlagsFromString('--no-allocation-site-pretenuring');
}

/**
 * V8 would let the heap grow to four times what is in use, which doubles the memory that open
 * streams take.
 */
function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=30');
}

/** Serves until a signal or an admin call stops it. */
export async function run(
  args: readonly string[],
  invocation: Invocation,
  isWiremockStyle = false,
): Promise<number> {
  const line = { ...readCommandLine(args, GRAMMAR, invocation), isWiremockStyle };
  const stopped = invocation.stopRequested();
  let log = processLog({}, invocation);
  let worker: WorkerRole | undefined;
  try {
    const configuration = configure(line, invocation, {
      onSettings(known) {
        log = processLog(known, invocation);
      },
    });
    const { options, warnings, settings } = configuration;
    const hasWorkers = (settings.workers ?? 1) > 1;
    if (hasWorkers && !invocation.ownsProcess) {
      wrongUsage('--workers needs a process of its own.', 'Leave it out.');
    }
    const workers = hasWorkers ? await import('../workers.js') : undefined;
    if (!workers?.isWorker) for (const warning of warnings) log.problem(warning);
    if (workers && !workers.isWorker) {
      return await workers.supervise(settings.workers ?? 1, options, log, stopped);
    }

    worker = await workers?.joinAsWorker(options, log);
    const server = await startServer(worker?.options ?? options, worker?.log ?? log);
    if (invocation.ownsProcess) {
      keepRequestsInYoungGeneration();
      keepHeapSmall();
    }
    (worker?.log ?? log).started({
      ...startSummary(server, configuration),
      workers: settings.workers,
    });
    worker?.started(server);
    await Promise.race([stopped, worker?.stopped ?? server.shutdownRequested]);
    await server.close();
    return 0;
  } catch (error) {
    if (!(error instanceof ProblemError)) throw error;
    for (const problem of error.problems) log.problem(problem);
    return exitCodeOf(error.problems);
  } finally {
    worker?.end();
  }
}
