import type { ServerResponse } from 'node:http';
import { scheduler } from 'node:timers/promises';
import { LONGEST_TIMER } from '../model/delay.js';
import { isGone } from './wire.js';

/** Waits, but no longer than the client does. */
export function pause(milliseconds: number, response: ServerResponse): Promise<void> {
  return new Promise((resolve) => {
    if (isGone(response)) return resolve();
    const finish = (): void => {
      clearTimeout(timer);
      response.off('close', finish);
      resolve();
    };
    const timer = setTimeout(finish, Math.min(Math.ceil(milliseconds), LONGEST_TIMER));
    response.on('close', finish);
  });
}

let turn: Promise<void> | undefined;

/**
 * Resolves once all requests that came together have been read. Their replies then leave in a
 * burst, and wake a client on the same machine once instead of each time.
 */
export function endOfTurn(): Promise<void> {
  // Unlike setImmediate, it goes on under the fake timers of a test that embeds the server.
  return (turn ??= scheduler.yield().then(() => (turn = undefined)));
}
