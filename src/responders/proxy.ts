import type { Site } from '../base/site.js';
import { headerPairs } from '../model/headers.js';
import type { Outbound } from '../model/outbound.js';
import { bytesOf, withErrorsAs, type Header, type Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import type { Responder } from '../model/stub.js';
import { asCallProblem, compileTarget } from './calling.js';
import { renderHeaders, type HeaderPlan, type TemplateModel, type Text } from './templated.js';

/** How all proxying stubs of a server treat headers. */
export interface ProxyOptions {
  preservesHost: boolean;
  preservesUserAgent: boolean;
  /** The codings that Accept-Encoding may keep. If this is missing, all are kept. */
  encodings: readonly string[] | undefined;
  /**
   * Whether the target's CORS headers are dropped. The server adds its own, and browsers refuse
   * repeated ones.
   */
  dropsCorsHeaders: boolean;
}

export interface ProxyPlan {
  baseUrl: Text;
  /** Maps the request's path and query to what follows the base URL. */
  rewrite(url: string): string;
  /** The lower-case names of the request headers to leave out. */
  removedHeaders: readonly string[];
  addedHeaders: HeaderPlan;
  /** Headers that are added to the target's reply. */
  replyHeaders: HeaderPlan;
  dribble: Reply['dribble'];
  checksCertificate?: boolean;
}

export const UNCHANGED: Omit<ProxyPlan, 'baseUrl'> = {
  rewrite: (url) => url,
  removedHeaders: [],
  addedHeaders: [],
  replyHeaders: [],
  dribble: undefined,
};

function passedHeaders(
  request: MockRequest,
  { removedHeaders }: ProxyPlan,
  options: ProxyOptions,
): Header[] {
  return headerPairs(request.rawHeaders).flatMap(([name, value]): Header[] => {
    const key = name.toLowerCase();
    const isReplaced =
      (key === 'host' && !options.preservesHost) ||
      (key === 'user-agent' && !options.preservesUserAgent);
    if (isReplaced || removedHeaders.includes(key)) return [];
    if (key !== 'accept-encoding' || !options.encodings) return [[name, value]];
    const kept = value
      .split(/\s*,\s*/)
      .filter((coding) => options.encodings?.includes(coding.replace(/\s*;.*/, '')));
    return kept.length ? [[name, kept.join(',')]] : [];
  });
}

function protocolOf(request: MockRequest): 'webSocket' | 'http2' | undefined {
  if (request.asksForWebSocket) return 'webSocket';
  return request.isGrpc ? 'http2' : undefined;
}

/** Passes the request to another server, and its reply back. `site` is that of the base URL. */
export function proxyResponder(
  plan: ProxyPlan,
  model: TemplateModel,
  { outbound, proxy: options }: { outbound: Outbound; proxy: ProxyOptions },
  site: Site,
): Responder {
  const targetOf = compileTarget(plan.baseUrl, site);
  const texts = [
    plan.baseUrl,
    ...[...plan.addedHeaders, ...plan.replyHeaders].map(([, value]) => value),
  ];
  return {
    // A template may read the body.
    relays: texts.every((text) => typeof text === 'string') ? 'streaming' : 'whole',
    async respond(request, random, caller) {
      const input = { ...model, request, random };
      const target = targetOf(input);
      const rest = plan.rewrite(request.url);
      const ownHeaders = renderHeaders(plan.replyHeaders, input);
      try {
        const reply = await outbound.call({
          url: target.url,
          // The host was read from the base URL alone, so no rest such as "@other.host" can change
          // it.
          path: (target.path + rest).replace(/^(?!\/)/, '/'),
          method: request.method,
          headers: [
            ...passedHeaders(request, plan, options),
            ...renderHeaders(plan.addedHeaders, input),
          ],
          body: caller?.upload ?? request.sentBody,
          cause: request,
          checksCertificate: plan.checksCertificate,
          protocol: protocolOf(request),
          signal: caller?.signal ?? new AbortController().signal,
        });
        const passed = reply.headers.filter(
          ([name]) => !options.dropsCorsHeaders || !/^access-control-/i.test(name),
        );
        // A dribbled body is buffered, since its pieces are cut from a known length.
        const body =
          plan.dribble || Buffer.isBuffer(reply.body)
            ? await bytesOf(reply.body)
            : withErrorsAs(reply.body, (error) => asCallProblem(error, target, site));
        return { ...reply, headers: [...passed, ...ownHeaders], body, dribble: plan.dribble };
      } catch (error) {
        throw asCallProblem(error, target, site);
      }
    },
  };
}
