// Ties a template to the place that it was written in, so that its problems name a file and a line.
import { ProblemError, type Problem, type ProblemCode } from '../base/problem.js';
import type { Site } from '../base/site.js';
import { positionsIn, SyntaxFault } from '../base/span.js';
import { shorten } from '../base/text.js';
import type { Header } from '../model/reply.js';
import type { TemplateEnvironment } from '../templates/environment.js';
import type { TemplateInput } from '../templates/template.js';
import * as templates from '../templates/template.js' with { load: 'deferred' };

/** Renders a template. Throws a ProblemError if that fails. */
export type Render = (input: TemplateInput) => string;

export type Text = string | Render;

export type HeaderPlan = readonly (readonly [name: string, value: Text])[];

/** What a stub adds to the request, for its templates. */
export type TemplateModel = Pick<TemplateInput, 'parameters' | 'pathTemplate'>;

export const NO_MODEL: TemplateModel = { parameters: undefined, pathTemplate: undefined };

/** Makes a problem of a fault at `offset` in the template. */
export type ProblemAt = (
  severity: Problem['severity'],
  code: ProblemCode,
  predicate: string,
  fix: string,
  offset: number,
) => Problem;

export function renderText(text: Text, input: TemplateInput): string {
  return typeof text === 'string' ? text : text(input);
}

export function renderHeaders(headers: HeaderPlan, input: TemplateInput): Header[] {
  return headers.map((header) =>
    typeof header[1] === 'string' ? (header as Header) : [header[0], header[1](input)],
  );
}

export function renderedStatus(template: Text, site: Site): (input: TemplateInput) => number {
  return (input) => {
    const rendered = renderText(template, input).trim();
    if (/^[2-9]\d\d$/.test(rendered)) return Number(rendered);
    const fix = 'Make it a number from 200 to 999, also when a value is missing.';
    return site.fail(
      'template-failed',
      `is ${JSON.stringify(shorten(rendered, 40))} once rendered.`,
      fix,
    );
  };
}

/**
 * Compiles text that may have tags. Throws a ProblemError for a syntax error, and adds warnings to
 * `problems`.
 */
export function compileText(
  source: string,
  environment: TemplateEnvironment,
  problemAt: ProblemAt,
  problems: Problem[],
): Text {
  if (!source.includes('{{')) return source;
  const { compileTemplate, TagFailure } = templates;
  let template;
  try {
    template = compileTemplate(source, environment);
  } catch (error) {
    if (!(error instanceof SyntaxFault)) throw error;
    const predicate = `is not a valid template: ${error.message}.`;
    throw new ProblemError(
      problemAt('error', 'bad-template', predicate, error.fix ?? '', error.offset),
    );
  }
  for (const { message, fix, offset } of template.unknownHelpers) {
    problems.push(
      problemAt('warning', 'unknown-helper', `cannot be rendered: ${message}.`, fix, offset),
    );
  }
  return (input) => {
    try {
      return template.render(input);
    } catch (error) {
      if (!(error instanceof TagFailure)) throw error;
      const predicate = `cannot be rendered: ${error.message}.`;
      throw new ProblemError(
        problemAt('error', 'template-failed', predicate, error.fix, error.offset),
      );
    }
  };
}

/** Compiles a template that is a field of a stub. */
export function compileField(source: string, site: Site, environment: TemplateEnvironment): Text {
  const problemAt: ProblemAt = (severity, code, predicate, fix, offset) => {
    const line = source.trimEnd().includes('\n')
      ? `(line ${positionsIn(source)(offset).line} of its text) `
      : '';
    return site.problem(severity, code, line + predicate, fix);
  };
  return compileText(source, environment, problemAt, site.problems);
}

/**
 * Makes a warning if text that is sent as it is has a tag. `verb` links the site to the tag in the
 * message, as in "holds".
 */
export function unrenderedTagIn(source: string, site: Site, verb: string): Problem | undefined {
  const tag = source.includes('{{') ? templates.firstWireMockTag(source) : undefined;
  if (tag === undefined) return undefined;
  const fix =
    'Add "transformers": ["response-template"] to the response, or use --global-response-templating.';
  return site.problem(
    'warning',
    'templating-off',
    `${verb} ${shorten(tag, 80)}, which is sent as it is: templating is off.`,
    fix,
  );
}
