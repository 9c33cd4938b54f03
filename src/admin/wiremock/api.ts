// WireMock's admin API.
import type { ControlApi } from '../shared/control-api.js';
import { ADMIN_PREFIX, createRoutes, isHealthProbe, noSuchRoute } from '../shared/router.js';
import type { ServerControls } from '../shared/server-controls.js';
import { errorReply } from './errors.js';
import { ADMIN_ROUTES } from './routes/index.js';

const NEAR_MISS_ROUTES = ADMIN_ROUTES.filter(({ path }) => path.startsWith('/near-misses/'));

export function createApi(server: ServerControls): ControlApi {
  const tables = {
    [ADMIN_PREFIX]: ADMIN_ROUTES,
    // wiremock-rest-client looks for near misses under /requests.
    [`${ADMIN_PREFIX}/requests`]: NEAR_MISS_ROUTES,
  };
  return {
    routes: createRoutes(tables, server),
    unknownRoute: (request) => noSuchRoute(request, ADMIN_ROUTES),
    isOpen: isHealthProbe,
    errorReply,
  };
}
