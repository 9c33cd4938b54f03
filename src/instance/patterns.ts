// Compiles the patterns that API calls bring, which match requests or the metadata of stubs.
import type { JsonValue } from '../base/json.js';
import { isError, refuseAll } from '../base/problem.js';
import { Site } from '../base/site.js';
import type { FieldPath } from '../base/span.js';
import { prepareOperators } from '../dialects/prepare-operators.js';
import { compileRequest } from '../dialects/wiremock/request.js';
import { required } from '../dialects/wiremock/validate.js';
import { prettyJavaJson } from '../matchers/java-json.js';
import { compileValueMatcher } from '../matchers/operators.js';
import { absenceOf, type StubFiles } from '../model/body-files.js';
import { Content } from '../model/content.js';
import { serviceTarget, type Target } from '../model/outbound.js';
import type { Matcher, Stub } from '../model/stub.js';
import type { Scope } from './scope.js';

/**
 * Runs `compile`, which reads `document`, and refuses unknown keys. A misspelt key would widen the
 * pattern in silence, and a verification would pass that should fail.
 */
export async function compileStrictly<T>(
  document: JsonValue,
  compile: (site: Site) => T,
  path: FieldPath = [],
): Promise<T> {
  await prepareOperators(document);
  const site = Site.detached().at(...path);
  const compiled = compile(site);
  refuseAll(site.problems.filter((problem) => isError(problem) || problem.code === 'unknown-key'));
  return compiled;
}

/**
 * Parses the base URL of a service, or throws a ProblemError. The message leaves the value out,
 * since it may hold a password.
 */
export function targetAt(text: string, site: Site): Target {
  const fix = 'Give a URL such as http://localhost:3000, with no query.';
  return serviceTarget(text) ?? site.fail('bad-value', 'is no base URL.', fix);
}

/** The folder in which the files that a call's pattern names are looked for. */
export function filesFor({ options }: Scope): StubFiles {
  return { folder: options.sources[0].files, uses: [] };
}

/** Compiles a pattern in the form of a stub's `request`. Throws a ProblemError. */
export function requestPattern(
  pattern: JsonValue,
  scope: Scope,
  path?: FieldPath,
): Promise<Matcher[]> {
  return compileStrictly(
    pattern,
    (site) => {
      const files = filesFor(scope);
      const { matchers } = compileRequest(required('request', pattern, site), site, files);
      refuseAll(files.uses.flatMap((use) => absenceOf(use.name, files.folder, use.site) ?? []));
      return matchers;
    },
    path,
  );
}

/** Compiles one matcher into a test that sees a stub's metadata as JSON. Throws a ProblemError. */
export async function metadataPattern(spec: JsonValue): Promise<(stub: Stub) => boolean> {
  const matcher = await compileStrictly(spec, (site) => compileValueMatcher(spec, site));
  return ({ document }) =>
    matcher.matches(new Content(prettyJavaJson(document.metadata ?? null, { keepsNulls: true })));
}
