import Router from '@koa/router';
import Koa from 'koa';
import { errorProblem, ProblemError } from '../../base/problem.js';
import { closestName } from '../../base/text.js';
import type { Scope } from '../../instance/scope.js';
import type { Exchange } from '../../model/events.js';
import type { Stage } from '../../server/pipeline.js';
import { leavingOf } from '../../server/wire.js';
import type { ControlOptions } from '../control-routes.js';
import { guarded, type Api } from '../shared/guarded.js';
import type { AdminRoute } from '../shared/route.js';
import { errorReply as wiremockErrors } from './errors.js';
import { ADMIN_ROUTES } from './routes/index.js';

const PREFIX = '/__admin';

/** Probes have no password, and often no HTTPS. */
const HEALTH = /^\/__admin\/health(\/live)?\/?$/;

function dispatcher(routes: readonly AdminRoute[], { server }: ControlOptions): Koa.Middleware {
  const router = new Router<Exchange, { mock: Scope }>({ prefix: PREFIX, sensitive: true });
  for (const route of routes) {
    const path = route.path.replace('{path}', '*path').replace(/\{(\w+)\}/, ':$1');
    // wiremock-rest-client looks for near misses under /requests.
    router.register(
      path.startsWith('/near-misses/') ? [path, `/requests${path}`] : path,
      [route.method],
      async ({ state: exchange, params, mock: scope, res, socket }) => {
        const parameter = Object.values(params)[0] ?? '';
        const leaving = (): AbortSignal => leavingOf(res);
        const { request } = exchange;
        const call = { scope, server, routes, request, exchange, socket, parameter, leaving };
        exchange.reply = await (route.isLocal
          ? route.answer(call)
          : scope.controlling(() => route.answer(call)));
      },
    );
  }
  // The router adds its own fields to the context as it dispatches.
  return router.routes() as Koa.Middleware;
}

function noSuchRoute({ method, path }: Exchange['request'], routes: readonly AdminRoute[]): never {
  const closest = closestName(
    path.slice(PREFIX.length),
    routes.map((route) => route.path),
  );
  const meant = routes
    .filter((route) => route.path === closest)
    .map((route) => `${route.method} ${PREFIX}${route.path}`);
  const fix = `${closest ? `Did you mean ${meant.join(' or ')}? ` : ''}GET ${PREFIX}/docs lists the routes.`;
  throw new ProblemError(
    errorProblem('not-found', `${method} ${path} is not a route of the admin API.`, fix),
  );
}

/** Serves a table of routes under `/__admin`. */
export function adminStage(
  routes: readonly AdminRoute[],
  errorReply: Api['errorReply'],
  options: ControlOptions,
): Stage<Scope> {
  const app = new Koa();
  const route = dispatcher(routes, options);
  // Koa routes, and the one sender writes: Koa would invent a Content-Type and a body, and change
  // some statuses.
  const dispatch: Stage<Scope> = async ({ req, res, state, mock }) => {
    // The router must not see the prefix of a mount or a scope.
    const context = Object.assign(app.createContext(req, res), {
      state,
      mock,
      url: state.request.url,
    });
    await route(context, () => noSuchRoute(state.request, routes));
  };
  return guarded({ dispatch, isOpen: ({ path }) => HEALTH.test(path), errorReply }, options);
}

/** WireMock's admin API. */
export const controlStage = (options: ControlOptions): Stage<Scope> =>
  adminStage(ADMIN_ROUTES, wiremockErrors, options);
