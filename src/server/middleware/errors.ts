import { explainErrors } from '../../engine/answer/errors.js';
import type { Middleware } from './types.js';

/** Makes a page that explains whatever the later middleware throws. */
export const errors: Middleware = ({ state }, next) => explainErrors(state, next);
