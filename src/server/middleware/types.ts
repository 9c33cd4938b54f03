import type Koa from 'koa';
import type { Next, RequestContext } from '../../engine/answer/context.js';
import type { Mock } from '../../engine/mock.js';
import type { HttpClient } from '../http-client.js';

/** `ctx.state`, from `mountAndScope` on. */
export type RequestState<M extends Mock = Mock> = RequestContext<M, HttpClient>;

export type Context<M extends Mock = Mock> = Koa.ParameterizedContext<RequestState<M>, object>;

export type Middleware<M extends Mock = Mock> = (ctx: Context<M>, next: Next) => Promise<void>;
