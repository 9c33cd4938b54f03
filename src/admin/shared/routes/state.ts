// The routes that change a scope's state, for WireMock's API and for the dashboard.
import { isJsonObject, scalarText } from '../../../base/json.js';
import { errorProblem, ProblemError } from '../../../base/problem.js';
import type { MockRequest } from '../../../model/request.js';
import { done, jsonBody, route } from '../route.js';

/** The state that the body names. A missing body or state means the scenario's first state. */
function requestedState(request: MockRequest): string | undefined {
  if (!request.body) return undefined;
  const body = jsonBody(request);
  const state = isJsonObject(body) ? scalarText(body.state) : undefined;
  if (state !== undefined) return state;
  const isEmpty = isJsonObject(body) && Object.values(body).every((value) => value === null);
  if (isEmpty) return undefined;
  throw new ProblemError(
    errorProblem('wrong-type', 'The body names no state.', 'Send {"state": "name"}.'),
  );
}

export const RESET_ROUTE = route(
  'POST /reset',
  'Goes back to what the files say, with an empty journal.',
  {},
  ({ scope }) => done(scope.reset()),
);

export const CLEAR_JOURNAL_ROUTE = route(
  'DELETE /requests',
  'Empties the journal.',
  {},
  ({ scope }) => done(scope.requests.clear()),
);

export const RESET_SCENARIOS_ROUTE = route(
  'POST /scenarios/reset',
  'Resets all scenarios.',
  {},
  ({ scope }) => done(scope.scenarios.reset()),
);

export const SET_SCENARIO_ROUTE = route(
  'PUT /scenarios/{name}/state',
  'Sets the state of a scenario. Without a body, resets it.',
  { takes: 'state' },
  ({ scope, parameter, request }) =>
    done(scope.scenarios.setState(parameter, requestedState(request))),
);
