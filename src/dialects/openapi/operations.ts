// An OpenAPI description as stubs, one for each operation.
import { methodMatcher } from '../../matchers/route-matchers.js';
import { jsonObject, objectOf, type JsonObject, type JsonValue } from '../../model/json.js';
import type { Site } from '../../model/site.js';
import { GROUPS, type Matcher, type Stub } from '../../model/stub.js';
import type { Surroundings } from '../../model/surroundings.js';
import { OpenApi } from '../../openapi/document.js';
import { OperationPaths } from '../../openapi/paths.js';
import { replyOf, statusOf, usualMedia, usualResponse } from '../../openapi/replies.js';
import type { CompileContext, Entry } from '../dialect.js';
import { computingStub, nativeResponse } from '../parts.js';
import { json, Translation } from '../translation.js';
import { OperationAnswers } from './answer.js';

/** Far past the numbers that people give their stubs, which are to win. */
const PRIORITY = 1000;

export const DESCRIPTIONS = new WeakMap<Stub, OpenApi>();

function markMatcher(paths: OperationPaths): Matcher {
  return {
    readsBody: true,
    matches: (request) => paths.missingMark(request) === undefined,
    explain: (request) => ({ field: 'parameter', expected: paths.missingMark(request) ?? '', distance: 1 }),
  };
}

function nativeRequest({ operation: { method, parameters }, patterns, marks }: OperationPaths): JsonObject {
  const urls = patterns.map((pattern) =>
    objectOf({ [/\{|\*\*/.test(pattern) ? 'urlPathTemplate' : 'urlPath']: pattern }),
  );
  const marked = (place: string): JsonObject | undefined => {
    const own = [...marks].filter(([name]) => parameters.some((each) => each.name === name && each.place === place));
    const specs = own.map(
      ([name, [value]]) => [name, objectOf(value ? { equalTo: value } : { matches: '.*' })] as const,
    );
    return specs.length ? jsonObject(specs) : undefined;
  };
  return json({
    method,
    ...(urls.length > 1 ? { anyOf: urls } : urls[0]),
    queryParameters: marked('query'),
    headers: marked('header'),
  });
}

function compile(paths: OperationPaths, api: OpenApi, context: CompileContext): Stub {
  const { operation } = paths;
  const { id, method, path, definition, site } = operation;
  const answers = new OperationAnswers(paths, api, context.services.contracts.isDynamic);
  const usual = (): JsonObject => {
    const response = usualResponse(operation);
    return nativeResponse(replyOf(response, statusOf(response), usualMedia(response.content), api, {}));
  };
  const stub: Stub = computingStub(
    {
      name: id === `${method} ${path}` ? undefined : id,
      priority: PRIORITY,
      ranking: { group: GROUPS.contracts, weight: paths.weight, oldestWins: false },
      route: paths.route,
      matchers: [methodMatcher([method]), paths.matcher, ...(paths.marks.size ? [markMatcher(paths)] : [])],
      document: definition,
      dialect: 'openapi',
      asNative() {
        const translation = new Translation();
        translation.bend(
          site,
          'always give its usual reply, whatever Accept and Prefer say, and to invalid requests too',
        );
        return translation.copyOf(stub, nativeRequest(paths));
      },
    },
    (request, random) => answers.respond(request, random),
    usual,
    { ...context, location: site.location },
  );
  DESCRIPTIONS.set(stub, api);
  return stub;
}

export function entries(document: JsonValue, site: Site, file: Surroundings): Entry[] {
  const api = new OpenApi(document, site, file);
  if (!api.operations.length) {
    site.warn('not-a-stub', 'is an OpenAPI description without operations.', 'Add one under "paths".');
  }
  // The winning ones last, as a native file has them.
  return api.operations
    .map((operation) => new OperationPaths(operation))
    .sort((a, b) => a.weight - b.weight)
    .map((paths) => ({
      path: [],
      key: `${paths.operation.method} ${paths.operation.path}`,
      compile: (_, context) => compile(paths, api, context),
    }));
}
