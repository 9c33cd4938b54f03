import type { Observer } from '../../model/events.js';
import type { FollowUps } from '../follow-ups.js';
import type { RequestContext } from './context.js';

/** Who hears of an exchange once it is over. */
export interface Listeners {
  followUps: FollowUps;
  observer: Observer;
}

/**
 * Logs the exchange and starts its webhooks. Call it once the client has the reply, or the start of
 * a reply that has no end.
 */
export function conclude(
  { exchange, entry, mock, elapsed }: RequestContext,
  { observer, followUps }: Listeners,
  isComplete: boolean,
): void {
  exchange.sendTime = Math.max(0, elapsed - exchange.delay - exchange.processTime);
  observer.exchanged(exchange, elapsed, isComplete);
  if (entry && exchange.stub && exchange.answer) followUps.start(entry, exchange.stub, mock.engine);
  if (entry && exchange.patchedBy) {
    for (const stub of exchange.patchedBy) followUps.start(entry, stub, mock.engine);
  }
  // The journal keeps the exchange, but need not keep these.
  if (exchange.nearMisses) exchange.nearMisses = undefined;
  exchange.request.forgetParsed();
}
