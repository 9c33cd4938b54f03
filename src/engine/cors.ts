import { NO_BODY, replyHeader, withHeaders, type Header, type Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';

const METHODS = ['OPTIONS', 'GET', 'POST', 'PUT', 'PATCH', 'DELETE'];

/** The answer to a browser's preflight request, if this is one. */
export function preflightReply(request: MockRequest): Reply | undefined {
  const method =
    request.method === 'OPTIONS' &&
    request.header('origin') &&
    request.header('access-control-request-method');
  if (!method) return undefined;
  const asked = request.header('access-control-request-headers');
  const headers: Header[] = [
    ['Access-Control-Allow-Methods', [...new Set([...METHODS, method])].join(',')],
    ['Access-Control-Max-Age', '1800'],
  ];
  if (asked) headers.push(['Access-Control-Allow-Headers', asked]);
  return { status: 200, headers, body: NO_BODY };
}

/**
 * Lets the calling page read the reply. A stub's own CORS headers win, since browsers refuse
 * repeated ones.
 */
export function allowingOrigin(reply: Reply, request: MockRequest, showsHeaders = false): Reply {
  const origin = request.header('origin');
  if (origin === undefined) return reply;
  const headers: Header[] = [
    ['Access-Control-Allow-Origin', origin],
    ['Access-Control-Allow-Credentials', 'true'],
  ];
  // With credentials, browsers take "*" for a name.
  const names = showsHeaders ? [...new Set(reply.headers.map(([name]) => name))].join(', ') : '';
  if (names) headers.push(['Access-Control-Expose-Headers', names]);
  const missing = headers.filter(([name]) => replyHeader(reply, name.toLowerCase()) === undefined);
  return withHeaders(reply, [...missing, ['Vary', 'Origin']]);
}
