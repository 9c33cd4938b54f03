// The dashboard's page, and the routes that it calls. These routes are not a public interface: they
// change with the page.
import { readFileSync } from 'node:fs';
import { checkServed } from '../../analysis/check/index.js';
import { printJson } from '../../base/json-print.js';
import { scalarText, valueAt } from '../../base/json.js';
import { errorProblem, ProblemError, type Problem } from '../../base/problem.js';
import { NO_BODY, ownReply, withHeaders, type Reply } from '../../model/reply.js';
import { startReadableRecording, stopForOutcome } from '../../recording/controls.js';
import { statusOf, type ControlApi } from '../shared/control-api.js';
import { htmlPage } from '../shared/html-page.js';
import { ADMIN_PREFIX, createRoutes, noSuchRoute } from '../shared/router.js';
import { CHAOS_ROUTES } from '../shared/routes/chaos.js';
import { SCOPE_ROUTES } from '../shared/routes/scopes.js';
import {
  CLEAR_JOURNAL_ROUTE,
  RESET_ROUTE,
  RESET_SCENARIOS_ROUTE,
  SET_SCENARIO_ROUTE,
} from '../shared/routes/state.js';
import {
  jsonBody,
  route,
  switchParameter,
  type AdminCall,
  type AdminRoute,
} from '../shared/route.js';
import type { ServerControls } from '../shared/server-controls.js';
import { draftFor, saveText, vetText } from './editing.js';
import { overviewOf, problemsWithLines } from './overview.js';
import { parameterOf } from './slice.js';
import { linkTo, scenariosOf, stubDetailOf, stubsOf } from './stubs.js';
import { sendTest } from './test-request.js';
import { detailOf, findExchange, trafficOf } from './traffic.js';

const API = '/ui/api';

let page: Reply | undefined;

/**
 * Builds the page once, from the style sheet and the script that the build puts beside the bundle.
 */
function dashboardPage(): Reply {
  const built = (ending: string): string =>
    readFileSync(new URL(`./dashboard.${ending}`, import.meta.url), 'utf8');
  const content = '<div id="app"></div><noscript>The dashboard needs JavaScript.</noscript>';
  return (page ??= htmlPage({
    title: 'mockctl',
    content,
    style: built('css'),
    script: built('js'),
  }));
}

function dataReply(value: unknown, status = 200): Reply {
  return withHeaders(ownReply(status, 'json', printJson(value)), [['Cache-Control', 'no-store']]);
}

function data(line: string, give: (call: AdminCall) => unknown): AdminRoute {
  return route(line.replace(' ', ` ${API}`), '', {}, async (call) => dataReply(await give(call)));
}

const textIn = ({ request }: AdminCall): string => request.body?.text ?? '';

const revisionIn = ({ request }: AdminCall): string | undefined =>
  request.query.get('revision')?.[0];

function draft({ parameter, scope }: AdminCall): string {
  const exchange = findExchange(parameter, scope);
  if (exchange) return draftFor(exchange, scope);
  throw new ProblemError(
    errorProblem('not-found', 'The request has left the journal.', 'Send it again.'),
  );
}

async function save(call: AdminCall): Promise<object> {
  const { request, scope } = call;
  const id = request.query.get('id')?.[0];
  const isPersistent = switchParameter(request, 'persistent');
  return linkTo(
    await saveText(textIn(call), { id, revision: revisionIn(call), isPersistent }, scope),
  );
}

// A route that the page polls gives null once its item is gone, since errors would fill the log.
const OWN_ROUTES = [
  data('GET /overview', overviewOf),
  data('GET /traffic', ({ request, scope }) => trafficOf(request, scope)),
  data('GET /traffic/{serial}', ({ parameter, request, scope }) => {
    const exchange = findExchange(parameter, scope);
    return exchange && detailOf(exchange, request, scope);
  }),
  data('GET /traffic/{serial}/draft', draft),
  data('GET /stubs', ({ request, scope }) => stubsOf(request, scope)),
  data('GET /stub', ({ request, scope }) => stubDetailOf(parameterOf(request, 'id'), scope)),
  data('PUT /stub', save),
  data('DELETE /stub', (call) =>
    call.scope.changes.delete(parameterOf(call.request, 'id'), revisionIn(call)),
  ),
  data('PUT /stub/switch', ({ request, scope }) =>
    scope.changes.switch(parameterOf(request, 'id'), switchParameter(request, 'on')),
  ),
  data('POST /vet', (call) => vetText(textIn(call), call.scope)),
  data('POST /send', ({ request, socket, leaving }) =>
    sendTest(jsonBody(request), request, socket, leaving()),
  ),
  data('GET /scenarios', ({ request, scope }) => scenariosOf(request, scope)),
  data('GET /problems', ({ request, scope }) => problemsWithLines(scope.problems, request, scope)),
  data('POST /check', async ({ request, scope, server }) =>
    problemsWithLines((await checkServed(scope, server.mounts)).problems, request, scope),
  ),
  data('PUT /recording', ({ request, scope }) =>
    startReadableRecording(scope, scalarText(valueAt(jsonBody(request), ['target'])) ?? ''),
  ),
  data('DELETE /recording', ({ scope }) => stopForOutcome(scope)),
];

/**
 * The admin API's routes that the page uses. Here they fail with a list of problems, and work under
 * either dialect.
 */
const SHARED_ROUTES = [
  RESET_ROUTE,
  CLEAR_JOURNAL_ROUTE,
  RESET_SCENARIOS_ROUTE,
  SET_SCENARIO_ROUTE,
  ...CHAOS_ROUTES,
  ...SCOPE_ROUTES,
].map((shared) => ({ ...shared, path: API + shared.path }));

const PAGE_ROUTE = route('GET /ui', 'Gives the page.', { isLocal: true }, dashboardPage);

const MOCKSERVER_ROUTE = route(
  'GET /dashboard',
  "Leads from MockServer's address to the page.",
  { isLocal: true },
  ({ request }) => ({
    status: 302,
    headers: [['Location', `${request.prefix}/__admin/ui`]],
    body: NO_BODY,
  }),
);

const errorReply = (problems: readonly Problem[]): Reply =>
  dataReply({ problems }, statusOf(problems) ?? 422);

export function createApi(server: ServerControls): ControlApi {
  const routes = [PAGE_ROUTE, ...OWN_ROUTES, ...SHARED_ROUTES];
  return {
    routes: createRoutes({ [ADMIN_PREFIX]: routes, '/mockserver': [MOCKSERVER_ROUTE] }, server),
    unknownRoute: (request) => noSuchRoute(request, routes),
    isOpen: () => false,
    errorReply,
  };
}
