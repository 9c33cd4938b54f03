// MockServer's control API.
import type { Verdict } from '../../analysis/verification.js';
import { textsIn } from '../../base/json.js';
import { errorProblem, formatProblem, ProblemError } from '../../base/problem.js';
import { suggestName } from '../../base/text.js';
import { Reader, textAt } from '../../dialects/reader.js';
import { strictly } from '../../instance/patterns.js';
import type { Scope } from '../../instance/scope.js';
import { ownReply, type Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import type { Stub } from '../../model/stub.js';
import type { Stage } from '../../server/pipeline.js';
import type { ControlOptions } from '../control-routes.js';
import { guarded, statusOf } from '../shared/guarded.js';
import { jsonBody, jsonReply } from '../shared/route.js';
import { withDropNotice } from '../wiremock/journal-reply.js';
import { bodyOf, type Call } from './call.js';
import { clear, CLEAR_TYPES, reset, upsert, upsertFromOpenApi } from './expectations.js';
import { LOG_SEPARATOR, retrieve, RETRIEVE_TYPES, sequence, verify } from './journal.js';
import { CALLBACK_PATH } from './paths.js';
import { emptyReply, typeIn } from './replies.js';
import { expectationOf } from './shapes.js';

/** Java's client refuses a server whose version differs from its own in more than the patch. */
const VERSION = '8.0.0';

const portsReply = (ports: readonly number[]): Reply =>
  jsonReply({ ports, version: VERSION, artifactId: 'mockctl' });

async function bind(call: Call): Promise<Reply> {
  const wanted = await strictly((site) =>
    new Reader(bodyOf(call), site, { keys: ['ports', 'version', 'artifactId', 'groupId'] }).list(
      'ports',
      (port, at) => {
        const number = Number(/^\d+$/.exec(textAt(port, at))?.[0]);
        return number <= 65535 ? number : at.fail('bad-value', 'is no port.', 'Use 0 to 65535.');
      },
    ),
  );
  const ports: number[] = [];
  for (const port of wanted) ports.push(await call.server.bind(port));
  return portsReply(ports);
}

function createdReply(stubs: readonly Stub[], { scope }: Call): Reply {
  return jsonReply(
    stubs.map((stub) => expectationOf(stub, scope.engine.state)),
    201,
  );
}

const verdictReply = ({ passed, message }: Verdict): Reply =>
  passed ? emptyReply(202) : ownReply(406, 'text', message);

async function retrieved(call: Call): Promise<Reply> {
  const type = typeIn(call, 'type', RETRIEVE_TYPES);
  typeIn(call, 'format', ['JSON']);
  const items = (await retrieve(bodyOf(call), type, call.scope)).map((item) => item());
  const reply =
    type === 'LOGS' ? ownReply(200, 'text', textsIn(items).join(LOG_SEPARATOR)) : jsonReply(items);
  return withDropNotice(reply, call);
}

const emptyAfter = (change: Promise<void>): Promise<Reply> => change.then(() => emptyReply(200));

type Route = (call: Call) => Reply | Promise<Reply>;

const ROUTES = new Map(
  Object.entries<Route>({
    expectation: async (call) =>
      createdReply(await upsert(jsonBody(call.request), call.scope), call),
    openapi: async (call) =>
      createdReply(await upsertFromOpenApi(jsonBody(call.request), call.scope), call),
    clear: (call) => emptyAfter(clear(bodyOf(call), typeIn(call, 'type', CLEAR_TYPES), call.scope)),
    reset: ({ scope }) => emptyAfter(reset(scope)),
    verify: (call) => verify(bodyOf(call), call.scope).then(verdictReply),
    verifySequence: (call) => sequence(bodyOf(call), call.scope).then(verdictReply),
    retrieve: retrieved,
  }),
);

/** These need nothing that replicas share, and so answer while Redis is down. */
const LOCAL_ROUTES = new Map(
  Object.entries<Route>({
    bind,
    status: ({ server }) => portsReply(server.ports()),
    stop: ({ server }) => (server.shutDown(), emptyReply(200)),
  }),
);

const nameOf = ({ path }: MockRequest): string => path.replace(/^(\/mockserver)?\//, '');

async function answer(call: Call): Promise<Reply> {
  const { request, scope } = call;
  if (request.path === CALLBACK_PATH) {
    const { acceptCallbacks } = await import('./callbacks.js');
    return scope.controlling(() => acceptCallbacks(call));
  }
  if (request.method === 'GET' && call.server.replication?.outage) {
    throw new ProblemError(call.server.replication.outage);
  }
  if (request.method === 'GET') return jsonReply({ status: 'READY' });
  const name = nameOf(request);
  const route = ROUTES.get(name);
  const local = LOCAL_ROUTES.get(name);
  if (route) return scope.controlling(() => route(call));
  if (local) return local(call);
  const names = [...ROUTES.keys(), ...LOCAL_ROUTES.keys()];
  const fix = suggestName(name, names, `It has ${names.join(', ')}.`);
  throw new ProblemError(
    errorProblem('unsupported', `PUT ${request.path} is not a route that mockctl has.`, fix),
  );
}

export function controlStage(options: ControlOptions): Stage<Scope> {
  return guarded(
    {
      dispatch: async ({ state, mock }) =>
        void (state.reply = await answer({
          scope: mock,
          server: options.server,
          request: state.request,
          exchange: state,
        })),
      // Clients open the WebSocket without a password. It is of no use until an expectation, which
      // needs one, names it.
      isOpen: (request) => request.method === 'GET' || nameOf(request) === 'status',
      errorReply: (problems) =>
        ownReply(
          statusOf(problems) ?? 400,
          'text',
          problems.map((problem) => formatProblem(problem)).join('\n'),
        ),
    },
    options,
  );
}
