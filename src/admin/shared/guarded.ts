import { ProblemError, problemsOf, type Problem } from '../../base/problem.js';
import { allowingOrigin, preflightReply } from '../../engine/cors.js';
import type { Scope } from '../../instance/scope.js';
import { withHeaders, type Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import type { Stage } from '../../server/pipeline.js';
import { accessRefusalOf, foreignRefusalOf, type GuardOptions } from './guard.js';

/** What one control API adds to the rules that hold for all. */
export interface Api {
  /** It runs a call inside `controlling`, unless that needs nothing that replicas share. */
  dispatch: Stage<Scope>;
  /** It needs neither a password nor HTTPS, as for a probe. */
  isOpen(request: MockRequest): boolean;
  errorReply(problems: readonly Problem[]): Reply;
}

/** Answers every request that it is given. */
export function guarded(api: Api, options: GuardOptions): Stage<Scope> {
  return async (passage) => {
    const { state } = passage;
    const { request } = state;
    const foreign = foreignRefusalOf(request, options);
    // Browsers send no credentials with a preflight.
    const preflight = preflightReply(request);
    const refusal =
      foreign ?? (preflight || api.isOpen(request) ? undefined : accessRefusalOf(request, options));
    try {
      if (refusal) throw new ProblemError(refusal);
      if (preflight) state.reply = preflight;
      else await api.dispatch(passage);
    } catch (error) {
      state.problems = problemsOf(error);
      state.reply = api.errorReply(state.problems);
    }
    if (refusal?.code === 'unauthorized') {
      state.reply = withHeaders(state.reply, [
        ['WWW-Authenticate', 'Basic realm="mockctl", charset="UTF-8"'],
      ]);
    }
    if (!foreign) state.reply = allowingOrigin(state.reply, request);
  };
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
