import { readBody } from '../read-request.js';
import { hasBody } from '../wire.js';
import type { Middleware } from './types.js';

/** Reads the request's body, within the limits, unless a proxy stub will stream it. */
export const body: Middleware = ({ req, state }, next) => {
  if (!hasBody(req)) return next();
  const { exchange, request, mock, client } = state;
  client.isBodyUnread = !exchange.isControl && mock.engine.relaysUnread(request);
  if (client.isBodyUnread) return next();
  // A client that left before the end of its body gets no answer.
  return readBody(req, request).then((isWhole) => (isWhole ? next() : undefined));
};
