// Holds stubs, and the replies of other servers, against an OpenAPI description.
import { DESCRIPTIONS } from '../../dialects/openapi/operations.js';
import { decompress } from '../../model/compression.js';
import { Content } from '../../model/content.js';
import type { Exchange } from '../../model/events.js';
import { headerFields, pathOf } from '../../model/fields.js';
import { errorProblem, warningProblem, type Problem } from '../../model/problem.js';
import { requestLineOf, type Stub } from '../../model/stub.js';
import { closestName, shorten } from '../../model/text.js';
import { OpenApi, type Operation } from '../../openapi/document.js';
import { OperationPaths } from '../../openapi/paths.js';
import {
  bodyViolations,
  describeViolation,
  headViolations,
  requestViolations,
  replyViolations,
} from '../../openapi/violations.js';
import type { BodyFolder } from '../../workspace/body-folder.js';
import { pathsTakenBy, stubViolations, takesUrl } from './contract-stubs.js';

export { OpenApi };

export interface Verdict {
  /** Those that the stub answers. */
  operations: Operation[];
  problems: Problem[];
}

const MAX_VIOLATIONS = 20;

const known = new WeakMap<OpenApi, OperationPaths[]>();

/** The winning ones first. */
function pathsOf(api: OpenApi): OperationPaths[] {
  const all =
    known.get(api) ?? api.operations.map((each) => new OperationPaths(each)).sort((a, b) => b.weight - a.weight);
  known.set(api, all);
  return all;
}

export const descriptionsOf = (stubs: readonly Stub[]): OpenApi[] => [
  ...new Set(stubs.flatMap((stub) => DESCRIPTIONS.get(stub) ?? [])),
];

const nameOf = ({ site }: OpenApi): string => site.location?.file ?? 'the description';
const lineOf = ({ method, path }: Operation): string => `${method} ${path}`;

function citing(operation: Operation): string {
  const { file = '', line = 0 } = operation.site.location ?? {};
  return `${lineOf(operation)} (${file}:${line})`;
}

/** `onPath` are the operations that have the path, with other methods. Gives a message and a fix. */
function unknown(method: string, url: string, onPath: readonly OperationPaths[], api: OpenApi): [string, string] {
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

export function checkStub(stub: Stub, api: OpenApi, files: BodyFolder): Verdict {
  const { route, location, answers } = stub;
  const isOverHttp = answers.some(({ responder, document }) => !responder.relays && !document.webSocket);
  // A stub for every path is a net under the others, and stands for no operation.
  const takesAll = route.kind === 'prefix' && route.text.length < 2 && takesUrl(stub, '/no/such/path.1');
  if (stub.ownsPath || stub.isDisabled || takesAll || !isOverHttp) return { operations: [], problems: [] };
  const all = pathsOf(api);
  const taken = pathsTakenBy(stub, all);
  const onPath = taken.map((path) => all.filter((paths) => paths.templateOf(path)));
  const meant = onPath.flatMap((candidates, index) => {
    const methods = route.methods ?? candidates.map(({ operation }) => operation.method);
    const found = methods.flatMap((method) => candidates.find(({ operation }) => operation.method === method) ?? []);
    return found.map((paths) => [paths, taken[index] ?? ''] as const);
  });
  const problem = ([message, fix]: [string, string]): Problem =>
    errorProblem('contract-violation', message, fix, location ?? { file: `stub ${stub.id}` });
  const judged = Array.from(new Map(meant), ([paths, path]) => ({
    operation: paths.operation,
    messages: stubViolations(stub, paths, path, api, files),
  }));
  const [closest] = judged.toSorted((a, b) => a.messages.length - b.messages.length);
  const { method, url } = requestLineOf(stub);
  const isPreflight = method === 'OPTIONS' && onPath.flat().length > 0;
  const found: [string, string][] = closest
    ? closest.messages
        .slice(0, MAX_VIOLATIONS)
        .map((message) => [message, `Make the stub agree with ${citing(closest.operation)}.`])
    : isPreflight
      ? []
      : [unknown(method, url, onPath.flat(), api)];
  const operations = judged
    .filter((each) => each === closest || !each.messages.length)
    .map(({ operation }) => operation);
  // A stub may well break the contract on purpose, to test a client.
  return { operations, problems: stub.ignoredProblems.includes('contract-violation') ? [] : found.map(problem) };
}

export function withoutStub(api: OpenApi, verdicts: readonly Verdict[]): Problem[] {
  const answered = new Set(verdicts.flatMap(({ operations }) => operations));
  const fix = 'Add one, or serve the description beside the stubs.';
  return api.operations
    .filter((operation) => !answered.has(operation))
    .map((operation) =>
      warningProblem('operation-without-stub', `${lineOf(operation)} has no stub.`, fix, operation.site.location),
    );
}

function replyBodyOf({ reply: { body, headers }, cutBody }: Exchange): Content | undefined | null {
  if (!Buffer.isBuffer(body) || cutBody) return null;
  if (!body.length) return undefined;
  try {
    const bytes = decompress(body, headerFields(headers.flat()).get('content-encoding') ?? []);
    return bytes ? new Content(bytes) : null;
  } catch {
    // Its client will say so.
    return null;
  }
}

/** Unless `isWhole`, a path that no description has is none of their business. */
export function checkExchange(exchange: Exchange, descriptions: readonly OpenApi[], isWhole: boolean): Problem[] {
  const { request, reply, cutBody } = exchange;
  const onPath = descriptions.flatMap((api) =>
    pathsOf(api).flatMap((paths) => (paths.templateOf(request.path) ? { api, paths } : [])),
  );
  const candidates = onPath.filter(
    ({ paths }) => paths.operation.method === request.method && !paths.missingMark(request),
  );
  const twins = candidates.filter(({ paths }) => paths.key === candidates[0]?.paths.key);
  const found =
    twins.find(({ paths, api }) => twins.length < 2 || !requestViolations(request, paths, api).length) ?? twins[0];
  if (!found) {
    const api = onPath[0]?.api ?? (isWhole ? descriptions[0] : undefined);
    if (!api || (request.method === 'OPTIONS' && onPath.length)) return [];
    const texts = unknown(
      request.method,
      request.path,
      onPath.map(({ paths }) => paths),
      api,
    );
    return [warningProblem('contract-violation', ...texts, api.site.location)];
  }
  const {
    api,
    paths,
    paths: { operation },
  } = found;
  const ofRequest = [
    ...headViolations(request, paths, api),
    ...(cutBody === 'request' ? [] : bodyViolations(request, operation, api)),
  ];
  const seen = { status: reply.status, headers: headerFields(reply.headers.flat()), body: replyBodyOf(exchange) };
  const warn = (message: string, party: string): Problem =>
    warningProblem(
      'contract-violation',
      message,
      `Correct the ${party}, or the description of ${lineOf(operation)}.`,
      operation.site.location,
    );
  return [
    ...ofRequest.slice(0, MAX_VIOLATIONS).map((each) => warn(describeViolation(each, 'request'), 'client')),
    ...replyViolations(seen, operation, api)
      .slice(0, MAX_VIOLATIONS)
      .map((each) => warn(describeViolation(each, 'response'), 'server')),
  ];
}
