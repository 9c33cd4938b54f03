import type { MockRequest } from '../../model/request.js';

const LEGACY_PATH =
  /^\/(expectation|verify|verifySequence|retrieve|clear|reset|status|bind|stop|openapi)$/;

export const CALLBACK_PATH = '/_mockserver_callback_websocket';

export function isForMockServer(request: MockRequest, hasLegacyRoutes: boolean): boolean {
  const { method, path } = request;
  if (/^\/mockserver\/(mcp|dashboard)\/?$/.test(path)) return true;
  if (method === 'GET') return path === CALLBACK_PATH || path === '/mockserver/ready';
  const meant = method === 'OPTIONS' ? request.header('access-control-request-method') : method;
  return (
    meant === 'PUT' &&
    (path.startsWith('/mockserver/') || (hasLegacyRoutes && LEGACY_PATH.test(path)))
  );
}
