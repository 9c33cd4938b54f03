import type { Reply } from '../../model/reply.js';
import { droppedEntriesWarning } from '../shared/dropped-entries.js';
import { jsonReply, type AdminCall } from '../shared/route.js';
import { isJavaClient } from './java-client.js';

/** A JSON reply, with a warning in its body if the journal has dropped entries. */
export function journalReply(value: object, call: AdminCall): Reply {
  const { dropped } = call.scope.requests;
  const { message, fix } = droppedEntriesWarning(dropped);
  const notice =
    dropped && !isJavaClient(call.request)
      ? { droppedEntries: dropped, warning: `${message} ${fix}` }
      : {};
  return jsonReply({ ...value, ...notice });
}
