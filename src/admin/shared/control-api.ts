import type { Problem } from '../../base/problem.js';
import type { Scope } from '../../instance/scope.js';
import type { Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import type { Middleware } from '../../server/middleware/types.js';

/** What one control API adds to the rules that hold for all of them. */
export interface ControlApi {
  /** The middleware of its router. */
  routes: Middleware<Scope>;
  /** Answers a call that no route takes, or throws a ProblemError. */
  unknownRoute(request: MockRequest): Reply;
  /** Whether the call needs neither a password nor HTTPS, as a health probe does not. */
  isOpen(request: MockRequest): boolean;
  /** Words problems in the form that the API's clients expect. */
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
 * `undefined` for input that is not valid or names nothing, for which each API has its own status.
 */
export const statusOf = ([first]: readonly Problem[]): number | undefined =>
  STATUSES[first?.code ?? 'internal-error'];
