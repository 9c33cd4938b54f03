import { errorProblem, ProblemError, problemsOf } from '../../model/problem.js';
import { allowingOrigin, preflightReply } from '../../server/cors.js';
import type { Stage } from '../../server/pipeline.js';
import { refusalOf, type GuardOptions } from '../guard.js';
import type { Operations } from '../operations.js';
import { adminRouter } from './routes.js';
import { errorReply } from './shapes.js';

export interface AdminOptions extends GuardOptions {
  operations: Operations;
  version: string;
}

/** WireMock's admin API. It answers every request that it is given. */
export function adminStage(options: AdminOptions): Stage {
  const router = adminRouter(options.operations, options.version);
  // The router adds its own fields to the context as it dispatches.
  const dispatch = router.routes() as Stage;
  const known = router.stack.map(({ methods, path }) => `${methods.at(-1)} ${String(path)}`).join(', ');

  return async (context) => {
    const { state } = context;
    const { request } = state;
    const refusal = refusalOf(request, options);
    try {
      if (refusal) throw new ProblemError(refusal);
      const preflight = preflightReply(request);
      if (preflight) state.reply = preflight;
      else {
        await dispatch(context, () => {
          const message = `${request.method} ${request.path} is not a route of the admin API.`;
          throw new ProblemError(errorProblem('not-found', message, `It has ${known}.`));
        });
      }
    } catch (error) {
      state.problems = problemsOf(error);
      state.reply = errorReply(state.problems);
    }
    if (!refusal) state.reply = allowingOrigin(state.reply, request);
  };
}
