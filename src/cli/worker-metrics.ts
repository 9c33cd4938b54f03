// A scrape reaches any one worker, so the primary adds up the metrics of all. This needs no hub, and works without Redis.
import type { Worker } from 'node:cluster';
import { LEASE_MILLISECONDS } from '../cluster/backends/backend.js';
import { coalesced } from '../cluster/coalesce.js';
import { together, type Reading } from '../instance/metrics-snapshot.js';
import { heard, say, tell, type Signal } from './worker-signals.js';

/** In the primary. It remembers each worker's last reading, since a counter that falls reads as a restart. */
export class Readings {
  private readonly latest = new Map<Worker, Reading>();
  private ofEnded: Reading | undefined;
  private round = 0;
  private readonly gather = coalesced(async () => {
    this.round++;
    await Promise.all(Array.from(this.latest.keys(), (worker) => this.refresh(worker)));
    return this.total;
  });

  /** A worker sends its first reading before it is ready. */
  serve(worker: Worker): void {
    worker.on('message', ({ reading, asks }: Signal) => {
      if (reading) this.latest.set(worker, reading);
      if (asks === 'total') void this.gather().then((total) => tell(worker, { hasTotal: true, total }));
    });
    worker.on('disconnect', () => {
      const last = this.latest.get(worker);
      this.latest.delete(worker);
      const counters = last && { ...last, openStreams: 0, memory: 0 };
      if (counters) this.ofEnded = this.ofEnded ? together(this.ofEnded, counters) : counters;
    });
  }

  private get total(): Reading | undefined {
    const all = [...this.latest.values(), ...(this.ofEnded ? [this.ofEnded] : [])];
    const total = all.length ? all.reduce(together) : undefined;
    return total && { ...total, memory: total.memory + process.memoryUsage.rss() };
  }

  private refresh(worker: Worker): Promise<void> {
    return new Promise((resolve) => {
      const hear = ({ readingFor }: Signal): void => void (readingFor === this.round && end());
      const timer = setTimeout(end, LEASE_MILLISECONDS).unref();
      function end(): void {
        clearTimeout(timer);
        worker.off('message', hear).off('disconnect', end);
        resolve();
      }
      worker.on('message', hear).on('disconnect', end);
      tell(worker, { wantsReading: this.round });
    });
  }
}

/** In a worker. */
export function offerReadings(read: () => Reading): void {
  process.on('message', ({ wantsReading }: Signal) => {
    if (wantsReading) say({ readingFor: wantsReading, reading: read() });
  });
  say({ reading: read() });
}

/** In a worker. Scrapes that come together share a question. */
export const totalReading = coalesced(async () => {
  const answer = heard(process, 'hasTotal');
  say({ asks: 'total' });
  return (await answer).total;
});
