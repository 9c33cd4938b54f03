// Runs one server in several processes. The primary holds the ports and the cluster backend, and
// answers no request itself.
import cluster, { type Worker } from 'node:cluster';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Log } from '../app/log/log.js';
import type { RunningServer, ServerOptions } from '../app/start-server.js';
import { warningProblem, type Problem } from '../base/problem.js';
import { MemoryBackend } from '../cluster/backends/memory-backend.js';
import { PRIMARY, serveBackend } from '../cluster/backends/worker-backend.js';
import { metricsSnapshotOf } from '../instance/metrics-snapshot.js';
import type { Observer } from '../model/events.js';
import { generatedIdentity } from '../server/tls.js';
import { offerMetrics, WorkerMetrics, totalMetrics } from './worker-metrics.js';
import { nextMessage, sendToPrimary, sendToWorker, type WorkerConfig } from './worker-messages.js';

export const { isWorker } = cluster;

const RESTART_MILLISECONDS = 1000;

/**
 * Copies a worker's output in whole lines. Writes to one pipe from several processes could tear
 * each other's lines.
 */
function relayLines(from: Readable | null, to: NodeJS.WriteStream): void {
  let rest: Buffer = Buffer.alloc(0);
  from?.on('data', (chunk: Buffer) => {
    const end = chunk.lastIndexOf('\n') + 1;
    if (end) to.write(Buffer.concat([rest, chunk.subarray(0, end)]));
    rest = end ? chunk.subarray(end) : Buffer.concat([rest, chunk]);
  });
}

/** Runs the primary: starts the workers and replaces those that end. Gives the exit code. */
export async function supervise(
  count: number,
  options: ServerOptions,
  log: Log,
  stopped: Promise<void>,
): Promise<number> {
  const { https, host } = options;
  const identity =
    https && !(https.cert ?? https.keystore) ? await generatedIdentity(host) : undefined;
  const backend = new MemoryBackend();
  const metrics = new WorkerMetrics();
  const exits = new Map<Worker, Promise<number>>();
  const out = process.stdout.isTTY ? 'inherit' : 'pipe';
  const err = process.stderr.isTTY ? 'inherit' : 'pipe';
  cluster.setupPrimary({ serialization: 'advanced', stdio: ['ignore', out, err, 'ipc'] });
  let isStopping = false;
  let shutDown = (): void => undefined;
  const shutdownRequested = new Promise<void>((resolve) => {
    shutDown = resolve;
  });
  const ended = Promise.race([stopped, shutdownRequested]).then(() => {
    isStopping = true;
    for (const worker of exits.keys()) sendToWorker(worker, { stops: true });
  });

  /** Starts a worker. Gives its exit code if it did not start, and else `undefined`. */
  async function start(printsShared: boolean, announces: boolean): Promise<number | undefined> {
    const worker = cluster.fork().on('error', () => undefined);
    const exit = new Promise<number>((resolve) =>
      worker.process.on('close', (code) => resolve(code ?? 1)),
    );
    exits.set(
      worker,
      exit.finally(() => exits.delete(worker)),
    );
    serveBackend(backend, worker);
    metrics.serve(worker);
    relayLines(worker.process.stdout, process.stdout);
    relayLines(worker.process.stderr, process.stderr);
    void nextMessage(worker, 'asks', 'shutdown').then(shutDown);
    void nextMessage(worker, 'asks', 'briefing').then(() =>
      sendToWorker(worker, {
        briefing: { printsShared, announces, identity },
        stops: isStopping || undefined,
      }),
    );
    const failure = await Promise.race([
      exit,
      nextMessage(worker, 'isReady').then(() => undefined),
    ]);
    if (failure === undefined) void exit.then(() => replace(worker, printsShared));
    return failure;
  }

  async function replace(
    { process: { pid, signalCode, exitCode } }: Worker,
    printsShared: boolean,
  ): Promise<void> {
    // An interrupt from the terminal reaches the workers too, and may do so first.
    await sleep(50);
    if (isStopping) return;
    const message = `The worker ${pid} ended with ${signalCode ?? `code ${exitCode}`}, and another takes its place.`;
    log.problem(
      warningProblem('worker-ended', message, 'If nobody stopped it, look for a lack of memory.'),
    );
    while (!isStopping && (await start(printsShared, false)) !== undefined) {
      await Promise.race([ended, sleep(RESTART_MILLISECONDS)]);
    }
  }

  // The first worker starts alone, so that a problem that all would have is printed once.
  let failure = await start(true, false);
  if (failure === undefined) {
    const failures = await Promise.all(
      Array.from({ length: count - 2 }, () => start(false, false)),
    );
    failure = failures.find((code) => code !== undefined) ?? (await start(false, true));
  }
  const code = isStopping ? 0 : (failure ?? 0);
  if (failure !== undefined) shutDown();
  await ended;
  await Promise.all(exits.values());
  return code;
}

export interface WorkerRole {
  options: ServerOptions;
  /** A log that leaves out what another worker prints. */
  log: Log;
  /** Resolves when the primary asks this worker to stop. */
  stopped: Promise<unknown>;
  started(server: RunningServer): void;
  /** Lets the process end. */
  end(): void;
}

/** Sets this process up as a worker of the primary. */
export async function joinAsWorker(options: ServerOptions, log: Log): Promise<WorkerRole> {
  const configMessage = nextMessage(process, 'briefing');
  const stopped = nextMessage(process, 'stops');
  sendToPrimary({ asks: 'briefing' });
  const { printsShared, announces, identity } = (await configMessage).briefing as WorkerConfig;
  let hasStarted = false;
  const isOnlyInThisWorker = ({ file, code }: Problem): boolean =>
    hasStarted &&
    (code === 'cannot-write' ||
      (file === undefined && code !== 'unavailable' && code !== 'files-differ'));
  const withoutShared: Partial<Observer> = {
    problem(problem) {
      if (isOnlyInThisWorker(problem)) log.problem(problem);
    },
    reloaded: (changes) => log.reloaded(changes.filter(({ change }) => change === 'recorded')),
  };
  return {
    options: {
      ...options,
      totalMetrics,
      backend: options.backend ?? (() => Promise.resolve(PRIMARY)),
      https: options.https && { ...options.https, identity },
    },
    log: {
      ...log,
      ...(!printsShared && withoutShared),
      started(summary) {
        if (announces) log.started(summary);
      },
    },
    stopped,
    end: () => void cluster.worker?.disconnect(),
    started({ controls, shutdownRequested }) {
      hasStarted = true;
      offerMetrics(() => metricsSnapshotOf(controls));
      sendToPrimary({ isReady: true });
      void shutdownRequested.then(() => sendToPrimary({ asks: 'shutdown' }));
    },
  };
}
