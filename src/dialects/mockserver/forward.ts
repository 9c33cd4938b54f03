// The actions that pass a request on, changed or not.
import type { Random } from '../../base/random.js';
import type { Site } from '../../base/site.js';
import { decompress } from '../../model/compression.js';
import { headerPairs } from '../../model/headers.js';
import { bytesOf, replyHeader, type Reply } from '../../model/reply.js';
import { MockRequest } from '../../model/request.js';
import type { Caller, Responder } from '../../model/stub.js';
import { proxyResponder, UNCHANGED } from '../../responders/proxy.js';
import { NO_MODEL } from '../../responders/templated.js';
import { sourceHeader } from '../common.js';
import { words, type Reader, type Shape } from '../reader.js';
import { json, nativeDelay } from '../translation.js';
import type { ActionContext } from './context.js';
import { readDelay } from './delay.js';
import { isNamed } from './message.js';
import {
  originOf,
  readOverride,
  readReplyChange,
  readRequestModifier,
  without,
  type Outgoing,
} from './overrides.js';
import { REQUEST } from './request.js';
import type { Action } from './response.js';

function proxyTo(
  baseUrl: string,
  site: Site,
  { services, identity }: ActionContext,
  preservesHost: boolean,
): Responder {
  const proxy = { ...services.proxy, preservesHost, preservesUserAgent: true };
  return proxyResponder(
    { ...UNCHANGED, baseUrl, replyHeaders: sourceHeader(identity) },
    NO_MODEL,
    { ...services, proxy },
    site,
  );
}

export const FORWARD: Shape = { keys: words('host port scheme delay primary') };

export function compileForward(forward: Reader, context: ActionContext): Action {
  const proxyBaseUrl = originOf(forward);
  const delay = readDelay(forward);
  return {
    responder: proxyTo(proxyBaseUrl, forward.site, context, false),
    delay,
    document: json({ proxyBaseUrl, ...nativeDelay(delay) }),
  };
}

function outgoingOf({ method, path, url, rawHeaders, sentBody, scheme }: MockRequest): Outgoing {
  return {
    method,
    path,
    query: url.slice(path.length + 1),
    headers: headerPairs(rawHeaders),
    body: sentBody,
    isSecure: scheme === 'https',
  };
}

/**
 * The starting point of a request that is written from scratch. It keeps only the CDN-Loop header,
 * by which a loop is noticed.
 */
export function blankOutgoing(cause: MockRequest): Outgoing {
  return {
    method: 'GET',
    path: '/',
    query: '',
    headers: headerPairs(cause.rawHeaders).filter(isNamed('cdn-loop')),
    body: undefined,
    isSecure: false,
  };
}

export type Send = (
  outgoing: Outgoing,
  random: Random,
  caller: Caller | undefined,
) => Promise<Reply>;

export function sender(site: Site, context: ActionContext): Send {
  return async ({ method, path, query, headers, body, isSecure, origin }, random, caller) => {
    const host = headers.find(isNamed('host'))?.[1] ?? '';
    if (!origin && !/^[\w.:[\]-]+$/.test(host)) {
      site.fail(
        'call-failed',
        'names no server to pass the request to.',
        'Give it a socketAddress or a Host header.',
      );
    }
    const url = path.replace(/[^\x21-\x7e]+|[?#]/g, encodeURIComponent) + (query && `?${query}`);
    const request = new MockRequest({ method, url, rawHeaders: headers.flat(), body });
    const baseUrl = origin ?? `${isSecure ? 'https' : 'http'}://${host}`;
    return proxyTo(baseUrl, site, context, true).respond(request, random, caller);
  };
}

/** Buffers and decompresses a reply's body, as a callback expects it. */
export async function wholeReply(reply: Reply): Promise<Reply> {
  const sent = await bytesOf(reply.body);
  const coding = replyHeader(reply, 'content-encoding');
  const body = coding === undefined ? undefined : decompress(sent, [coding]);
  return body
    ? { ...reply, body, headers: without(reply.headers, ['content-encoding', 'content-length']) }
    : { ...reply, body: sent };
}

export const OVERRIDE: Shape = {
  keys: words(
    'requestOverride requestModifier responseOverride responseModifier httpRequest httpResponse delay primary',
  ),
  refused: { responseTemplate: 'Use responseOverride.' },
};

export function compileOverride(action: Reader, context: ActionContext): Action {
  const override = action.child('requestOverride', REQUEST) ?? action.child('httpRequest', REQUEST);
  const applyOverride = override ? readOverride(override) : (old: Outgoing) => old;
  const applyModifier = readRequestModifier(action);
  const changeReply = readReplyChange(action);
  const send = sender(action.site, context);
  context.translation.lose(action.site, 'a change to a forwarded request');
  return {
    responder: {
      relays: 'whole',
      respond: async (request, random, caller) =>
        changeReply(await send(applyModifier(applyOverride(outgoingOf(request))), random, caller)),
    },
    delay: readDelay(action),
    document: json({
      proxyBaseUrl:
        applyOverride(blankOutgoing(new MockRequest({ method: 'GET', url: '/' }))).origin ??
        'the server that its Host header names',
    }),
  };
}
