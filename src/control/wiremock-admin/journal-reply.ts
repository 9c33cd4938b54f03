import { warningProblem } from '../../model/problem.js';
import { withHeaders, type Reply } from '../../model/reply.js';
import { count } from '../../model/text.js';
import { isJavaClient } from './java-client.js';
import { jsonReply, type AdminCall } from './route.js';

/** An answer that rests on the journal. Once that has dropped entries, it says so. */
export function journalReply(value: object, { operations, request, exchange }: AdminCall): Reply {
  const { dropped } = operations.requests;
  if (!dropped) return jsonReply(value);
  const message = `The journal has dropped its oldest ${count(dropped, 'request')}, so this answer may be incomplete.`;
  const fix = 'Clear it between tests, or raise --max-request-journal-entries and --max-request-journal-bytes.';
  // The terminal shows this, which is all that the users of a client that hides the reply get to see.
  exchange.problems = [warningProblem('journal-full', message, fix)];
  const notice = isJavaClient(request) ? {} : { droppedEntries: dropped, warning: `${message} ${fix}` };
  return withHeaders(jsonReply({ ...value, ...notice }), [['Journal-Dropped-Entries', String(dropped)]]);
}
