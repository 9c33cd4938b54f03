import type { IncomingMessage } from 'node:http';
import { headerPairs } from '../model/headers.js';
import { INTERCEPTED, MAY_PASS, type Interception } from '../model/interception.js';
import type { MockRequest } from '../model/request.js';

/** Returns the request as the server at `host` would get it. */
export function addressedTo(
  scheme: string | undefined,
  host: string,
  request: MockRequest,
): MockRequest {
  const otherHeaders = headerPairs(request.rawHeaders).filter(
    ([name]) => ![INTERCEPTED, 'host'].includes(name.toLowerCase()),
  );
  return request.changed({
    rawHeaders: ['Host', host, ...otherHeaders.flat()],
    scheme: scheme === 'https' ? scheme : 'http',
  });
}

/**
 * Recognises a request that the library's `intercept` diverted here. Such a request only ever
 * reaches stubs, so the scheme and the host that it claims open no control route.
 */
export function interceptionOf(
  message: IncomingMessage,
  request: MockRequest,
): Interception | undefined {
  const value = message.headers[INTERCEPTED];
  if (!value) return undefined;
  const [, scheme, host, mode] = /^(https?):\/\/(\S+)(?: (\S+))?$/.exec(String(value)) ?? [];
  if (host === undefined) return undefined;
  return {
    request: addressedTo(scheme, host, request).changed({ prefix: '', httpVersion: '1.1' }),
    mayPass: mode === MAY_PASS,
  };
}
