import type { Problem } from '../../base/problem.js';
import type { Scope } from '../../instance/scope.js';
import type { Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import type { Middleware } from '../../server/middleware/types.js';

/** What one control API adds to the rules that hold for all of them. */
export interface ControlApi {
  /** The middleware of the API's router. */
  routes: Middleware<Scope>;
  /** Answers a call that no route takes, or throws a ProblemError. */
  unknownRoute(request: MockRequest): Reply;
  /** Whether the call needs neither a password nor HTTPS, such as a health probe. */
  isOpen(request: MockRequest): boolean;
  /** Formats problems as the error reply that the API's clients expect. */
  errorReply(problems: readonly Problem[]): Reply;
}

const STATUSES: Partial<Record<Problem['code'], number>> = {
  'bad-request': 400,
  'not-recording': 400,
  unauthorized: 401,
  forbidden: 403,
  'changed-meanwhile': 409,
  'cannot-read': 500,
  'cannot-write': 500,
  'internal-error': 500,
  unavailable: 503,
};

/**
 * The HTTP status for the first problem. It is `undefined` for invalid input or an unknown name,
 * since each API has its own status for those.
 */
export const statusOf = ([first]: readonly Problem[]): number | undefined =>
  STATUSES[first?.code ?? 'internal-error'];
