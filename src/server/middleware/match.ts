import { matchRequest } from '../../engine/answer/match.js';
import type { Middleware } from './types.js';

/** Finds the stub that answers, or explains why none does. */
export const match: Middleware = ({ state }, next) => matchRequest(state, next);
