import { injectDelayAndFault } from '../../engine/answer/delay-and-fault.js';
import type { Middleware } from './types.js';

/** Waits out the stub's delay, and injects the errors and delays of chaos. */
export const delayAndFault: Middleware = ({ state }, next) => injectDelayAndFault(state, next);
