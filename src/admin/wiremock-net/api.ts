// WireMock.Net's admin API.
import { membersOf, withMembers } from '../../base/json.js';
import { errorProblem, formatProblem, ProblemError, type Problem } from '../../base/problem.js';
import { Site } from '../../base/site.js';
import { Reader } from '../../dialects/reader.js';
import { Translation } from '../../dialects/translation.js';
import { shape } from '../../dialects/wiremock-net/context.js';
import { nameOfState, stateFor } from '../../dialects/wiremock-net/mapping.js';
import { compilePattern } from '../../dialects/wiremock-net/request.js';
import { filesFor, compileStrictly } from '../../instance/patterns.js';
import { matchingAll } from '../../instance/requests.js';
import type { Exchange } from '../../model/events.js';
import { NO_BODY, ownReply, type Reply } from '../../model/reply.js';
import { FIRST_STATE } from '../../model/stub.js';
import { statusOf, type ControlApi } from '../shared/control-api.js';
import { ADMIN_PREFIX, createRoutes, isHealthProbe, noSuchRoute } from '../shared/router.js';
import { CHAOS_ROUTES } from '../shared/routes/chaos.js';
import { READ_FILE_ROUTE } from '../shared/routes/files.js';
import { SCOPE_ROUTES } from '../shared/routes/scopes.js';
import {
  DOCS_ROUTE,
  METRICS_ROUTE,
  PROBLEMS_ROUTE,
  SHUTDOWN_ROUTE,
} from '../shared/routes/server.js';
import { jsonBody, jsonReply, route, type AdminCall, type AdminRoute } from '../shared/route.js';
import type { ServerControls } from '../shared/server-controls.js';
import { uuidOf } from '../shared/uuid.js';
import { MAPPING_ROUTES } from './mappings.js';
import { changeHandler, logEntryOf, statusReply } from './shapes.js';

function entriesReply(test: (exchange: Exchange) => boolean, call: AdminCall): Reply {
  return jsonReply(call.scope.requests.all.filter(test).map((each) => logEntryOf(each, call)));
}

async function find(call: AdminCall): Promise<Reply> {
  const context = { files: filesFor(call.scope), translation: new Translation() };
  const pattern = jsonBody(call.request);
  const { matchers } = await compileStrictly(pattern, (site) =>
    compilePattern(pattern, site, context),
  );
  return entriesReply(matchingAll(matchers), call);
}

function scenarios({ scope: { scenarios: all, engine } }: AdminCall): Reply {
  return jsonReply(
    all.all.map(({ name, state }) => {
      const Counter = engine.state.hitsOf(name);
      const Started =
        state !== FIRST_STATE ||
        Counter > 0 ||
        engine.journal.exchanges.some(({ stub }) => stub?.scenario?.name === name);
      return {
        Name: name,
        NextState: nameOfState(state) ?? null,
        Started,
        Finished: Started && state === FIRST_STATE && !Counter,
        Counter,
      };
    }),
  );
}

async function setState({ scope, parameter, request }: AdminCall): Promise<Reply> {
  const state = new Reader(jsonBody(request), Site.detached(), shape('State')).text('State');
  await scope.scenarios.setState(parameter, stateFor(state));
  return statusReply(`Scenario state set to '${state ?? ''}'`);
}

const ACCEPTED_SETTING =
  /^(GlobalProcessingDelay|(Read|Watch)StaticMappings.*|UseRegexExtended|AllowBodyForAllHttpMethods)$/i;

/**
 * Clients send back all the settings that they read, so an unsupported setting is accepted if it is
 * off or empty.
 */
function changeSettings({ scope: { settings }, request }: AdminCall): void {
  const body = jsonBody(request);
  const site = Site.detached();
  const fixedDelay = new Reader(body, site.apart(), shape('GlobalProcessingDelay')).number(
    'GlobalProcessingDelay',
    0,
  );
  for (const [key, value] of membersOf(body)) {
    if (!value || ACCEPTED_SETTING.test(key)) continue;
    site
      .at(key)
      .reject(
        'unsupported',
        'cannot be set while mockctl runs.',
        'docs/wiremock-net.md names the options that stand for settings.',
      );
  }
  site.throwErrors();
  settings.replace(withMembers(settings.current, { fixedDelay }));
}

const clearRequests = changeHandler('Requests deleted', ({ scope }) => scope.requests.clear());
const resetScenarios = changeHandler('Scenarios reset', ({ scope }) => scope.scenarios.reset());
const resetScenario = changeHandler('Scenario reset', ({ scope, parameter }) =>
  scope.scenarios.setState(parameter),
);
const writeFile = (status: string): AdminRoute['answer'] =>
  changeHandler(status, ({ scope, parameter, request }) =>
    scope.files.change([[parameter, request.body?.bytes ?? NO_BODY]]),
  );

