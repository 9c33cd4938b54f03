import Router from '@koa/router';
import type { Exchange } from '../../model/events.js';
import { errorProblem, ProblemError, problemsOf } from '../../model/problem.js';
import { closestName } from '../../model/text.js';
import { allowingOrigin, preflightReply } from '../../server/cors.js';
import type { Stage } from '../../server/pipeline.js';
import { accessRefusalOf, foreignRefusalOf, type GuardOptions } from '../guard.js';
import type { Operations } from '../operations.js';
import { errorReply } from './errors.js';
import type { ServerControls } from './route.js';
import { ADMIN_ROUTES } from './routes/index.js';

export interface AdminOptions extends GuardOptions {
  server: ServerControls;
}

const PREFIX = '/__admin';

/** Probes have no password, and often no HTTPS. */
const HEALTH = /^\/__admin\/health\/?$/;

function dispatcher({ server }: AdminOptions): Stage<Operations> {
  const router = new Router<Exchange, { mock: Operations }>({ prefix: PREFIX, sensitive: true });
  for (const route of ADMIN_ROUTES) {
    const path = route.path.replace('{path}', '*path').replace(/\{(\w+)\}/, ':$1');
    // wiremock-rest-client looks for near misses under /requests.
    router.register(
      path.startsWith('/near-misses/') ? [path, `/requests${path}`] : path,
      [route.method],
      async ({ state: exchange, params, mock: operations, res }) => {
        const parameter = Object.values(params)[0] ?? '';
        const leaving = (): AbortSignal => {
          const left = new AbortController();
          res.on('close', () => left.abort());
          return left.signal;
        };
        const { request } = exchange;
        exchange.reply = await route.answer({
          operations,
          server,
          routes: ADMIN_ROUTES,
          request,
          exchange,
          parameter,
          leaving,
        });
      },
    );
  }
  // The router adds its own fields to the context as it dispatches.
  return router.routes() as Stage<Operations>;
}

function noSuchRoute({ method, path }: Exchange['request']): never {
  const closest = closestName(
    path.slice(PREFIX.length),
    ADMIN_ROUTES.map((route) => route.path),
  );
  const meant = ADMIN_ROUTES.filter((route) => route.path === closest).map(
    (route) => `${route.method} ${PREFIX}${route.path}`,
  );
  const fix = `${closest ? `Did you mean ${meant.join(' or ')}? ` : ''}GET ${PREFIX}/docs lists the routes.`;
  throw new ProblemError(errorProblem('not-found', `${method} ${path} is not a route of the admin API.`, fix));
}

/** WireMock's admin API. It answers every request that it is given. */
export function adminStage(options: AdminOptions): Stage<Operations> {
  const dispatch = dispatcher(options);
  return async (context) => {
    const { state } = context;
    const { request } = state;
    // The router must not see the prefix of a mount or a scope.
    context.url = request.url;
    const foreign = foreignRefusalOf(request, options);
    // Browsers send no credentials with a preflight.
    const preflight = preflightReply(request);
    const refusal = foreign ?? (preflight || HEALTH.test(request.path) ? undefined : accessRefusalOf(request, options));
    try {
      if (refusal) throw new ProblemError(refusal);
      if (preflight) state.reply = preflight;
      else await dispatch(context, () => noSuchRoute(request));
    } catch (error) {
      state.problems = problemsOf(error);
      state.reply = errorReply(state.problems);
    }
    if (!foreign) state.reply = allowingOrigin(state.reply, request);
  };
}
