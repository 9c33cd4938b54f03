import Koa from 'koa';
import type { Mock } from '../engine/mock.js';
import type { Context, RequestState } from './middleware/types.js';

/**
 * Koa, without the work that it does around the middleware. It would watch each socket for errors
 * and write a response of its own, and the `send` middleware does both already.
 */
export class Application<M extends Mock> extends Koa<RequestState<M>, object> {
  /** Koa's `callback` calls this method with the composed middleware. */
  handleRequest(ctx: Context<M>, middleware: (ctx: Context<M>) => Promise<void>): Promise<void> {
    return middleware(ctx);
  }
}
