// The messages between the primary and its workers, apart from the calls to the cluster backend.
import type { Worker } from 'node:cluster';
import type { ServerOptions } from '../app/start-server.js';
import { toPrimary, toWorker } from '../cluster/backends/worker-backend.js';
import type { MetricsSnapshot } from '../instance/metrics-snapshot.js';

export interface WorkerConfig {
  /** This worker prints the messages that would be the same for all workers. */
  printsShared: boolean;
  /** This worker announces that the server has started, and so it starts last. */
  announces: boolean;
  identity: NonNullable<ServerOptions['https']>['identity'];
}

export interface WorkerMessage {
  asks?: 'briefing' | 'shutdown' | 'total';
  isReady?: boolean;
  briefing?: WorkerConfig;
  stops?: boolean;
  /**
   * Asks for metrics. The value numbers the round, so that a late snapshot is not taken for that of
   * the next round.
   */
  wantsMetrics?: number;
  snapshotFor?: number;
  snapshot?: MetricsSnapshot;
  hasTotal?: boolean;
  total?: MetricsSnapshot | undefined;
}

export const sendToWorker: (worker: Worker, message: WorkerMessage) => void = toWorker;

export const sendToPrimary: (message: WorkerMessage) => void = toPrimary;

export function nextMessage<Name extends keyof WorkerMessage>(
  from: Worker | NodeJS.Process,
  name: Name,
  value?: WorkerMessage[Name],
): Promise<WorkerMessage> {
  return new Promise((resolve) => {
    from.on('message', function onMessage(message: WorkerMessage) {
      if (message[name] === undefined || (value !== undefined && message[name] !== value)) return;
      from.off('message', onMessage);
      resolve(message);
    });
  });
}
