import type { ServerResponse } from 'node:http';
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
