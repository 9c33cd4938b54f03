import { setTimeout as sleep } from 'node:timers/promises';
import { errorProblem, ProblemError } from '../../../base/problem.js';
import { Site } from '../../../base/site.js';
import { sum } from '../../../base/sum.js';
import { AS_WRITTEN } from '../../../dialects/wiremock/body.js';
import { checkClosing, compileMessage } from '../../../dialects/wiremock/messages.js';
import { required } from '../../../dialects/wiremock/validate.js';
import { stubData } from '../../../engine/pages.js';
import {
  CLOSE_CONNECTIONS,
  connectionsOf,
  PUSH,
  toSentMessage,
  type ConnectionFilter,
} from '../../../instance/connections.js';
import { callEverywhere, type PeerCall } from '../../../instance/peer-calls.js';
import { LONGEST_TIMER } from '../../../model/delay.js';
import type { Reply } from '../../../model/reply.js';
import type { Message } from '../../../model/stream.js';
import { renderMessage } from '../../../responders/messages.js';
import { NO_MODEL } from '../../../responders/templated.js';
import {
  countParameter,
  jsonBody,
  jsonReply,
  route,
  type AdminCall,
  type AdminRoute,
} from '../../shared/route.js';
import { loggedRequestOf } from '../shapes.js';

const FILTER = { path: 'Only the connections on this path.' };
const CLOSING = {
  code: 'The close code of a WebSocket. The default is 1000.',
  reason: 'Its reason.',
};

/** Selects the connection whose id is in the path, or else all that pass the `path` parameter. */
const filterOf = ({ parameter, request }: AdminCall): ConnectionFilter =>
  parameter ? { id: parameter } : { path: request.query.get('path')?.[0] };

function countReply(counts: readonly number[], { parameter }: AdminCall): Reply {
  const count = sum(counts);
  if (count || !parameter) return jsonReply({ count });
  const message = `No open connection has the id "${parameter}".`;
  throw new ProblemError(
    errorProblem('not-found', message, 'GET /__admin/connections lists them.'),
  );
}

export const LIST_CONNECTIONS: PeerCall<ConnectionFilter, object[]> = {
  name: 'listConnections',
  run: (scope, filter) =>
    connectionsOf(scope, filter).map(({ exchange, protocol, subprotocol }) => ({
      id: scope.requests.idOf(exchange),
      protocol,
      subprotocol,
      url: exchange.request.url,
      stub: exchange.stub && stubData(exchange.stub),
      request: loggedRequestOf(exchange.request, exchange.receivedAt),
    })),
};

async function list(call: AdminCall): Promise<Reply> {
  return jsonReply({
    connections: (await callEverywhere(call.scope, LIST_CONNECTIONS, filterOf(call))).flat(),
  });
}

/** Compiles the message in the call's body, waits for its delay, and renders it. */
async function messageOf({ request, scope: { options, engine } }: AdminCall): Promise<Message> {
  const site = Site.detached();
  const { services, sources } = options;
  const context = { services, files: { folder: sources[0].files, uses: [] }, wording: AS_WRITTEN };
  const plan = compileMessage(required('event', jsonBody(request), site), site, context);
  site.throwAll();
  if (plan.delay) await sleep(Math.min(plan.delay, LONGEST_TIMER), undefined, { ref: false });
  return renderMessage(plan, { ...NO_MODEL, request, random: engine.random });
}

async function send(call: AdminCall): Promise<Reply> {
  const message = await toSentMessage(await messageOf(call));
  return countReply(
    await callEverywhere(call.scope, PUSH, { filter: filterOf(call), message }),
    call,
  );
}

async function close(call: AdminCall): Promise<Reply> {
  const site = Site.detached();
  const { request } = call;
  const closing = {
    code: countParameter(request, 'code'),
    reason: request.query.get('reason')?.[0],
  };
  checkClosing(closing, site);
  site.throwAll();
  return countReply(
    await callEverywhere(call.scope, CLOSE_CONNECTIONS, { filter: filterOf(call), closing }),
    call,
  );
}

export const CONNECTION_ROUTES: AdminRoute[] = [
  route(
    'GET /connections',
    'Lists the open WebSockets and streams.',
    { query: FILTER, gives: 'connections' },
    list,
  ),
  route(
    'POST /connections/send',
    'Sends a message to all of them.',
    { query: FILTER, takes: 'event', gives: 'reached' },
    send,
  ),
  route(
    'POST /connections/{id}/send',
    'Sends a message to one.',
    { takes: 'event', gives: 'reached' },
    send,
  ),
  route(
    'DELETE /connections',
    'Closes all of them.',
    { query: { ...FILTER, ...CLOSING }, gives: 'reached' },
    close,
  ),
  route('DELETE /connections/{id}', 'Closes one.', { query: CLOSING, gives: 'reached' }, close),
];
