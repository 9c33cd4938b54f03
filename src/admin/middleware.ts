import type { Next } from '../engine/answer/context.js';
import type { Scope } from '../instance/scope.js';
import type { Context, Middleware } from '../server/middleware/types.js';
import { apiFor, type ApiChoices, type ApiName } from './paths.js';
import type { ControlApi } from './shared/control-api.js';
import { guard, type GuardOptions } from './shared/guard.js';
import type { ServerControls } from './shared/server-controls.js';

export interface ControlOptions extends GuardOptions, ApiChoices {
  server: ServerControls;
}

const API_MODULES: Record<
  ApiName,
  () => Promise<{ createApi(this: void, server: ServerControls): ControlApi }>
> = {
  wiremock: () => import('./wiremock/api.js'),
  'wiremock-net': () => import('./wiremock-net/api.js'),
  mockserver: () => import('./mockserver/api.js'),
  mcp: () => import('./mcp/api.js'),
  dashboard: () => import('./dashboard/api.js'),
};

/** Hands a control call to its API's router, behind the guard. An API is loaded on first need. */
export function adminRouters(options: ControlOptions): Middleware<Scope> {
  const apis = new Map<ApiName, ControlApi>();

  async function load(name: ApiName): Promise<ControlApi> {
    const { createApi } = await API_MODULES[name]();
    const api = apis.get(name) ?? createApi(options.server);
    apis.set(name, api);
    return api;
  }

  async function dispatch(ctx: Context<Scope>, name: ApiName): Promise<void> {
    const { state } = ctx;
    const api = apis.get(name) ?? (await load(name));
    const unrouted: Next = () => {
      state.reply = api.unknownRoute(state.request);
      return Promise.resolve();
    };
    // The router must not see the prefix of a mount or a scope.
    ctx.url = state.request.url;
    await guard(state, api, options, () => api.routes(ctx, unrouted));
  }

  return (ctx, next) => {
    const { exchange, request } = ctx.state;
    const name = exchange.isControl && apiFor(request, options);
    return name ? dispatch(ctx, name) : next();
  };
}
