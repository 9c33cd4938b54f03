import type { Listeners } from '../../engine/answer/conclude.js';
import type { Context, Middleware } from '../../server/middleware/types.js';

/** Takes a gRPC call out of the pipeline. Each of its messages is then answered by `answer`. */
export function grpc(listeners: Listeners): Middleware {
  return (ctx, next) => (ctx.state.request.isGrpc ? takeOver(ctx, listeners) : next());
}

async function takeOver({ req, res, state }: Context, listeners: Listeners): Promise<void> {
  const { mock, request, refusal } = state;
  state.isHandedOver = true;
  const { serveCall } = await import('./call.js');
  await serveCall({ req, res, mock, request, refusal }, listeners);
}
