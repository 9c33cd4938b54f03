import { warningProblem, type Problem } from '../../base/problem.js';
import { count } from '../../base/text.js';
import { withHeaders, type Reply } from '../../model/reply.js';
import { jsonReply, type AdminCall } from '../shared/route.js';
import { isJavaClient } from './java-client.js';

function warningOf(dropped: number): Problem {
  const message = `The journal has dropped its oldest ${count(dropped, 'request')}, so this answer may be incomplete.`;
  const fix =
    'Clear it between tests, or raise --max-request-journal-entries and --max-request-journal-bytes.';
  return warningProblem('journal-full', message, fix);
}

/** For an answer that rests on the journal. Once that has dropped entries, it says so. */
export function withDropNotice(
  reply: Reply,
  { scope, exchange }: Pick<AdminCall, 'scope' | 'exchange'>,
): Reply {
  const { dropped } = scope.requests;
  if (!dropped) return reply;
  // The terminal shows this, which is all that the users of a client that hides the reply get to
  // see.
  exchange.problems = [warningOf(dropped)];
  return withHeaders(reply, [['Journal-Dropped-Entries', String(dropped)]]);
}

/** The same, and in the body too. */
export function journalReply(value: object, call: AdminCall): Reply {
  const { dropped } = call.scope.requests;
  const { message, fix } = warningOf(dropped);
  const notice =
    dropped && !isJavaClient(call.request)
      ? { droppedEntries: dropped, warning: `${message} ${fix}` }
      : {};
  return withDropNotice(jsonReply({ ...value, ...notice }), call);
}
