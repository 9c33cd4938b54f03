// The WebSocket over which MockServer's clients run their callbacks.
import { WebSocketServer, type WebSocket } from 'ws';
import { parseJson } from '../../base/json-parse.js';
import { printJson } from '../../base/json-print.js';
import { isJsonObject, jsonObject, scalarText, valueAt, withMembers } from '../../base/json.js';
import { keepingLimits } from '../../base/limits.js';
import { errorProblem, messageOf, ProblemError, warningProblem } from '../../base/problem.js';
import { Site } from '../../base/site.js';
import type { HandlerCall } from '../../dialects/dialect.js';
import { pairsIn } from '../../dialects/mockserver/key-values.js';
import { json } from '../../dialects/translation.js';
import {
  noSuchCall,
  openChannel,
  settleCall,
  type HandlerResult,
} from '../../instance/handler-channel.js';
import type { Scope } from '../../instance/scope.js';
import { headerLists } from '../../model/headers.js';
import { NO_BODY, type Reply } from '../../model/reply.js';
import type { AdminCall } from '../shared/route.js';
import { requestOf, responseOf } from './shapes.js';

const CORRELATION = 'WebSocketCorrelationId';

const webSocketServer = new WebSocketServer({ noServer: true, clientTracking: false });

function settle(id: string, result: HandlerResult): void {
  if (!settleCall(id, result)) throw noSuchCall(id);
}

function receive(text: string): void {
  const envelope = parseJson(text);
  const message = parseJson(scalarText(valueAt(envelope, ['value'])) ?? '');
  if (!isJsonObject(message)) throw new Error('its value is no object');
  const failedId = scalarText(message.webSocketCorrelationId);
  if (failedId !== undefined) {
    return settle(failedId, { error: scalarText(message.message) ?? 'the client gave no reason' });
  }
  const headers = headerLists(pairsIn(message.headers, Site.detached()));
  const [name = '', ids] =
    [...headers].find(([key]) => key.toLowerCase() === CORRELATION.toLowerCase()) ?? [];
  headers.delete(name);
  settle(ids?.[0] ?? '', { response: withMembers(message, { headers: jsonObject(headers) }) });
}

function serve(socket: WebSocket, name: string | undefined, scope: Scope): void {
  const emit = (type: string, value: object): void =>
    socket.send(JSON.stringify({ type: `org.mockserver.${type}`, value: printJson(value) }));
  function send(id: string, { request, reply }: HandlerCall): void {
    const httpRequest = requestOf(request, [[CORRELATION, id]]);
    if (reply) {
      emit(
        'model.HttpRequestAndHttpResponse',
        json({ httpRequest, httpResponse: responseOf(reply) }),
      );
    } else emit('model.HttpRequest', httpRequest);
  }
  const closed = new AbortController();
  socket.on('error', () => socket.terminate()).on('close', () => closed.abort());
  function onMessage(data: Buffer): void {
    try {
      receive(data.toString());
    } catch (error) {
      const message = `A callback's answer is dropped: ${messageOf(error).replace(/^error |\n.*/gs, '')}`;
      scope.options.observer.problem(
        warningProblem(
          'handler-failed',
          message,
          `Keep the request's ${CORRELATION} header in it.`,
        ),
      );
    }
  }
  socket.on('message', keepingLimits(onMessage));
  emit('serialization.model.WebSocketClientIdDTO', {
    clientId: openChannel(scope, send, closed.signal, name),
  });
}

export function acceptCallbacks({ request, scope }: AdminCall): Reply {
  const name = request.header('x-client-registration-id');
  if (
    !/^websocket$/i.test(request.header('upgrade') ?? '') ||
    scope.options.services.handlers.has(name ?? '')
  ) {
    throw new ProblemError(
      errorProblem(
        'bad-request',
        'This route takes a WebSocket, with an id that no other has.',
        "Use the client's mockWithCallback.",
      ),
    );
  }
  return {
    status: 101,
    headers: [],
    body: NO_BODY,
    upgrade: (message, socket) =>
      webSocketServer.handleUpgrade(message, socket, NO_BODY, (opened) =>
        serve(opened, name, scope),
      ),
  };
}
