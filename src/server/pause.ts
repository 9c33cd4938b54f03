import type { ServerResponse } from 'node:http';
import { isGone } from './wire.js';

// A longer timer would fire at once.
const LONGEST_TIMER = 2 ** 31 - 1;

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
