import { ProblemError, problemsOf, type Problem } from '../../base/problem.js';
import { sourceOf } from '../../model/stub.js';
import { failurePage } from '../pages.js';
import type { Next, RequestContext } from './context.js';

function answerFailure(context: RequestContext, problems: readonly Problem[]): void {
  const { exchange, mock, client } = context;
  const { stub } = exchange;
  // A proxy's call that was given up because the client left is nobody's mistake.
  if (client.isGone && exchange.answer?.responder.relays) return;
  const culprit = stub && !mock.engine.lastResorts.includes(stub) ? sourceOf(stub) : undefined;
  exchange.problems = problems;
  context.reply = failurePage(context.request, problems, culprit);
}

/** Turns whatever a later step throws into a page that gives the cause and the fix. */
export function explainErrors(context: RequestContext, next: Next): Promise<void> {
  const answering = context.refusal ? Promise.reject(new ProblemError(...context.refusal)) : next();
  return answering.catch((error: unknown) => answerFailure(context, problemsOf(error)));
}
