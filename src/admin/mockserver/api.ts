// MockServer's control API.
import type { Verdict } from '../../analysis/verification.js';
import { textsIn } from '../../base/json.js';
import { errorProblem, formatProblem, ProblemError, type Problem } from '../../base/problem.js';
import { suggestName } from '../../base/text.js';
import { Reader, textAt } from '../../dialects/reader.js';
import { compileStrictly } from '../../instance/patterns.js';
import { ownReply, type Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import type { Stub } from '../../model/stub.js';
import { CALLBACK_PATH } from '../paths.js';
import { statusOf, type ControlApi } from '../shared/control-api.js';
import { createRoutes } from '../shared/router.js';
import { jsonBody, jsonReply, route, type AdminCall } from '../shared/route.js';
import type { ServerControls } from '../shared/server-controls.js';
import { bodyOf } from './call.js';
import { clear, CLEAR_TYPES, reset, upsert, upsertFromOpenApi } from './expectations.js';
import { LOG_SEPARATOR, retrieve, RETRIEVE_TYPES, sequence, verify } from './journal.js';
import { emptyReply, choiceParameter } from './replies.js';
import { expectationOf } from './shapes.js';

/** Java's client refuses a server whose version differs from its own in more than the patch. */
const VERSION = '8.0.0';

const portsReply = (ports: readonly number[]): Reply =>
  jsonReply({ ports, version: VERSION, artifactId: 'mockctl' });

async function bind(call: AdminCall): Promise<Reply> {
  const body = bodyOf(call);
  const requestedPorts = await compileStrictly(body, (site) =>
    new Reader(body, site, { keys: ['ports', 'version', 'artifactId', 'groupId'] }).list(
      'ports',
      (port, at) => {
        const number = Number(/^\d+$/.exec(textAt(port, at))?.[0]);
        return number <= 65535 ? number : at.fail('bad-value', 'is no port.', 'Use 0 to 65535.');
      },
    ),
  );
  const ports: number[] = [];
  for (const port of requestedPorts) ports.push(await call.server.bind(port));
  return portsReply(ports);
}

function createdReply(stubs: readonly Stub[], { scope }: AdminCall): Reply {
  return jsonReply(
    stubs.map((stub) => expectationOf(stub, scope.engine.state)),
    201,
  );
}

const verdictReply = ({ passed, message }: Verdict): Reply =>
  passed ? emptyReply(202) : ownReply(406, 'text', message);

async function retrieveReply(call: AdminCall): Promise<Reply> {
  const type = choiceParameter(call, 'type', RETRIEVE_TYPES);
  choiceParameter(call, 'format', ['JSON']);
  const items = (await retrieve(bodyOf(call), type, call.scope)).map((item) => item());
  return type === 'LOGS'
    ? ownReply(200, 'text', textsIn(items).join(LOG_SEPARATOR))
    : jsonReply(items);
}

const emptyAfter = (change: Promise<void>): Promise<Reply> => change.then(() => emptyReply(200));

function ready({ server }: AdminCall): Reply {
  const outage = server.replication?.outage;
  if (outage) throw new ProblemError(outage);
  return jsonReply({ status: 'READY' });
}

function stop({ server }: AdminCall): Reply {
  server.shutDown();
  return emptyReply(200);
}

const PUT_ROUTES = [
  route('PUT /expectation', 'Adds or replaces expectations.', { status: 201 }, async (call) =>
    createdReply(await upsert(jsonBody(call.request), call.scope), call),
  ),
  route(
    'PUT /openapi',
    'Adds expectations for an OpenAPI description.',
    { status: 201 },
    async (call) => createdReply(await upsertFromOpenApi(jsonBody(call.request), call.scope), call),
  ),
  route('PUT /clear', 'Removes the expectations and requests that fit.', {}, (call) =>
    emptyAfter(clear(bodyOf(call), choiceParameter(call, 'type', CLEAR_TYPES), call.scope)),
  ),
  route('PUT /reset', 'Removes all expectations and requests.', {}, ({ scope }) =>
    emptyAfter(reset(scope)),
  ),
  route('PUT /verify', 'Says whether a request came often enough.', { status: 202 }, (call) =>
    verify(bodyOf(call), call.scope).then(verdictReply),
  ),
  route('PUT /verifySequence', 'Says whether requests came in order.', { status: 202 }, (call) =>
    sequence(bodyOf(call), call.scope).then(verdictReply),
  ),
  route(
    'PUT /retrieve',
    'Lists requests, expectations or the log.',
    { readsJournal: true },
    retrieveReply,
  ),
  route('PUT /bind', 'Listens on more ports.', { isLocal: true }, bind),
  route('PUT /status', 'Lists the ports.', { isLocal: true }, ({ server }) =>
    portsReply(server.ports()),
  ),
  route('PUT /stop', 'Answers, and then stops the server.', { isLocal: true }, stop),
];

const READY_ROUTE = route(
  'GET /ready',
  'Says whether the server is ready.',
  { isLocal: true },
  ready,
);

const CALLBACK_ROUTE = route(
  `GET ${CALLBACK_PATH}`,
  "Opens the WebSocket for a client's callbacks.",
  { status: 101 },
  async (call) => (await import('./callbacks.js')).acceptCallbacks(call),
);

const nameOf = ({ path }: { path: string }): string => path.replace(/^(\/mockserver)?\//, '');

function unknownRoute(request: MockRequest): never {
  const names = PUT_ROUTES.map(nameOf);
  const fix = suggestName(nameOf(request), names, `It has ${names.join(', ')}.`);
  const message = `${request.method} ${request.path} is not a route that mockctl has.`;
  throw new ProblemError(errorProblem('unsupported', message, fix));
}

function errorReply(problems: readonly Problem[]): Reply {
  const text = problems.map((problem) => formatProblem(problem)).join('\n');
  return ownReply(statusOf(problems) ?? 400, 'text', text);
}

export function createApi(server: ServerControls): ControlApi {
  const tables = {
    '/mockserver': [...PUT_ROUTES, READY_ROUTE],
    // `apiFor` sends the paths without a prefix here only if the legacy routes are on.
    '': [...PUT_ROUTES, CALLBACK_ROUTE],
  };
  return {
    routes: createRoutes(tables, server),
    unknownRoute,
    // Clients open the WebSocket without a password. It is of no use until an expectation names it,
    // and to add one takes the password.
    isOpen: (request) => request.method === 'GET' || nameOf(request) === 'status',
    errorReply,
  };
}
