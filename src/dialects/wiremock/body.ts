// The four keys that give a body, of a response or of a message, and whether their texts are
// templates.
import { printJson } from '../../base/json-print.js';
import { scalarText } from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { shorten } from '../../base/text.js';
import type { PathVariables } from '../../matchers/path-template.js';
import { decodeBase64 } from '../../matchers/text-operators.js';
import type { StubFiles } from '../../model/body-files.js';
import type { Header } from '../../model/reply.js';
import { fileBody } from '../../responders/file-body.js';
import type { ReplyPlan } from '../../responders/reply-responder.js';
import {
  compileField,
  unrenderedTagIn,
  type Render,
  type Text,
} from '../../responders/templated.js';
import type { Services } from '../dialect.js';
import type { BodyDefinition, ResponseDefinition } from './definition.js';
import { jsonTemplate } from './json-body.js';

export const TEMPLATE_TRANSFORMER = 'response-template';

export type CompileText = (source: string, site: Site) => Text;

export interface ResponseContext {
  services: Services;
  files: StubFiles;
  pathTemplate: PathVariables | undefined;
  /** The headers that name the stub. */
  identity: readonly Header[];
}

/**
 * Whether texts are templates. `declined` means off by choice. `unasked` means off by default, so a
 * tag is likely a mistake.
 */
type Templating = 'on' | 'declined' | 'unasked';

/** How the texts of one response are read. */
export interface Wording {
  text: CompileText;
  templating: Templating;
  fileTemplating: Templating;
}

export const AS_WRITTEN: Wording = {
  text: (source) => source,
  templating: 'declined',
  fileTemplating: 'declined',
};

function textBody(text: Text): ReplyPlan['body'] {
  return typeof text === 'string'
    ? Buffer.from(text)
    : { read: (input) => Buffer.from(text(input)) };
}

/**
 * Checks that the rendered text is still JSON. A jsonBody is templated as text, so what a tag
 * inserts can break it.
 */
function requireJson(render: Render, site: Site): Render {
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

/** Compiles the body of a response or a message, or returns `undefined` if it has none. */
export function compileBody(
  { body, jsonBody, base64Body, bodyFileName }: BodyDefinition,
  site: Site,
  { text, templating, fileTemplating }: Wording,
  { services, files }: Pick<ResponseContext, 'services' | 'files'>,
): ReplyPlan['body'] | undefined {
  if (body !== undefined) return textBody(text(body, site.at('body')));
  if (jsonBody !== undefined) {
    const json = text(
      templating === 'on' ? jsonTemplate(jsonBody) : printJson(jsonBody),
      site.at('jsonBody'),
    );
    return textBody(typeof json === 'string' ? json : requireJson(json, site.at('jsonBody')));
  }
  if (base64Body !== undefined) return decodeBase64(base64Body, site.at('base64Body'));
  if (bodyFileName === undefined) return undefined;
  const field = site.at('bodyFileName');
  const name = text(bodyFileName, field);
  const { read, inspect } = fileBody(
    name,
    fileTemplating === 'on' ? services.templates : undefined,
    files.folder,
    field,
  );
  const isNameTemplate = bodyFileName.includes('{{');
  files.uses.push({
    name: bodyFileName,
    isNameTemplate,
    lacksTemplating: fileTemplating === 'unasked',
    site: field,
    folder: files.folder,
    inspect,
  });
  return { read };
}

function templatingOf(response: ResponseDefinition, { templating }: Services): Templating {
  const { transformers = [] } = response;
  if (templating === 'off' || isSet(response, 'disableTemplating')) return 'declined';
  if (templating === 'global' || transformers.includes(TEMPLATE_TRANSFORMER)) return 'on';
  // WireMock has no WebSocket stubs, so templating them by default breaks none of its stubs.
  if (response.webSocket && response.proxyBaseUrl === undefined) return 'on';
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

export function wordingOf(response: ResponseDefinition, services: Services): Wording {
  const templating = templatingOf(response, services);
  const fileTemplating = isSet(response, 'disableBodyFileTemplating') ? 'declined' : templating;
  return { text: textCompiler(templating, services), templating, fileTemplating };
}
