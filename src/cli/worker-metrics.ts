// A scrape reaches any one worker, so the primary adds up the metrics of all. This needs no cluster
// backend, and works without Redis.
import type { Worker } from 'node:cluster';
import { LEASE_MILLISECONDS } from '../cluster/backends/backend.js';
import { coalesced } from '../cluster/coalesce.js';
import { addSnapshots, type MetricsSnapshot } from '../instance/metrics-snapshot.js';
import { nextMessage, sendToPrimary, sendToWorker, type WorkerMessage } from './worker-messages.js';

/**
 * Adds up the workers' metrics in the primary. It remembers each worker's last snapshot, since a
 * counter that falls looks like a restart.
 */
export class WorkerMetrics {
  private readonly latest = new Map<Worker, MetricsSnapshot>();
  private endedWorkers: MetricsSnapshot | undefined;
  private round = 0;
  private readonly gather = coalesced(async () => {
    this.round++;
    await Promise.all(Array.from(this.latest.keys(), (worker) => this.refresh(worker)));
    return this.total;
  });

  /** Listens to a worker, which sends its first snapshot before it is ready. */
  serve(worker: Worker): void {
    worker.on('message', ({ snapshot, asks }: WorkerMessage) => {
      if (snapshot) this.latest.set(worker, snapshot);
      if (asks === 'total') {
        void this.gather().then((total) => sendToWorker(worker, { hasTotal: true, total }));
      }
    });
    worker.on('disconnect', () => {
      const last = this.latest.get(worker);
      this.latest.delete(worker);
      const counters = last && { ...last, openStreams: 0, memory: 0 };
      if (counters) {
        this.endedWorkers = this.endedWorkers
          ? addSnapshots(this.endedWorkers, counters)
          : counters;
      }
    });
  }

  private get total(): MetricsSnapshot | undefined {
    const all = [...this.latest.values(), ...(this.endedWorkers ? [this.endedWorkers] : [])];
    const total = all.length ? all.reduce(addSnapshots) : undefined;
    return total && { ...total, memory: total.memory + process.memoryUsage.rss() };
  }

  private refresh(worker: Worker): Promise<void> {
    return new Promise((resolve) => {
      const onMessage = ({ snapshotFor }: WorkerMessage): void => {
        if (snapshotFor === this.round) end();
      };
      const timer = setTimeout(end, LEASE_MILLISECONDS).unref();
      function end(): void {
        clearTimeout(timer);
        worker.off('message', onMessage).off('disconnect', end);
        resolve();
      }
      worker.on('message', onMessage).on('disconnect', end);
      sendToWorker(worker, { wantsMetrics: this.round });
    });
  }
}

/** Makes this worker send its metrics to the primary, now and whenever it is asked. */
export function offerMetrics(read: () => MetricsSnapshot): void {
  process.on('message', ({ wantsMetrics }: WorkerMessage) => {
    if (wantsMetrics) sendToPrimary({ snapshotFor: wantsMetrics, snapshot: read() });
  });
  sendToPrimary({ snapshot: read() });
}

/** Asks the primary for the total of all workers. Scrapes that come together share one request. */
export const totalMetrics = coalesced(async () => {
  const answer = nextMessage(process, 'hasTotal');
  sendToPrimary({ asks: 'total' });
  return (await answer).total;
});
