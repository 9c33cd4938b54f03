// The messages between the primary and its workers, apart from the calls to the cluster backend.
import type { Worker } from 'node:cluster';
import type { ServerOptions } from '../app/start-server.js';
import { toPrimary, toWorker } from '../cluster/backends/worker-backend.js';
import type { MetricsSnapshot } from '../instance/metrics-snapshot.js';

export interface Briefing {
  /** This worker prints the messages that would be the same for all workers. */
  isSpeaker: boolean;
  /** This worker announces that the server has started, and so it starts last. */
  announces: boolean;
  identity: NonNullable<ServerOptions['https']>['identity'];
}

export interface Signal {
  asks?: 'briefing' | 'shutdown' | 'total';
  isReady?: boolean;
  briefing?: Briefing;
  stops?: boolean;
  /**
   * Asks for metrics. The value numbers the round, so that a late snapshot is not taken for that of
   * the next round.
   */
  wantsMetrics?: number;
  readingFor?: number;
  snapshot?: MetricsSnapshot;
  hasTotal?: boolean;
  total?: MetricsSnapshot | undefined;
}

export const tell: (worker: Worker, signal: Signal) => void = toWorker;

export const say: (signal: Signal) => void = toPrimary;

export function heard<Name extends keyof Signal>(
  from: Worker | NodeJS.Process,
  name: Name,
  value?: Signal[Name],
): Promise<Signal> {
  return new Promise((resolve) => {
    from.on('message', function hear(signal: Signal) {
      if (signal[name] === undefined || (value !== undefined && signal[name] !== value)) return;
      from.off('message', hear);
      resolve(signal);
    });
  });
}
