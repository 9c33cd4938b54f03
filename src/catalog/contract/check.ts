// Checks stubs, and the replies of other servers, against an OpenAPI description.
import { errorProblem, warningProblem, type Problem } from '../../base/problem.js';
import { closestName, shorten } from '../../base/text.js';
import { DESCRIPTIONS } from '../../dialects/openapi/operations.js';
import type { Answer } from '../../model/answers.js';
import { decompressReply } from '../../model/compression.js';
import { Content } from '../../model/content.js';
import type { Exchange } from '../../model/events.js';
import { headerFields, pathOf } from '../../model/fields.js';
import { requestLineOf, type Stub } from '../../model/stub.js';
import { OpenApi, type Operation } from '../../openapi/document.js';
import { OperationPaths } from '../../openapi/paths.js';
import {
  bodyViolations,
  describeViolation,
  headViolations,
  replyViolations,
  requestViolations,
} from '../../openapi/violations.js';
import type { BodyFolder } from '../../workspace/body-folder.js';
import { pathsTakenBy, stubViolations, takesEveryPath } from './check-stubs.js';

export { OpenApi };

export interface Verdict {
  /** The operations that the stub answers. */
  operations: Operation[];
  problems: Problem[];
}

const MAX_VIOLATIONS = 20;

/** The path of a gRPC method. Descriptions leave these paths out, as they do preflights. */
const GRPC_METHOD = /^\/\w+(\.\w+)+\/[A-Z]\w*$/;

const pathsCache = new WeakMap<OpenApi, OperationPaths[]>();

/** The paths of each operation of a description, the winning ones first. */
function pathsOf(api: OpenApi): OperationPaths[] {
  const all =
    pathsCache.get(api) ??
    api.operations.map((each) => new OperationPaths(each)).sort((a, b) => b.weight - a.weight);
  pathsCache.set(api, all);
  return all;
}

export const descriptionsOf = (stubs: readonly Stub[]): OpenApi[] => [
  ...new Set(stubs.flatMap((stub) => DESCRIPTIONS.get(stub) ?? [])),
];

const nameOf = ({ site }: OpenApi): string => site.location?.file ?? 'the description';
const lineOf = ({ method, path }: Operation): string => `${method} ${path}`;

function citationOf(operation: Operation): string {
  const { file = '', line = 0 } = operation.site.location ?? {};
  return `${lineOf(operation)} (${file}:${line})`;
}

/**
 * The message and the fix for a request that is no operation. `onPath` are the operations that have
 * its path, with other methods.
 */
function unknownOperation(
  method: string,
  url: string,
  onPath: readonly OperationPaths[],
  api: OpenApi,
): [string, string] {
  const line = `${method} ${shorten(url, 200)}`;
  const methods = [...new Set(onPath.map(({ operation }) => operation.method))].join(', ');
  if (methods) {
    return [
      `${line} is no operation of ${nameOf(api)}: the path has only ${methods}.`,
      'Use one of those, or describe the method.',
    ];
  }
  const closest = closestName(
    pathOf(url),
    pathsOf(api).flatMap(({ patterns }) => patterns),
  );
  return [
    `${line} is no operation of ${nameOf(api)}: it has no such path.`,
    closest ? `Did you mean ${closest}?` : 'Correct the path, or describe it.',
  ];
}

/**
 * Picks the operations on a path that would get this method. There can be several, which differ
 * only in their parameters.
 */
function winningOperations(onPath: readonly OperationPaths[], method: string): OperationPaths[] {
  const all = onPath.filter(({ operation }) => operation.method === method);
  return all.filter(({ patterns }) => patterns[0] === all[0]?.patterns[0]);
}

/**
 * Finds the operations that a stub answers, and how it violates them. Each finding is a message and
 * a fix.
 */
function compareWithDescription(
  stub: Stub,
  api: OpenApi,
  files: BodyFolder,
): { operations: Operation[]; findings: [string, string][] } {
  const { fromStub, described } = pathsTakenBy(stub, pathsOf(api));
  const taken = [...described, ...fromStub].map((path) => ({
    path,
    onPath: pathsOf(api).filter((each) => each.templateOf(path)),
  }));
  const candidatePairs = taken.flatMap(({ path, onPath }) => {
    const methods = stub.route.methods ?? onPath.map(({ operation }) => operation.method);
    return methods
      .flatMap((method) => winningOperations(onPath, method))
      .map((paths) => [paths, path] as const);
  });
  const judged = Array.from(new Map(candidatePairs), ([paths, path]) => ({
    operation: paths.operation,
    isOwn: Number(fromStub.includes(path)),
    messages: stubViolations(stub, paths, path, api, files),
  }));
  // A stub for /pets/{id} also takes /pets/search, but is not meant for it. Among equals, it is
  // meant for one that it fits.
  const [closest] = judged.toSorted(
    (a, b) => b.isOwn - a.isOwn || a.messages.length - b.messages.length,
  );
  if (closest) {
    const fix = `Make the stub agree with ${citationOf(closest.operation)}.`;
    return {
      operations: judged
        .filter((each) => each === closest || !each.messages.length)
        .map(({ operation }) => operation),
      findings: closest.messages.slice(0, MAX_VIOLATIONS).map((message) => [message, fix]),
    };
  }
  const { method, url } = requestLineOf(stub);
  const onPath = taken.flatMap((each) => each.onPath);
  const isExempt = method === 'OPTIONS' ? onPath.length > 0 : GRPC_METHOD.test(url);
  return { operations: [], findings: isExempt ? [] : [unknownOperation(method, url, onPath, api)] };
}

