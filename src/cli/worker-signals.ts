// What the primary and its workers say to each other, apart from the calls to the hub.
import type { Worker } from 'node:cluster';
import type { ServerOptions } from '../app/start-server.js';
import { toPrimary, toWorker } from '../cluster/backends/worker-backend.js';
import type { MetricsSnapshot } from '../instance/metrics-snapshot.js';

export interface Briefing {
  /** It prints what all workers would say alike. */
  isSpeaker: boolean;
  /** It says that the server has started, and so starts last. */
  announces: boolean;
  identity: NonNullable<ServerOptions['https']>['identity'];
}

export interface Signal {
  asks?: 'briefing' | 'shutdown' | 'total';
  isReady?: boolean;
  briefing?: Briefing;
  stops?: boolean;
  /** The number of the round, so that a late reading is not taken for that of the next. */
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
