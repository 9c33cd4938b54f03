// Builds the router of a control API from tables of routes.
import Router from '@koa/router';
import { errorProblem, ProblemError } from '../../base/problem.js';
import { closestName } from '../../base/text.js';
import type { Scope } from '../../instance/scope.js';
import type { MockRequest } from '../../model/request.js';
import type { Middleware, RequestState } from '../../server/middleware/types.js';
import { closeSignal } from '../../server/wire.js';
import { warnOfDroppedEntries } from './dropped-entries.js';
import type { AdminRoute } from './route.js';
import type { ServerControls } from './server-controls.js';

/** Lists of routes, keyed by the path prefix that they are served under. */
export type RouteTables = Record<string, readonly AdminRoute[]>;

export const ADMIN_PREFIX = '/__admin';

/** Catches up with the other replicas first, and replies once they all have what was changed. */
const synchronize: Middleware<Scope> = ({ state }, next) => state.mock.controlling(next);

/** Converts a path to the router's syntax: `{path}` becomes `*path`, and `{id}` becomes `:id`. */
function routerPath(path: string): string {
  return path
    .replace('{path}', '*path')
    .replace(/\{(\w+)\}/, ':$1')
    .replace(/\/$/, '');
}

/** Builds the router's middleware. The first route that matches answers. */
export function createRoutes(tables: RouteTables, server: ServerControls): Middleware<Scope> {
  const router = new Router<RequestState<Scope>, object>({ sensitive: true });
  for (const [prefix, routes] of Object.entries(tables)) {
    for (const route of routes) {
      const middleware = [
        ...(route.isLocal ? [] : [synchronize]),
        ...(route.readsJournal ? [warnOfDroppedEntries] : []),
      ];
      router.register(
        routerPath(prefix + route.path),
        [route.method],
        [
          ...middleware,
          async ({ state, params, res, socket }) => {
            state.reply = await route.answer({
              scope: state.mock,
              request: state.request,
              server,
              routes,
              socket,
              parameter: Object.values(params)[0] ?? '',
              leaving: () => closeSignal(res),
            });
          },
        ],
      );
    }
  }
  // The router adds its own fields to the context as it dispatches.
  return router.routes() as Middleware<Scope>;
}

/** Refuses a call under `/__admin` that no route takes, and names the closest one. */
export function noSuchRoute({ method, path }: MockRequest, routes: readonly AdminRoute[]): never {
  const paths = routes.map((route) => route.path);
  const closest = closestName(path.slice(ADMIN_PREFIX.length), paths);
  const candidates = routes
    .filter((route) => route.path === closest)
    .map((route) => `${route.method} ${ADMIN_PREFIX}${route.path}`);
  const suggestion = closest ? `Did you mean ${candidates.join(' or ')}? ` : '';
  const fix = `${suggestion}GET ${ADMIN_PREFIX}/docs lists the routes.`;
  throw new ProblemError(
    errorProblem('not-found', `${method} ${path} is not a route of the admin API.`, fix),
  );
}

/** Health probes send no password, and often cannot use HTTPS. */
export const isHealthProbe = ({ path }: MockRequest): boolean =>
  /^\/__admin\/health(\/live)?\/?$/.test(path);