export function checkStub(stub: Stub, api: OpenApi, files: BodyFolder): Verdict {
  const repliesItself = ({ responder, document }: Answer): boolean =>
    !responder.relays && !document.webSocket;
  if (
    stub.ownsPath ||
    stub.isDisabled ||
    takesEveryPath(stub) ||
    !stub.answers.some(repliesItself)
  ) {
    return { operations: [], problems: [] };
  }
  const { operations, findings } = compareWithDescription(stub, api, files);
  const place = stub.location ?? { file: `stub ${stub.id}` };
  // A stub may well break the contract on purpose, to test a client.
  const shown = stub.ignoredProblems.includes('contract-violation') ? [] : findings;
  return {
    operations,
    problems: shown.map((texts) => errorProblem('contract-violation', ...texts, place)),
  };
}

export function withoutStub(api: OpenApi, verdicts: readonly Verdict[]): Problem[] {
  const answered = new Set(verdicts.flatMap(({ operations }) => operations));
  const fix = 'Add one, or serve the description beside the stubs.';
  return api.operations
    .filter((operation) => !answered.has(operation))
    .map((operation) =>
      warningProblem(
        'operation-without-stub',
        `${lineOf(operation)} has no stub.`,
        fix,
        operation.site.location,
      ),
    );
}

function replyBodyOf({ reply: { body, headers }, cutBody }: Exchange): Content | undefined | null {
  if (!Buffer.isBuffer(body) || cutBody) return null;
  if (!body.length) return undefined;
  try {
    const bytes = decompressReply(body, headers);
    return bytes ? new Content(bytes) : null;
  } catch {
    // A body that cannot be decompressed is not checked. The client that gets it will complain.
    return null;
  }
}

/**
 * Checks a proxied exchange. A path that no description has is a violation only if the descriptions
 * are meant to cover all traffic.
 */
export function checkExchange(
  exchange: Exchange,
  descriptions: readonly OpenApi[],
  coversAllPaths: boolean,
): Problem[] {
  const { request, reply, cutBody } = exchange;
  const onPath = descriptions.flatMap((api) =>
    pathsOf(api).flatMap((paths) => (paths.templateOf(request.path) ? { api, paths } : [])),
  );
  const candidates = onPath.filter(
    ({ paths }) => paths.operation.method === request.method && !paths.missingMark(request),
  );
  const samePath = candidates.filter(({ paths }) => paths.key === candidates[0]?.paths.key);
  const found =
    samePath.find(
      ({ paths, api }) => samePath.length < 2 || !requestViolations(request, paths, api).length,
    ) ?? samePath[0];
  if (!found) {
    const api = onPath[0]?.api ?? (coversAllPaths ? descriptions[0] : undefined);
    if (!api || (request.method === 'OPTIONS' && onPath.length)) return [];
    const texts = unknownOperation(
      request.method,
      request.path,
      onPath.map(({ paths }) => paths),
      api,
    );
    return [warningProblem('contract-violation', ...texts, api.site.location)];
  }
  const { api, paths } = found;
  const { operation } = paths;
  const requestProblems = [
    ...headViolations(request, paths, api),
    ...(cutBody === 'request' ? [] : bodyViolations(request, operation, api)),
  ];
  const response = {
    status: reply.status,
    headers: headerFields(reply.headers.flat()),
    body: replyBodyOf(exchange),
  };
  const warn = (message: string, party: string): Problem =>
    warningProblem(
      'contract-violation',
      message,
      `Correct the ${party}, or the description of ${lineOf(operation)}.`,
      operation.site.location,
    );
  return [
    ...requestProblems
      .slice(0, MAX_VIOLATIONS)
      .map((each) => warn(describeViolation(each, 'request'), 'client')),
    ...replyViolations(response, operation, api)
      .slice(0, MAX_VIOLATIONS)
      .map((each) => warn(describeViolation(each, 'response'), 'server')),
  ];
}
