import { canEncode, encodeText } from '../../base/charset.js';
import { scalarText } from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { bytesOf, NO_BODY, type Header } from '../../model/reply.js';
import type { Responder } from '../../model/stub.js';
import { proxyResponder, type ProxyPlan } from '../../responders/proxy.js';
import { replyResponder, type ReplyPlan } from '../../responders/reply-responder.js';
import { renderedStatus, type HeaderPlan } from '../../responders/templated.js';
import { checkHeaderName, sourceHeader } from '../common.js';
import type { Services } from '../dialect.js';
import {
  compileBody,
  TEMPLATE_TRANSFORMER,
  wordingOf,
  type CompileText,
  type ResponseContext,
  type Wording,
} from './body.js';
import type { HeadersDefinition, ResponseDefinition } from './definition.js';
import { compileMessaging, hasMessages } from './messages.js';
import { checkDistribution } from './validate.js';

export function compileHeaders(
  headers: HeadersDefinition | undefined,
  site: Site,
  text: CompileText,
): HeaderPlan {
  const plan: HeaderPlan[number][] = [];
  for (const name in headers) {
    const field = site.at(name);
    const { [name]: values = [] } = headers;
    checkHeaderName(name, field);
    for (const value of Array.isArray(values) ? values : [values]) {
      plan.push([name, field.attempt(() => text(value, field)) ?? '']);
    }
  }
  return plan;
}

/**
 * Applies `bodyCharset`, which lets a body stay readable UTF-8 in its file and be sent in the
 * charset that its clients expect.
 */
function inCharset(
  body: ReplyPlan['body'],
  { transformerParameters }: ResponseDefinition,
  site: Site,
): ReplyPlan['body'] {
  const charset = scalarText(transformerParameters?.bodyCharset);
  if (charset === undefined) return body;
  if (!canEncode(charset)) {
    site
      .at('transformerParameters', 'bodyCharset')
      .fail('bad-value', `cannot be "${charset}".`, 'Name a charset such as ISO-8859-1.');
  }
  if (Buffer.isBuffer(body)) return encodeText(body.toString(), charset);
  return {
    read: async (input) => encodeText((await bytesOf(await body.read(input))).toString(), charset),
  };
}

function compileProxy(
  response: ResponseDefinition,
  baseUrl: string,
  site: Site,
  text: CompileText,
): Omit<ProxyPlan, 'replyHeaders'> {
  const { proxyUrlPrefixToRemove: prefix = '' } = response;
  return {
    baseUrl: text(baseUrl, site.at('proxyBaseUrl')),
    rewrite: (url) => (url.startsWith(prefix) ? url.slice(prefix.length) : url),
    removedHeaders: response.removeProxyRequestHeaders?.map((name) => name.toLowerCase()) ?? [],
    addedHeaders: compileHeaders(
      response.additionalProxyRequestHeaders,
      site.at('additionalProxyRequestHeaders'),
      text,
    ),
    dribble: response.chunkedDribbleDelay,
  };
}

function compileStatus(
  status: number | string,
  site: Site,
  { text, templating }: Wording,
): ReplyPlan['status'] {
  if (typeof status === 'number') return status;
  if (templating !== 'on') {
    site.fail(
      'templating-off',
      'is a template, but templating is off.',
      `Add "transformers": ["${TEMPLATE_TRANSFORMER}"].`,
    );
  }
  return renderedStatus(text(status, site), site);
}

function framingOf(
  { bodyFileName, headers = {} }: ResponseDefinition,
  { chunking }: Services,
): Header[] {
  const isChunked =
    chunking === 'always' || (chunking === 'body_file' && bodyFileName !== undefined);
  const hasFramingHeader =
    isChunked &&
    Object.keys(headers).some((name) => /^(content-length|transfer-encoding)$/i.test(name));
  return isChunked && !hasFramingHeader ? [['Transfer-Encoding', 'chunked']] : [];
}

/** Compiles a response. On errors, reports them to the site and returns `undefined`. */
export function compileResponse(
  response: ResponseDefinition,
  site: Site,
  context: ResponseContext,
): Responder | undefined {
  const { statusMessage, chunkedDribbleDelay: dribble, fault, proxyBaseUrl } = response;
  const { services, pathTemplate, identity } = context;
  const wording = wordingOf(response, services);
  const { text } = wording;
  checkDistribution(response.delayDistribution, site.at('delayDistribution'));
  const stubHeaders = compileHeaders(response.headers, site.at('headers'), text);
  const model = { parameters: response.transformerParameters, pathTemplate };
  return site.attempt(() => {
    if (proxyBaseUrl !== undefined) {
      const replyHeaders = [...stubHeaders, ...sourceHeader(identity)];
      const plan = { ...compileProxy(response, proxyBaseUrl, site, text), replyHeaders };
      return proxyResponder(plan, model, services, site.at('proxyBaseUrl'));
    }
    const status = compileStatus(response.status ?? 200, site.at('status'), wording);
    if (hasMessages(response)) {
      const head = { status, statusMessage, headers: [...stubHeaders, ...identity], body: NO_BODY };
      return compileMessaging(response, head, site, { ...context, wording, model });
    }
    const body = inCharset(
      compileBody(response, site, wording, context) ?? NO_BODY,
      response,
      site,
    );
    const headers = [...stubHeaders, ...identity, ...framingOf(response, services)];
    return replyResponder(
      { status, statusMessage, headers, body: fault ? NO_BODY : body, dribble, fault },
      model,
    );
  });
}
