// Requests are plain data, so that they can be stored beside their answers.
import { send } from '../../support/http.js';

export const WIREMOCK_NET = { 'X-Mock-Admin-Dialect': 'wiremock-net' };

export const get = (url, headers) => ({ method: 'GET', url, headers });
export const post = (url, json, headers) => ({ method: 'POST', url, json, headers });
export const put = (url, json) => ({ method: 'PUT', url, json });
export const patch = (url, json) => ({ method: 'PATCH', url, json });
export const remove = (url) => ({ method: 'DELETE', url });

/** The `Host` has no port, so that none gets into an answer or the journal. */
export function call(port, request) {
  return send(port, { ...request, headers: { Host: 'localhost', ...request.headers } });
}

/** Throws unless each request succeeds. */
export async function perform(port, requests) {
  for (const request of requests) {
    const reply = await call(port, request);
    if (reply.error || reply.status >= 400) {
      throw new Error(`${request.method} ${request.url} failed: ${reply.error ?? reply.text}`);
    }
  }
}
