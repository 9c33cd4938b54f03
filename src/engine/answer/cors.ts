// All that mockctl decides about CORS, for stubs and for the control APIs.
import { NO_BODY, replyHeader, type Header, type Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import { ownersOfPath } from '../stub-index.js';
import type { Next, RequestContext } from './context.js';

const METHODS = ['OPTIONS', 'GET', 'POST', 'PUT', 'PATCH', 'DELETE'];

/** What a page of another origin may do with a request. */
interface Policy {
  /** `on miss` lets a stub for OPTIONS answer the preflight first. */
  answersPreflight: 'always' | 'on miss';
  /** The page may read all headers of the reply, and not only the few that browsers allow. */
  exposesHeaders: boolean;
}

/** Whether the page that sent a control call may use the control APIs. */
export type PageTrust = (request: MockRequest) => boolean;

/** `undefined` leaves CORS to the stub's own headers. */
function policyFor(
  { exchange, request, mock }: RequestContext,
  trusts: PageTrust | undefined,
): Policy | undefined {
  if (exchange.isControl) {
    return trusts?.(request) ? { answersPreflight: 'always', exposesHeaders: false } : undefined;
  }
  // Every path of an OpenAPI file or a db.json is open, even if a stub overrides the reply.
  const isOpenPath = ownersOfPath(mock.engine.stubs, request).length > 0;
  if (mock.options.stubCors) return { answersPreflight: 'always', exposesHeaders: isOpenPath };
  return isOpenPath ? { answersPreflight: 'on miss', exposesHeaders: true } : undefined;
}

/** The answer to a browser's preflight request, if this is one. */
function preflightReply(request: MockRequest): Reply | undefined {
  const method = request.method === 'OPTIONS' && request.header('access-control-request-method');
  if (!method) return undefined;
  const asked = request.header('access-control-request-headers');
  const headers: Header[] = [
    ['Access-Control-Allow-Methods', [...new Set([...METHODS, method])].join(',')],
    ['Access-Control-Max-Age', '1800'],
  ];
  if (asked) headers.push(['Access-Control-Allow-Headers', asked]);
  return { status: 200, headers, body: NO_BODY };
}

/** The headers that let the page read the reply. A stub's own win, as browsers refuse repeats. */
function corsHeaders(reply: Reply, origin: string, { exposesHeaders }: Policy): Header[] {
  const headers: Header[] = [
    ['Access-Control-Allow-Origin', origin],
    ['Access-Control-Allow-Credentials', 'true'],
  ];
  // With credentials, browsers take "*" for a name.
  const names = exposesHeaders ? [...new Set(reply.headers.map(([name]) => name))].join(', ') : '';
  if (names) headers.push(['Access-Control-Expose-Headers', names]);
  const missing = headers.filter(([name]) => replyHeader(reply, name.toLowerCase()) === undefined);
  return [...missing, ['Vary', 'Origin']];
}

/** Answers a preflight, and adds CORS headers to whatever the later steps reply. */
export async function applyCors(
  context: RequestContext,
  next: Next,
  trusts?: PageTrust,
): Promise<void> {
  const origin = context.request.header('origin');
  const policy = origin === undefined ? undefined : policyFor(context, trusts);
  if (origin === undefined || !policy) return next();

  const preflight = origin ? preflightReply(context.request) : undefined;
  if (preflight && policy.answersPreflight === 'always') {
    context.exchange.isPreflight = true;
    context.reply = preflight;
  } else {
    // Prism and json-server answer with a 204, and WireMock with a 200.
    context.preflightReply = preflight && { ...preflight, status: 204 };
    await next();
  }
  context.addedHeaders = corsHeaders(context.reply, origin, policy);
}
