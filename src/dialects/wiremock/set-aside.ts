import { valueAt, type JsonValue } from '../../base/json.js';
import type { Services } from '../dialect.js';

export const namesHost = (document: JsonValue): boolean =>
  valueAt(document, ['request', 'host']) !== undefined;

/** A recording that is being made again answers nothing, so that its requests reach the service. */
export function isSetAside(document: JsonValue, refreshed: Services['refreshed']): boolean {
  if (!refreshed || valueAt(document, ['metadata', 'recordedFrom']) === undefined) return false;
  return namesHost(document) ? refreshed.ofHosts : refreshed.ofTarget;
}
