import { applyCors, type PageTrust } from '../../engine/answer/cors.js';
import type { Middleware } from './types.js';

/** Answers preflights, and lets pages of other origins read the reply, where that is allowed. */
export function cors(trusts: PageTrust): Middleware {
  return ({ req, state }, next) =>
    req.headers.origin === undefined ? next() : applyCors(state, next, trusts);
}
