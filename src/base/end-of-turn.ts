import { scheduler } from 'node:timers/promises';

let turn: Promise<void> | undefined;

/**
 * Resolves once all requests that came together have been read. Their replies then leave in a
 * burst, and wake a client on the same machine once instead of each time.
 */
export function endOfTurn(): Promise<void> {
  // Unlike setImmediate, scheduler.yield still runs under the fake timers of a test that embeds the
  // server.
  turn ??= scheduler.yield().then(() => {
    turn = undefined;
  });
  return turn;
}
