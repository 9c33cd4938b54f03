import { RESET_SCENARIOS_ROUTE, SET_SCENARIO_ROUTE } from '../../shared/routes/state.js';
import { jsonReply, route, type AdminRoute } from '../../shared/route.js';
import { mappingOf } from '../shapes.js';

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
  RESET_SCENARIOS_ROUTE,
  SET_SCENARIO_ROUTE,
];
