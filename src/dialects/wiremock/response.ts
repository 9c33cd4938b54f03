import type { PathVariables } from '../../matchers/path-template.js';
import { decodeBase64 } from '../../matchers/text-operators.js';
import type { StubFiles } from '../../model/body-files.js';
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
import {
  compileField,
  renderedStatus,
  unrenderedTagIn,
  type HeaderPlan,
  type Render,
  type Text,
} from '../../responders/templated.js';
import { checkHeaderName, sourceHeader } from '../common.js';
import type { Services } from '../dialect.js';
import type { HeadersDefinition, ResponseDefinition } from './definition.js';
import { jsonTemplate } from './json-body.js';
import { checkDistribution } from './validate.js';

export const TEMPLATE_TRANSFORMER = 'response-template';

type CompileText = (source: string, site: Site) => Text;

export interface ResponseContext {
  services: Services;
  files: StubFiles;
  pathTemplate: PathVariables | undefined;
  /** The headers that name the stub. */
  identity: readonly Header[];
}

/** `declined` is by choice. With `unasked`, a tag is likely a mistake. */
type Templating = 'on' | 'declined' | 'unasked';

export function compileHeaders(headers: HeadersDefinition | undefined, site: Site, text: CompileText): HeaderPlan {
  return Object.entries(headers ?? {}).flatMap(([name, values]) => {
    const field = site.at(name);
    checkHeaderName(name, field);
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
      const fix =
        'Inserted text is not escaped. Write "{{asJson value}}" as a whole string, or {{escapeJson value}} inside one.';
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
  templating: Templating,
  { services, files }: ResponseContext,
): ReplyPlan['body'] {
  const { body, jsonBody, base64Body, bodyFileName } = response;
  if (body !== undefined) return textBody(text(body, site.at('body')));
  if (jsonBody !== undefined) {
    const json = text(templating === 'on' ? jsonTemplate(jsonBody) : printJson(jsonBody), site.at('jsonBody'));
    return textBody(typeof json === 'string' ? json : stillJson(json, site.at('jsonBody')));
  }
  if (base64Body !== undefined) return decodeBase64(base64Body, site.at('base64Body'));
  if (bodyFileName === undefined) return NO_BODY;
  const field = site.at('bodyFileName');
  const own = isSet(response, 'disableBodyFileTemplating') ? 'declined' : templating;
  const name = text(bodyFileName, field);
  const { read, inspect } = fileBody(name, own === 'on' ? services.templates : undefined, files.folder, field);
  const isNameTemplate = bodyFileName.includes('{{');
  files.uses.push({ name: bodyFileName, isNameTemplate, lacksTemplating: own === 'unasked', site: field, inspect });
  return { read };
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
  return { read: async (input) => encodeText((await bytesOf(await body.read(input))).toString(), charset) };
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

function templatingOf(response: ResponseDefinition, { templating }: Services): Templating {
  const { transformers = [] } = response;
  if (templating === 'off' || isSet(response, 'disableTemplating')) return 'declined';
  if (templating === 'global' || transformers.includes(TEMPLATE_TRANSFORMER)) return 'on';
  // Another transformer may be meant to read the tags, and is reported by itself.
  return transformers.length ? 'declined' : 'unasked';
}

function textCompiler(templating: Templating, { templates }: Services): CompileText {
  if (templating === 'on') return (source, site) => compileField(source, site, templates);
  let isDone = templating === 'declined';
  return (source, site) => {
    const problem = isDone ? undefined : unrenderedTagIn(source, site, 'holds');
    if (problem) site.problems.push(problem);
    isDone ||= problem !== undefined;
    return source;
  };
}

function compileStatus(
  status: number | string,
  site: Site,
  text: CompileText,
  templating: Templating,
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

function framingOf({ bodyFileName, headers = {} }: ResponseDefinition, { chunking }: Services): Header[] {
  const isChunked = chunking === 'always' || (chunking === 'body_file' && bodyFileName !== undefined);
  const hasOwn = isChunked && Object.keys(headers).some((name) => /^(content-length|transfer-encoding)$/i.test(name));
  return isChunked && !hasOwn ? [['Transfer-Encoding', 'chunked']] : [];
}

/** `undefined` if it has errors, which the site then has. */
export function compileResponse(
  response: ResponseDefinition,
  site: Site,
  context: ResponseContext,
): Responder | undefined {
  const { statusMessage, chunkedDribbleDelay: dribble, fault, proxyBaseUrl } = response;
  const { services, pathTemplate, identity } = context;
  const templating = templatingOf(response, services);
  const text = textCompiler(templating, services);
  checkDistribution(response.delayDistribution, site.at('delayDistribution'));
  const own = compileHeaders(response.headers, site.at('headers'), text);
  const model = { parameters: response.transformerParameters, pathTemplate };
  return site.attempt(() => {
    if (proxyBaseUrl !== undefined) {
      const replyHeaders = [...own, ...sourceHeader(identity)];
      const plan = { ...compileProxy(response, proxyBaseUrl, site, text), replyHeaders };
      return proxyResponder(plan, model, services, site.at('proxyBaseUrl'));
    }
    const status = compileStatus(response.status ?? 200, site.at('status'), text, templating);
    const body = inCharset(compileBody(response, site, text, templating, context), response, site);
    const headers = [...own, ...identity, ...framingOf(response, services)];
    return replyResponder({ status, statusMessage, headers, body: fault ? NO_BODY : body, dribble, fault }, model);
  });
}
