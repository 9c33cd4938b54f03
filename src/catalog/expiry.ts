import { expiryOf } from '../engine/availability.js';
import type { State } from '../engine/state.js';
import { LONGEST_TIMER } from '../model/delay.js';
import type { Stub } from '../model/stub.js';
import type { Catalog } from './catalog.js';

/**
 * Retires stubs that came through an API when their time is up, so that their files do not stay
 * behind.
 */
export class Expiry {
  private timer: NodeJS.Timeout | undefined;
  private isStopped = false;

  constructor(
    private readonly catalog: Catalog,
    private readonly state: State,
    private readonly retire: (stub: Stub) => Promise<void>,
  ) {}

  /** Sets the timer for the next stub to expire. Call it after each change of the stubs. */
  schedule(): void {
    clearTimeout(this.timer);
    let next: Stub | undefined;
    let time: number = Infinity;
    for (const listing of this.catalog.transient.expiring) {
      const expiry = expiryOf(listing.stub, this.state);
      if (expiry < time && this.catalog.find(listing.stub.id) === listing) {
        next = listing.stub;
        time = expiry;
      }
    }
    if (!next || this.isStopped) return;
    const stub = next;
    const due = (): void => {
      if (Date.now() < time) this.schedule();
      else void this.retire(stub);
    };
    this.timer = setTimeout(due, Math.min(Math.max(0, time - Date.now()), LONGEST_TIMER)).unref();
  }

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.timer);
  }
}
