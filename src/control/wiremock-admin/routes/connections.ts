import { setTimeout as sleep } from 'node:timers/promises';
import { AS_WRITTEN } from '../../../dialects/wiremock/body.js';
import { checkClosing, compileMessage } from '../../../dialects/wiremock/messages.js';
import { required } from '../../../dialects/wiremock/validate.js';
import { LONGEST_TIMER } from '../../../model/delay.js';
import { errorProblem, ProblemError } from '../../../model/problem.js';
import type { Reply } from '../../../model/reply.js';
import { Site } from '../../../model/site.js';
import type { Connection, Message } from '../../../model/stream.js';
import { renderMessage } from '../../../responders/messages.js';
import { NO_MODEL } from '../../../responders/templated.js';
import { stubData } from '../../../server/pages.js';
import { countParameter, jsonBody, jsonReply, route, type AdminCall, type AdminRoute } from '../route.js';
import { loggedRequestOf } from '../shapes.js';

const FILTER = { path: 'Only the connections on this path.' };
const CLOSING = { code: 'The close code of a WebSocket. The default is 1000.', reason: 'Its reason.' };

/** The one that the route names, or all that pass its filter. */
function chosen({ operations, parameter, request }: AdminCall): Connection[] {
  const [open, path] = [[...operations.engine.connections], request.query.get('path')?.[0]];
  if (!parameter) return open.filter(({ exchange }) => path === undefined || exchange.request.path === path);
  const named = open.find(({ exchange }) => operations.requests.idOf(exchange) === parameter);
  if (named) return [named];
  const message = `No open connection has the id "${parameter}".`;
  throw new ProblemError(errorProblem('not-found', message, 'GET /__admin/connections lists them.'));
}

function list(call: AdminCall): Reply {
  const connections = chosen(call).map(({ exchange, protocol, subprotocol }) => ({
    id: call.operations.requests.idOf(exchange),
    ...{ protocol, subprotocol, url: exchange.request.url },
    stub: exchange.stub && stubData(exchange.stub),
    request: loggedRequestOf(exchange.request, exchange.receivedAt),
  }));
  return jsonReply({ connections });
}

/** Once it is due. */
async function messageOf({ request, operations: { options, engine } }: AdminCall): Promise<Message> {
  const [site, { services, sources }] = [Site.detached(), options];
  const context = { services, files: { folder: sources[0].files, uses: [] }, wording: AS_WRITTEN };
  const plan = compileMessage(required('event', jsonBody(request), site), site, context);
  site.throwAll();
  if (plan.delay) await sleep(Math.min(plan.delay, LONGEST_TIMER), undefined, { ref: false });
  return renderMessage(plan, { ...NO_MODEL, request, random: engine.random });
}

async function send(call: AdminCall): Promise<Reply> {
  const message = await messageOf(call);
  const connections = chosen(call);
  await Promise.all(connections.map((connection) => connection.push(message)));
  return jsonReply({ count: connections.length });
}

function close(call: AdminCall): Reply {
  const [site, { request }] = [Site.detached(), call];
  const closing = { code: countParameter(request, 'code'), reason: request.query.get('reason')?.[0] };
  checkClosing(closing, site);
  site.throwAll();
  const connections = chosen(call);
  for (const connection of connections) connection.close(closing);
  return jsonReply({ count: connections.length });
}

export const CONNECTION_ROUTES: AdminRoute[] = [
  route('GET /connections', 'Lists the open WebSockets and streams.', { query: FILTER, gives: 'connections' }, list),
  route(
    'POST /connections/send',
    'Sends a message to all of them.',
    { query: FILTER, takes: 'event', gives: 'reached' },
    send,
  ),
  route('POST /connections/{id}/send', 'Sends a message to one.', { takes: 'event', gives: 'reached' }, send),
  route('DELETE /connections', 'Closes all of them.', { query: { ...FILTER, ...CLOSING }, gives: 'reached' }, close),
  route('DELETE /connections/{id}', 'Closes one.', { query: CLOSING, gives: 'reached' }, close),
];
