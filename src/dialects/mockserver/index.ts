import { isJsonObject, withFirstMember, withMembers } from '../../base/json.js';
import { DEFAULT_PRIORITY, timeStamp, unlessErrors } from '../common.js';
import type { Dialect } from '../dialect.js';
import * as expectations from './expectation.js' with { load: 'deferred' };

const OWN_KEY = /^http[A-Z]/;

/** MockServer's expectations. */
export const mockServer: Dialect = {
  name: 'mockserver',
  owns(entry) {
    if (!isJsonObject(entry)) return false;
    for (const key in entry) {
      if (OWN_KEY.test(key)) return true;
    }
    return false;
  },
  compile: (entry, site, context) =>
    unlessErrors(site, () => expectations.compileExpectation(entry, site, context)),
  stamp: (document, { id, addedAt, priority }, replaced) =>
    withMembers(withFirstMember(document, 'id', replaced ? replaced.id : id), {
      priority:
        priority === undefined ? document.priority : DEFAULT_PRIORITY - priority || undefined,
      timestamp: timeStamp(addedAt) ?? replaced?.timestamp,
    }),
};
