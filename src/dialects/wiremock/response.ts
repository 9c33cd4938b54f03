import type { PathTemplate } from '../../matchers/path-template.js';
import { decodeBase64 } from '../../matchers/text-operators.js';
import { printJson } from '../../model/json-print.js';
import { scalarText } from '../../model/json.js';
import { NO_BODY, type Header } from '../../model/reply.js';
import type { Site } from '../../model/site.js';
import type { Responder } from '../../model/stub.js';
import { shorten } from '../../model/text.js';
import { fileBody } from '../../responders/file-body.js';
import { replyResponder, type ReplyPlan } from '../../responders/reply-responder.js';
import { compileField, type Render, type Text } from '../../responders/templated.js';
import type { CompileContext } from '../dialect.js';
import type { ResponseDefinition } from './definition.js';
import { checkDistribution } from './validate.js';

export const TEMPLATE_TRANSFORMER = 'response-template';

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

type CompileText = (source: string, site: Site) => Text;

function compileHeaders({ headers = {} }: ResponseDefinition, site: Site, text: CompileText): ReplyPlan['headers'] {
  return Object.entries(headers).flatMap(([name, values]) => {
    const field = site.at('headers', name);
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

function compileBody(
  response: ResponseDefinition,
  site: Site,
  text: CompileText,
  context: CompileContext,
): ReplyPlan['body'] {
  const { body, jsonBody, base64Body, bodyFileName, transformerParameters } = response;
  if (body !== undefined) return textBody(text(body, site.at('body')));
  if (jsonBody !== undefined) {
    const json = text(printJson(jsonBody), site.at('jsonBody'));
    return textBody(typeof json === 'string' ? json : stillJson(json, site.at('jsonBody')));
  }
  if (base64Body !== undefined) return decodeBase64(base64Body, site.at('base64Body'));
  if (bodyFileName === undefined) return NO_BODY;
  const field = site.at('bodyFileName');
  const isTemplate = text === compileField && scalarText(transformerParameters?.disableBodyFileTemplating) !== 'true';
  return fileBody(text(bodyFileName, field), isTemplate, context.files, field);
}

const asItIs: CompileText = (source) => source;

export function compileResponse(
  response: ResponseDefinition,
  site: Site,
  context: CompileContext,
  stub: { pathTemplate: PathTemplate | undefined; identity: readonly Header[] },
): Responder {
  const { status = 200, statusMessage, chunkedDribbleDelay: dribble, fault, transformers } = response;
  const { templating } = context;
  const isTemplate =
    templating === 'global' || (templating === 'local' && transformers?.includes(TEMPLATE_TRANSFORMER));
  const text = isTemplate ? compileField : asItIs;
  if (response.proxyBaseUrl !== undefined) {
    site
      .at('proxyBaseUrl')
      .reject('unsupported', 'is not supported by this version.', 'Write the reply into the stub.');
  }
  checkDistribution(response.delayDistribution, site);
  const headers = [...compileHeaders(response, site, text), ...stub.identity];
  const body = site.attempt(() => compileBody(response, site, text, context)) ?? NO_BODY;
  const model = { parameters: response.transformerParameters, pathTemplate: stub.pathTemplate };
  return replyResponder({ status, statusMessage, headers, body: fault ? NO_BODY : body, dribble, fault }, model);
}
