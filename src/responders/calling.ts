// What proxies and webhooks share: a target that may be a template, and failures that name the
// stub's line.
import { ProblemError } from '../base/problem.js';
import type { Site } from '../base/site.js';
import { CallFailure, parseTarget, type Target } from '../model/outbound.js';
import type { TemplateInput } from '../templates/template.js';
import type { Text } from './templated.js';

/**
 * Compiles the URL of a call. An invalid URL throws a ProblemError: at once if it is fixed, and at
 * rendering if it is a template.
 */
export function compileTarget(url: Text, site: Site): (input: TemplateInput) => Target {
  const parse = (text: string): Target =>
    site.parse('bad-value', 'as a target', () => parseTarget(text));
  if (typeof url !== 'string') return (input) => parse(url(input));
  const target = parse(url);
  return () => target;
}

/**
 * Turns a failed call into a problem at the stub's line. The message names only the origin, which
 * has no password in it.
 */
export function asCallProblem(error: unknown, { url }: Target, site: Site): unknown {
  if (!(error instanceof CallFailure)) return error;
  return new ProblemError(
    site.problem('error', error.code, `calls ${url.origin}, which ${error.message}.`, error.fix),
  );
}
