import type { PathTemplate } from '../../matchers/path-template.js';
import { decodeBase64 } from '../../matchers/text-operators.js';
import { canEncode, encodeText } from '../../model/charset.js';
import { printJson } from '../../model/json-print.js';
import { scalarText } from '../../model/json.js';
import { bytesOf, NO_BODY, type Header } from '../../model/reply.js';
import type { Site } from '../../model/site.js';
import type { Responder } from '../../model/stub.js';
import { shorten } from '../../model/text.js';
import { fileBody } from '../../responders/file-body.js';
import { proxyResponder, type ProxyPlan } from '../../responders/proxy.js';
import { replyResponder, type ReplyPlan } from '../../responders/reply-responder.js';
import { compileField, type HeaderPlan, type Render, type Text } from '../../responders/templated.js';
import type { CompileContext, Services } from '../dialect.js';
import type { HeadersDefinition, ResponseDefinition } from './definition.js';
import { checkDistribution } from './validate.js';

export const TEMPLATE_TRANSFORMER = 'response-template';

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

type CompileText = (source: string, site: Site) => Text;

const asItIs: CompileText = (source) => source;

export function compileHeaders(headers: HeadersDefinition | undefined, site: Site, text: CompileText): HeaderPlan {
  return Object.entries(headers ?? {}).flatMap(([name, values]) => {
    const field = site.at(name);
    if (!HEADER_NAME.test(name)) {
      field.reject('bad-value', 'is not a valid header name.', 'Use letters, digits and "-".');
    }
    return [values].flat().map((value) => [name, site.attempt(() => text(value, field)) ?? ''] as const);
  });
}

function textBody(text: Text): ReplyPlan['body'] {
  return typeof text === 'string' ? Buffer.from(text) : { read: (input) => Buffer.from(text(input)) };
}

/** A jsonBody is templated as text, so what a tag inserts can break it. */
function stillJson(render: Render, site: Site): Render {
  return (input) => {
    const text = render(input);
    try {
      JSON.parse(text);
    } catch {
      const fix = 'Inserted text is not JSON-escaped. Write the reply as "body", and insert values with toJson.';
      site.fail('template-failed', `is not JSON once rendered: ${shorten(text, 200)}`, fix);
    }
    return text;
  };
}

function isSet({ transformerParameters }: ResponseDefinition, parameter: string): boolean {
  return scalarText(transformerParameters?.[parameter]) === 'true';
}

function compileBody(
  response: ResponseDefinition,
  site: Site,
  text: CompileText,
  context: CompileContext,
): ReplyPlan['body'] {
  const { body, jsonBody, base64Body, bodyFileName } = response;
  if (body !== undefined) return textBody(text(body, site.at('body')));
  if (jsonBody !== undefined) {
    const json = text(printJson(jsonBody), site.at('jsonBody'));
    return textBody(typeof json === 'string' ? json : stillJson(json, site.at('jsonBody')));
  }
  if (base64Body !== undefined) return decodeBase64(base64Body, site.at('base64Body'));
  if (bodyFileName === undefined) return NO_BODY;
  const field = site.at('bodyFileName');
  const isTemplate = text !== asItIs && !isSet(response, 'disableBodyFileTemplating');
  return fileBody(text(bodyFileName, field), isTemplate ? context.services.templates : undefined, context.files, field);
}

/** `bodyCharset` keeps a body readable in its file, in UTF-8, and sends it in the charset that its clients expect. */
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
  return { ...body, read: async (input) => encodeText((await bytesOf(await body.read(input))).toString(), charset) };
}

function compileProxy(
  response: ResponseDefinition,
  baseUrl: string,
  site: Site,
  text: CompileText,
): Omit<ProxyPlan, 'replyHeaders'> {
  return {
    baseUrl: text(baseUrl, site.at('proxyBaseUrl')),
    prefixToRemove: response.proxyUrlPrefixToRemove ?? '',
    removedHeaders: response.removeProxyRequestHeaders?.map((name) => name.toLowerCase()) ?? [],
    addedHeaders: compileHeaders(
      response.additionalProxyRequestHeaders,
      site.at('additionalProxyRequestHeaders'),
      text,
    ),
    dribble: response.chunkedDribbleDelay,
  };
}

function textCompiler(response: ResponseDefinition, { templating, templates }: Services): CompileText {
  const isAsked =
    templating === 'global' || (templating === 'local' && response.transformers?.includes(TEMPLATE_TRANSFORMER));
  return isAsked && !isSet(response, 'disableTemplating')
    ? (source, site) => compileField(source, site, templates)
    : asItIs;
}

function framingOf({ bodyFileName, headers = {} }: ResponseDefinition, { chunking }: Services): Header[] {
  const isChunked = chunking === 'always' || (chunking === 'body_file' && bodyFileName !== undefined);
  const hasOwn = isChunked && Object.keys(headers).some((name) => /^(content-length|transfer-encoding)$/i.test(name));
  return isChunked && !hasOwn ? [['Transfer-Encoding', 'chunked']] : [];
}

/** `undefined` if it has errors, which the site then has. */
export function compileResponse(
  response: ResponseDefinition,
  site: Site,
  context: CompileContext,
  stub: { pathTemplate: PathTemplate | undefined; identity: readonly Header[] },
): Responder | undefined {
  const { status = 200, statusMessage, chunkedDribbleDelay: dribble, fault, proxyBaseUrl } = response;
  const { services } = context;
  const text = textCompiler(response, services);
  checkDistribution(response.delayDistribution, site.at('delayDistribution'));
  const own = compileHeaders(response.headers, site.at('headers'), text);
  const model = { parameters: response.transformerParameters, pathTemplate: stub.pathTemplate };
  return site.attempt(() => {
    if (proxyBaseUrl !== undefined) {
      // The target may be a mock too, whose id and name must stay the only ones, as with WireMock.
      const replyHeaders = [...own, ...stub.identity.filter(([name]) => name === 'Matched-Stub-Source')];
      const plan = { ...compileProxy(response, proxyBaseUrl, site, text), replyHeaders };
      return proxyResponder(plan, model, services, site.at('proxyBaseUrl'));
    }
    const body = inCharset(compileBody(response, site, text, context), response, site);
    const headers = [...own, ...stub.identity, ...framingOf(response, services)];
    return replyResponder({ status, statusMessage, headers, body: fault ? NO_BODY : body, dribble, fault }, model);
  });
}
