// An OpenAPI description as stubs, one for each operation.
import type { JsonValue } from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { methodMatcher } from '../../matchers/route-matchers.js';
import type { ReferencedFiles } from '../../model/referenced-files.js';
import type { MockRequest } from '../../model/request.js';
import { GROUPS, type Matcher, type Stub } from '../../model/stub.js';
import { OpenApi } from '../../openapi/document.js';
import { OperationPaths } from '../../openapi/paths.js';
import { statusOf, usualResponse } from '../../openapi/replies.js';
import { requestViolations } from '../../openapi/violations.js';
import type { CompileContext, Entry } from '../dialect.js';
import { computingStub } from '../parts.js';
import { OperationAnswers } from './answer.js';
import { nativeCopy } from './native.js';

/**
 * Ranks operations far behind the priorities that people give their own stubs, so that those win.
 */
const PRIORITY = 1000;

/** The extra weight of a twin (see `twinMatcher`). It is less than any difference between paths. */
const TWIN_WEIGHT = 2 ** -45;

export const DESCRIPTIONS = new WeakMap<Stub, OpenApi>();

function markMatcher(paths: OperationPaths): Matcher {
  return {
    readsBody: true,
    matches: (request) => paths.missingMark(request) === undefined,
    explain: (request) => ({
      field: 'parameter',
      expected: paths.missingMark(request) ?? '',
      distance: 1,
    }),
  };
}

/**
 * Twins are operations that no URL tells apart. The first of them answers, unless the request is
 * valid only for another.
 */
function twinMatcher(paths: OperationPaths, first: OperationPaths, api: OpenApi): Matcher {
  const fits = (each: OperationPaths, request: MockRequest): boolean =>
    !requestViolations(request, each, api).length;
  return {
    readsBody: true,
    matches: (request) => fits(paths, request) && !fits(first, request),
    explain: () => ({
      field: 'request',
      expected: `one that is not valid for ${first.operation.id}`,
      distance: 1,
    }),
  };
}

function compile(
  paths: OperationPaths,
  first: OperationPaths,
  api: OpenApi,
  context: CompileContext,
): Stub {
  const { operation } = paths;
  const { id, method, path, definition, site } = operation;
  const answers = new OperationAnswers(paths, api, context.services.contracts.isDynamic);
  const stub: Stub = computingStub(
    {
      name: id === `${method} ${path}` ? undefined : id,
      priority: PRIORITY,
      ranking: {
        group: GROUPS.contracts,
        weight: paths.weight + (paths === first ? 0 : TWIN_WEIGHT),
        oldestWins: false,
      },
      route: paths.route,
      matchers: [
        methodMatcher([method]),
        paths.matcher,
        ...(paths.marks.size ? [markMatcher(paths)] : []),
        ...(paths === first ? [] : [twinMatcher(paths, first, api)]),
      ],
      document: definition,
      dialect: 'openapi',
      asNative: () => nativeCopy(stub, paths, first, api),
    },
    (request, random) => answers.respond(request, random),
    statusOf(usualResponse(operation)),
    { ...context, location: site.location },
  );
  DESCRIPTIONS.set(stub, api);
  return stub;
}

export async function entries(
  document: JsonValue,
  site: Site,
  file: ReferencedFiles,
): Promise<Entry[]> {
  const api = await OpenApi.read(document, site, file);
  if (!api.operations.length) {
    site.warn(
      'not-a-stub',
      'is an OpenAPI description without operations.',
      'Add one under "paths".',
    );
  }
  const all = api.operations.map((operation) => new OperationPaths(operation));
  const hasFragment = ({ operation }: OperationPaths): number =>
    Number(operation.path.includes('#'));
  const firsts = new Map(
    all
      .toSorted((a, b) => hasFragment(a) - hasFragment(b))
      .reverse()
      .map((each) => [each.key, each]),
  );
  // The operations that win come last, as they would in a native file.
  return all
    .sort((a, b) => a.weight - b.weight)
    .map((paths) => ({
      path: [],
      key: `${paths.operation.method} ${paths.operation.path}`,
      compile: (_, context) => compile(paths, firsts.get(paths.key) ?? paths, api, context),
    }));
}
