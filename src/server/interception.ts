import type { IncomingMessage } from 'node:http';
import { headerPairs } from '../model/headers.js';
import { INTERCEPTED, MAY_PASS } from '../model/interception.js';
import { MockRequest } from '../model/request.js';

export interface Interception {
  /** As its sender made it, for another server. */
  request: MockRequest;
  mayPass: boolean;
}

/** Such a request only ever reaches stubs, so the scheme and the host that it claims open no control route. */
export function interceptionOf(message: IncomingMessage, request: MockRequest): Interception | undefined {
  const value = message.headers[INTERCEPTED];
  const [, scheme, host, mode] = (value && /^(https?):\/\/(\S+)(?: (\S+))?$/.exec(String(value))) || [];
  if (host === undefined) return undefined;
  const own = headerPairs(request.rawHeaders).filter(([name]) => ![INTERCEPTED, 'host'].includes(name.toLowerCase()));
  const { method, url } = request;
  return {
    request: new MockRequest({
      ...{ method, url, rawHeaders: ['Host', host, ...own.flat()] },
      ...{ scheme: scheme === 'https' ? scheme : 'http', remoteAddress: message.socket.remoteAddress },
    }),
    mayPass: mode === MAY_PASS,
  };
}
