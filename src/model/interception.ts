// What the library's `intercept` and the server tell each other.
import type { MockRequest } from './request.js';

/**
 * On a request: the origin that it was meant for, and after a blank `may-pass` if it goes there on
 * a miss.
 */
export const INTERCEPTED = 'x-mock-intercepted';
export const MAY_PASS = 'may-pass';

/** On a reply: it is mockctl's own 404, and not a stub's. */
export const UNMATCHED = 'Unmatched-Request';

export interface Interception {
  /** As its sender made it, for another server. */
  request: MockRequest;
  mayPass: boolean;
}
