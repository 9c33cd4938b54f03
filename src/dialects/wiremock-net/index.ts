import {
  isJsonObject,
  jsonObject,
  valueAt,
  withFirstMember,
  withMembers,
  type JsonObject,
} from '../../base/json.js';
import { DEFAULT_PRIORITY, timeStamp, unlessErrors } from '../common.js';
import type { Dialect } from '../dialect.js';
import * as mappings from './mapping.js' with { load: 'deferred' };

/** Sets `changes` in a document, replacing the members that have their names in any letter case. */
export function withKeys(
  document: JsonObject,
  changes: Parameters<typeof withMembers>[1],
): JsonObject {
  const isRespelt = (key: string): boolean =>
    Object.keys(changes).some((name) => name !== key && name.toLowerCase() === key.toLowerCase());
  return withMembers(
    jsonObject(Object.entries(document).filter(([key]) => !isRespelt(key))),
    changes,
  );
}

/** WireMock.Net's mappings. Its reader ignores the case of keys, so some are in camelCase. */
export const wiremockNet: Dialect = {
  name: 'wiremock-net',
  owns(entry) {
    if (!isJsonObject(entry)) return false;
    const { request, response } = entry;
    if ((entry.Request ?? entry.Response) !== undefined) {
      return request === undefined && response === undefined;
    }
    return (
      isJsonObject(request) &&
      request.method === undefined &&
      (request.methods ?? valueAt(request.path, ['matchers'])) !== undefined
    );
  },
  compile: (entry, site, context) =>
    unlessErrors(site, () => mappings.compileMapping(entry, site, context)),
  stamp(document, { id, addedAt, priority }, replaced) {
    const Guid = replaced ? (replaced.Guid ?? replaced.guid) : id;
    const ranked =
      priority === undefined
        ? document
        : withKeys(document, { Priority: priority - DEFAULT_PRIORITY || undefined });
    return withFirstMember(
      withKeys(ranked, { Guid, UpdatedAt: timeStamp(addedAt) ?? replaced?.UpdatedAt }),
      'Guid',
      Guid,
    );
  },
};
