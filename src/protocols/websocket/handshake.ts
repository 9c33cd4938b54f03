import { WebSocketServer, type WebSocket } from 'ws';
import { errorProblem, warningProblem } from '../../base/problem.js';
import { shorten } from '../../base/text.js';
import { failurePage } from '../../engine/pages.js';
import { headerText, HOP_BY_HOP } from '../../model/headers.js';
import { NO_BODY, type Reply } from '../../model/reply.js';
import { MAX_MESSAGE_BYTES } from '../../model/stream.js';
import { sourceOf } from '../../model/stub.js';
import type { LiveCall } from '../../server/streams/message-connection.js';
import { takeSocket } from '../../server/upgrade.js';
import { writeReply } from '../../server/write-reply.js';
import { RelayedWebSocket } from './relayed-socket.js';
import { StubbedWebSocket } from './stubbed-socket.js';

type Plan = NonNullable<Reply['socket']>;

const HANDSHAKE_HEADERS = /^(content-length|sec-websocket-(accept|extensions|protocol))$/i;

function agreedProtocol(
  offered: ReadonlySet<string>,
  plan: Plan,
  { entry, observer }: LiveCall,
): string | undefined {
  if ('target' in plan) return plan.target.protocol || undefined;
  const { subprotocols } = plan;
  const agreed = subprotocols.length
    ? subprotocols.find((name) => offered.has(name))
    : [...offered][0];
  if (agreed !== undefined) return agreed;
  const { stub, request } = entry.exchange;
  const message = `A client of ${request.path} asks for the subprotocols ${shorten([...offered].join(', '), 200)}, but the stub has ${subprotocols.join(', ')}.`;
  observer.problem(
    warningProblem('bad-request', message, 'Add one of them to "subprotocols".', stub?.location),
  );
  return undefined;
}

function refuse({ req, res, entry: { exchange }, mock }: LiveCall, error: Error): void {
  const message = `The WebSocket handshake is not valid: ${error.message}.`;
  exchange.problems = [
    errorProblem('bad-request', message, 'Use a WebSocket client, with version 13.'),
  ];
  exchange.reply = failurePage(
    exchange.request,
    exchange.problems,
    exchange.stub && sourceOf(exchange.stub),
  );
  void writeReply(req, res, exchange.reply, { gzip: false, random: mock.engine.random });
}

/** Completes the handshake. Returns `undefined` if the client has left, or was refused. */
function accept(call: LiveCall, plan: Plan): WebSocket | undefined {
  const { req, res, reply } = call;
  const stubHeaders = reply.headers.filter(
    ([name]) => !HOP_BY_HOP.test(name) && !HANDSHAKE_HEADERS.test(name),
  );
  let opened: WebSocket | undefined;
  new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: MAX_MESSAGE_BYTES,
    handleProtocols: (offered) => agreedProtocol(offered, plan, call) ?? false,
  })
    .on('headers', (lines) =>
      lines.push(...stubHeaders.map(([name, value]) => `${name}: ${headerText(value)}`)),
    )
    .on('wsClientError', (error) => refuse(call, error))
    .handleUpgrade(req, req.socket, NO_BODY, (socket) => (opened = socket));
  if (opened) takeSocket(res);
  return opened;
}

/** Resolves once the WebSocket has closed. */
export async function serveSocket(call: LiveCall, plan: Plan): Promise<void> {
  const socket = accept(call, plan);
  if (!socket) return;
  const connection =
    'target' in plan
      ? new RelayedWebSocket(call, socket, plan.target)
      : new StubbedWebSocket(call, socket, plan);
  await connection.run();
}
