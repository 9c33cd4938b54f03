// The headers by which the library's `intercept` and the server talk to each other.
import type { MockRequest } from './request.js';

/**
 * A request header that holds the origin which the request was meant for. A space and `may-pass`
 * follow if the request goes on to that origin after a miss.
 */
export const INTERCEPTED = 'x-mock-intercepted';
export const MAY_PASS = 'may-pass';

/** A reply header that marks mockctl's own 404, as opposed to a stub's. */
export const UNMATCHED = 'Unmatched-Request';

export interface Interception {
  /** The request as its sender made it, addressed to another server. */
  request: MockRequest;
  mayPass: boolean;
}
