import { warningProblem, type Problem } from '../../base/problem.js';
import { count } from '../../base/text.js';
import type { Scope } from '../../instance/scope.js';
import { withHeaders } from '../../model/reply.js';
import type { Middleware } from '../../server/middleware/types.js';

export function droppedEntriesWarning(dropped: number): Problem {
  const message = `The journal has dropped its oldest ${count(dropped, 'request')}, so this answer may be incomplete.`;
  const fix =
    'Clear it between tests, or raise --max-request-journal-entries and --max-request-journal-bytes.';
  return warningProblem('journal-full', message, fix);
}

/** Adds a warning to a reply that is based on the journal, if the journal has dropped entries. */
export const warnOfDroppedEntries: Middleware<Scope> = async ({ state }, next) => {
  await next();
  const { dropped } = state.mock.requests;
  if (!dropped) return;
  // The terminal shows the warning, which is all that users see if their client hides the reply.
  state.exchange.problems = [droppedEntriesWarning(dropped)];
  state.reply = withHeaders(state.reply, [['Journal-Dropped-Entries', String(dropped)]]);
};
