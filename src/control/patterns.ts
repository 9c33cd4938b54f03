// The tests that API calls bring: of a request, and of a stub's metadata.
import { compileRequest } from '../dialects/wiremock/request.js';
import { required } from '../dialects/wiremock/validate.js';
import { prettyJavaJson } from '../matchers/java-json.js';
import { compileValueMatcher } from '../matchers/operators.js';
import { Content } from '../model/content.js';
import type { JsonValue } from '../model/json.js';
import { withLazyModules } from '../model/lazy.js';
import { isError, ProblemError } from '../model/problem.js';
import { Site } from '../model/site.js';
import type { FieldPath } from '../model/span.js';
import type { Matcher, Stub } from '../model/stub.js';

/** A misspelt key would widen the test in silence, and a verification would pass that should fail. */
function strictly<T>(compile: (site: Site) => T, path: FieldPath = []): Promise<T> {
  return withLazyModules(() => {
    const site = Site.detached().at(...path);
    const compiled = compile(site);
    const errors = site.problems.filter((problem) => isError(problem) || problem.code === 'unknown-key');
    if (!errors.length) return compiled;
    throw new ProblemError(
      ...errors.map((problem) => ({
        ...problem,
        severity: 'error' as const,
        message: problem.message.replace(', and is ignored', ''),
      })),
    );
  });
}

/** From the `request` of a stub. Throws a ProblemError. */
export function requestPattern(pattern: JsonValue, path?: FieldPath): Promise<Matcher[]> {
  return strictly((site) => compileRequest(required('request', pattern, site), site).matchers, path);
}

/** From one matcher, which sees the metadata as JSON. Throws a ProblemError. */
export async function metadataPattern(spec: JsonValue): Promise<(stub: Stub) => boolean> {
  const matcher = await strictly((site) => compileValueMatcher(spec, site));
  return ({ document }) =>
    matcher.matches(new Content(prettyJavaJson(document.metadata ?? null, { keepsNulls: true })));
}
