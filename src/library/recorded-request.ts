import { pathOf } from '../model/fields.js';
import { parseJsonOrUndefined } from './admin-client.js';
import type { RecordedRequest } from './api.js';

/** A request as the admin API returns it. */
export interface LoggedRequest {
  method: string;
  url: string;
  absoluteUrl: string;
  headers: Record<string, string | string[]>;
  queryParams: Record<string, { values: [string, ...string[]] }>;
  body: string;
  bodyAsBase64: string;
}

export function recordedRequest(logged: LoggedRequest): RecordedRequest {
  const { method, url, absoluteUrl, body } = logged;
  const query = Object.entries(logged.queryParams).map(
    ([name, { values }]) => [name, values.length > 1 ? values : values[0]] as const,
  );
  const headers = Object.entries(logged.headers).map(
    ([name, values]) => [name.toLowerCase(), [values].flat().join(', ')] as const,
  );
  return {
    method,
    url,
    absoluteUrl,
    path: pathOf(url),
    query: Object.fromEntries(query),
    headers: Object.fromEntries(headers),
    body,
    json: parseJsonOrUndefined(body),
    bytes: Buffer.from(logged.bodyAsBase64, 'base64'),
  };
}
