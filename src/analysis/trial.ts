// Answers a request as the server would now, but sends nothing and changes nothing.
import { errorProblem, ProblemError } from '../base/problem.js';
import { Random } from '../base/random.js';
import { answer } from '../engine/answer/answer.js';
import { RequestContext, type Client } from '../engine/answer/context.js';
import type { Mock } from '../engine/mock.js';
import type { Mounts } from '../instance/mounts.js';
import type { Scope } from '../instance/scope.js';
import { SCOPE_HEADER } from '../model/headers.js';
import type { MockRequest } from '../model/request.js';

/** Nobody waits for a trial, so its delay is drawn and then skipped. */
const NO_CLIENT: Client = {
  isGone: false,
  wait: () => Promise.resolve(),
  asCaller: () => ({ signal: AbortSignal.abort() }),
};

/** Runs the request as a trial. `assumedStates` maps scenario names to the states to assume. */
export async function tryRequest(
  request: MockRequest,
  scope: Scope,
  assumedStates: ReadonlyMap<string, string> = new Map(),
): Promise<RequestContext> {
  const mock: Mock = {
    engine: scope.engine.trial(new Random(scope.options.seed), assumedStates),
    problems: scope.problems,
    grpcMethods: scope.grpcMethods,
    options: scope.options,
    findStub: (id) => scope.findStub(id),
    fallback: (missed) => scope.fallback(missed),
    retire: () => Promise.resolve(),
    pushElsewhere: () => undefined,
  };
  const context = new RequestContext(request, mock, NO_CLIENT);
  context.isTrial = true;
  await answer(context);
  request.forgetParsed();
  return context;
}

/**
 * The scope that the server would hand a request to, and the request as that scope sees it. Throws
 * a ProblemError if the request would never reach stubs.
 */
export function destinationOf(
  head: MockRequest,
  port: number,
  mounts: Mounts,
  isControlCall: (request: MockRequest) => boolean,
): { scope: Scope; request: MockRequest } {
  const { mock, request, refusal } = mounts.route({
    request: head,
    scopeHeader: head.header(SCOPE_HEADER),
    mountPort: mounts.all.some(({ place }) => place.port === port) ? port : undefined,
  });
  if (refusal) throw new ProblemError(...refusal);
  if (!isControlCall(request)) return { scope: mock, request };
  const message = `${request.path} belongs to the admin API, and never reaches stubs.`;
  throw new ProblemError(errorProblem('usage', message, 'Name another path.'));
}
