import type { Next, RequestContext } from './context.js';
import { applyCors } from './cors.js';
import { injectDelayAndFault } from './delay-and-fault.js';
import { explainErrors } from './errors.js';
import { matchRequest } from './match.js';
import { makeReply } from './respond.js';

/**
 * Answers a request without a socket, for gRPC messages and for `explain`. It runs the steps that
 * the pipeline's middleware wrap, in the same order. A failure becomes the reply.
 */
export function answer(context: RequestContext): Promise<void> {
  const responding: Next = () => makeReply(context);
  const delaying: Next = () => injectDelayAndFault(context, responding);
  const matching: Next = () => matchRequest(context, delaying);
  return applyCors(context, () => explainErrors(context, matching));
}
