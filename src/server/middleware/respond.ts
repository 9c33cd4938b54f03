import { makeReply } from '../../engine/answer/respond.js';
import type { Middleware } from './types.js';

/** Makes the stub's reply: a fixed body, a rendered template, a file, a stream or a proxied one. */
export const respond: Middleware = ({ state }) => makeReply(state);
