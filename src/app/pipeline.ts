// The pipeline of every HTTP request, whether it is for a stub or for a control API.
import type { RequestListener } from 'node:http';
import { adminRouters, type ControlOptions } from '../admin/middleware.js';
import { isTrustedPage } from '../admin/shared/guard.js';
import type { Listeners } from '../engine/answer/conclude.js';
import type { Scope } from '../instance/scope.js';
import { grpc } from '../protocols/grpc/middleware.js';
import { Application } from '../server/application.js';
import { body } from '../server/middleware/body.js';
import { cors } from '../server/middleware/cors.js';
import { delayAndFault } from '../server/middleware/delay-and-fault.js';
import { errors } from '../server/middleware/errors.js';
import { match } from '../server/middleware/match.js';
import { mountAndScope, type Routing } from '../server/middleware/mount-and-scope.js';
import { respond } from '../server/middleware/respond.js';
import { send, type SendOptions } from '../server/middleware/send.js';
import type { Middleware } from '../server/middleware/types.js';

export interface PipelineOptions {
  routing: Routing<Scope>;
  control: ControlOptions;
  listeners: Listeners;
}

const serveWebSocket: SendOptions['serveWebSocket'] = async (call, plan) => {
  const { serveSocket } = await import('../protocols/websocket/handshake.js');
  return serveSocket(call, plan);
};

/**
 * Builds the request listener. A middleware decides by setting `ctx.state.reply`, and only `send`
 * writes to the socket.
 */
export function createPipeline({ routing, control, listeners }: PipelineOptions): RequestListener {
  const middleware: Middleware<Scope>[] = [
    send({ ...listeners, serveWebSocket }),
    mountAndScope(routing),
    grpc(listeners),
    // `cors` comes before `errors` and `body`, so that a page can also read a 413 or a 500.
    cors((request) => isTrustedPage(request, control)),
    errors,
    body,
    adminRouters(control),
    match,
    delayAndFault,
    respond,
  ];

  const app = new Application<Scope>();
  for (const each of middleware) app.use(each);
  const handle = app.callback();
  return (req, res) => void handle(req, res);
}
