import { isJsonObject, scalarText } from '../../../base/json.js';
import { errorProblem, ProblemError } from '../../../base/problem.js';
import type { MockRequest } from '../../../model/request.js';
import { done, jsonBody, jsonReply, route, type AdminRoute } from '../../shared/route.js';
import { mappingOf } from '../shapes.js';

/** No body, or no state in it, means the first state. */
function requestedState(request: MockRequest): string | undefined {
  if (!request.body) return undefined;
  const body = jsonBody(request);
  const state = isJsonObject(body) ? scalarText(body.state) : undefined;
  if (
    state !== undefined ||
    (isJsonObject(body) && Object.values(body).every((value) => value === null))
  ) {
    return state;
  }
  throw new ProblemError(
    errorProblem('wrong-type', 'The body names no state.', 'Send {"state": "name"}.'),
  );
}

export const SCENARIO_ROUTES: AdminRoute[] = [
  route(
    'GET /scenarios',
    'Lists the scenarios, with their states and stubs.',
    { gives: 'scenarios' },
    (call) => {
      const scenarios = call.scope.scenarios.all.map(({ stubs, ...rest }) => ({
        id: rest.name,
        ...rest,
        mappings: stubs.map((stub) => mappingOf(stub, call)),
      }));
      return jsonReply({ scenarios });
    },
  ),
  route('POST /scenarios/reset', 'Resets all scenarios.', {}, ({ scope }) =>
    done(scope.scenarios.reset()),
  ),
  route(
    'PUT /scenarios/{name}/state',
    'Sets the state of a scenario. Without a body, resets it.',
    { takes: 'state' },
    ({ scope, parameter, request }) =>
      done(scope.scenarios.setState(parameter, requestedState(request))),
  ),
];
