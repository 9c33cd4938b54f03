// Which control API a request is for. This is known before its body is read or the API is loaded.
import { ADMIN_DIALECT } from '../model/headers.js';
import type { MockRequest } from '../model/request.js';

export interface ApiChoices {
  /** The product whose routes are served under `/__admin`. */
  adminDialect: 'wiremock' | 'wiremock-net';
  /** Whether MockServer's routes also answer without the `/mockserver` prefix. */
  hasLegacyRoutes: boolean;
}

export type ApiName = ApiChoices['adminDialect'] | 'mockserver' | 'mcp' | 'dashboard';

export const CALLBACK_PATH = '/_mockserver_callback_websocket';

const ADMIN_PATH = /^\/__admin(\/|$)/;
const MCP_PATH = /^\/(__admin|mockserver)\/mcp\/?$/;
const DASHBOARD_PATH = /^\/(__admin\/ui(\/|$)|mockserver\/dashboard\/?$)/;
const LEGACY_PATH =
  /^\/(expectation|verify|verifySequence|retrieve|clear|reset|status|bind|stop|openapi)$/;

/** MockServer's routes share their paths with stubs, and take only their own methods. */
function isForMockServer(request: MockRequest, hasLegacyRoutes: boolean): boolean {
  const { method, path } = request;
  if (method === 'GET') return path === CALLBACK_PATH || path === '/mockserver/ready';
  const intendedMethod =
    method === 'OPTIONS' ? request.header('access-control-request-method') : method;
  return (
    intendedMethod === 'PUT' &&
    (path.startsWith('/mockserver/') || (hasLegacyRoutes && LEGACY_PATH.test(path)))
  );
}

/** The control API that takes the request, or `undefined` if the request goes to the stubs. */
export function apiFor(request: MockRequest, choices: ApiChoices): ApiName | undefined {
  if (MCP_PATH.test(request.path)) return 'mcp';
  if (DASHBOARD_PATH.test(request.path)) return 'dashboard';
  if (ADMIN_PATH.test(request.path)) {
    const dialect = request.header(ADMIN_DIALECT) ?? choices.adminDialect;
    return dialect === 'wiremock-net' ? dialect : 'wiremock';
  }
  return isForMockServer(request, choices.hasLegacyRoutes) ? 'mockserver' : undefined;
}