const unsupportedHandler =
  (fix: string) =>
  ({ request }: AdminCall): never => {
    throw new ProblemError(
      errorProblem('unsupported', `${request.path} is not a route that mockctl has.`, fix),
    );
  };

const NET_ROUTES: readonly AdminRoute[] = [
  ...MAPPING_ROUTES,
  route('GET /requests', 'Lists the journal, the oldest first.', { readsJournal: true }, (call) =>
    entriesReply(() => true, call),
  ),
  route('DELETE /requests', 'Empties it.', {}, clearRequests),
  route('POST /requests/reset', 'The same as DELETE /requests.', {}, clearRequests),
  route(
    'POST /requests/find',
    'Lists the entries that match a Request.',
    { readsJournal: true },
    find,
  ),
  route(
    'GET /requests/find',
    'Lists those that a mapping answered.',
    { readsJournal: true, query: { mappingGuid: 'Its Guid.' } },
    (call) =>
      entriesReply(
        ({ stub }) =>
          !!stub && uuidOf(stub.id) === call.request.query.get('mappingGuid')?.[0]?.toLowerCase(),
        call,
      ),
  ),
  route('GET /requests/{guid}', 'Gives one entry.', {}, (call) =>
    jsonReply(logEntryOf(call.scope.requests.get(call.parameter), call)),
  ),
  route(
    'DELETE /requests/{guid}',
    'Removes it.',
    {},
    changeHandler('Request removed', ({ scope: { requests }, parameter }) => {
      const entry = requests.get(parameter);
      requests.remove((each) => each === entry);
    }),
  ),
  route('GET /scenarios', 'Lists the scenarios.', {}, scenarios),
  route('DELETE /scenarios', 'Resets them.', {}, resetScenarios),
  route('POST /scenarios/reset', 'The same as DELETE /scenarios.', {}, resetScenarios),
  route('DELETE /scenarios/{name}', 'Resets one.', {}, resetScenario),
  route('POST /scenarios/{name}/reset', 'The same as DELETE /scenarios/{name}.', {}, resetScenario),
  route('PUT /scenarios/{name}/state', 'Sets its State.', {}, setState),
  route('GET /settings', 'Gives the settings.', {}, ({ scope }) =>
    jsonReply({
      GlobalProcessingDelay: scope.settings.current.fixedDelay,
      ReadStaticMappings: true,
      UseRegexExtended: true,
    }),
  ),
  route(
    'PUT /settings',
    'Sets GlobalProcessingDelay.',
    {},
    changeHandler('Settings updated', changeSettings),
  ),
  route(
    'POST /settings',
    'The same as PUT /settings.',
    {},
    changeHandler('Settings updated', changeSettings),
  ),
  route(
    'GET /health',
    'Says whether the server is ready.',
    { isLocal: true },
    ({ server: { replication } }) =>
      replication?.outage
        ? ownReply(503, 'text', replication.outage.message)
        : ownReply(200, 'text', 'Healthy'),
  ),
  route('GET /health/live', 'Says that it runs.', { isLocal: true }, () =>
    ownReply(200, 'text', 'Healthy'),
  ),
  route('POST /files/{path}', 'Creates a body file.', {}, writeFile('File created')),
  route('PUT /files/{path}', 'Replaces it.', {}, writeFile('File updated')),
  route(
    'DELETE /files/{path}',
    'Deletes it.',
    {},
    changeHandler('File deleted.', ({ scope, parameter }) =>
      scope.files.change([[parameter, undefined]]),
    ),
  ),
];

const REFUSED_ROUTES = [
  route(
    'GET /mappings/swagger',
    'Is refused.',
    {},
    unsupportedHandler('GET /__admin/mappings lists the mappings.'),
  ),
  route(
    'GET /mappings/code',
    'Is refused.',
    {},
    unsupportedHandler('GET /__admin/mappings gives JSON, which the C# API reads.'),
  ),
];

/** mockctl's own routes, which collide with none of WireMock.Net's. */
const SHARED_ROUTES = [
  ...CHAOS_ROUTES,
  ...SCOPE_ROUTES,
  READ_FILE_ROUTE,
  PROBLEMS_ROUTE,
  METRICS_ROUTE,
  SHUTDOWN_ROUTE,
  DOCS_ROUTE,
];

function errorReply(problems: readonly Problem[]): Reply {
  const [first] = problems;
  const status = statusOf(problems) ?? (first?.code === 'not-found' ? 404 : 400);
  return jsonReply(
    { Status: first?.message, Error: problems.map((problem) => formatProblem(problem)).join('\n') },
    status,
  );
}

export function createApi(server: ServerControls): ControlApi {
  const routes = [...REFUSED_ROUTES, ...NET_ROUTES, ...SHARED_ROUTES];
  return {
    routes: createRoutes({ [ADMIN_PREFIX]: routes }, server),
    unknownRoute: (request) => noSuchRoute(request, routes),
    isOpen: isHealthProbe,
    errorReply,
  };
}
