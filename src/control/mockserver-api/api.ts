// MockServer's control API.
import { Reader, textAt } from '../../dialects/reader.js';
import { errorProblem, formatProblem, ProblemError } from '../../model/problem.js';
import { ownReply, type Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import { suggestName } from '../../model/text.js';
import type { Stage } from '../../server/pipeline.js';
import type { ControlOptions } from '../control-routes.js';
import { guarded, statusOf } from '../guarded.js';
import type { Operations } from '../operations.js';
import { strictly } from '../patterns.js';
import { withDropNotice } from '../wiremock-admin/journal-reply.js';
import { jsonReply } from '../wiremock-admin/route.js';
import { bodyOf, type Call } from './call.js';
import { clear, expectation, openapi, reset } from './expectations.js';
import { retrieve, sequence, verify } from './journal.js';
import { CALLBACK_PATH } from './paths.js';
import { emptyReply } from './replies.js';

/** Java's client refuses a server whose version differs from its own in more than the patch. */
const VERSION = '8.0.0';

const portsReply = (ports: readonly number[]): Reply => jsonReply({ ports, version: VERSION, artifactId: 'mockctl' });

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

const ROUTES = new Map<string, (call: Call) => Reply | Promise<Reply>>(
  Object.entries({
    ...{ expectation, openapi, clear, reset, verify, verifySequence: sequence, bind },
    retrieve: async (call: Call) => withDropNotice(await retrieve(call), call),
    status: ({ server }: Call) => portsReply(server.ports()),
    stop: ({ server }: Call) => (server.shutDown(), emptyReply(200)),
  }),
);

const nameOf = ({ path }: MockRequest): string => path.replace(/^(\/mockserver)?\//, '');

async function answer(call: Call): Promise<Reply> {
  const { request } = call;
  if (request.path === CALLBACK_PATH) return (await import('./callbacks.js')).acceptCallbacks(call);
  if (request.method === 'GET') return jsonReply({ status: 'READY' });
  const route = ROUTES.get(nameOf(request));
  if (route) return route(call);
  const fix = suggestName(nameOf(request), ROUTES.keys(), `It has ${[...ROUTES.keys()].join(', ')}.`);
  throw new ProblemError(errorProblem('unsupported', `PUT ${request.path} is not a route that mockctl has.`, fix));
}

export function controlStage(options: ControlOptions): Stage<Operations> {
  return guarded(
    {
      dispatch: async ({ state, mock }) =>
        void (state.reply = await answer({
          operations: mock,
          server: options.server,
          request: state.request,
          exchange: state,
        })),
      // Clients open the WebSocket without a password. It is of no use until an expectation, which needs one, names it.
      isOpen: (request) => request.method === 'GET' || nameOf(request) === 'status',
      errorReply: (problems) =>
        ownReply(statusOf(problems) ?? 400, 'text', problems.map((problem) => formatProblem(problem)).join('\n')),
    },
    options,
  );
}
