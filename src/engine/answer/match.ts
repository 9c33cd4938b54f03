import { helpfulAmong } from '../near-misses.js';
import { missPage, refusingMethod } from '../pages.js';
import { ownersOfPath } from '../stub-index.js';
import type { Next, RequestContext } from './context.js';

/** Answers with a file from `__files`, or else with a page that names the closest stubs. */
async function answerMiss(context: RequestContext): Promise<void> {
  const { exchange, request, mock, interception } = context;
  const { engine } = mock;
  if (context.preflightReply) {
    exchange.isPreflight = true;
    context.reply = context.preflightReply;
    return;
  }

  const found = await mock.fallback(request);
  // As in WireMock, a request under /__files stays out of the journal. So does an intercepted one
  // that now goes on to its real server.
  const isJournaled = found ? !request.path.startsWith('/__files') : !interception?.mayPass;
  if (isJournaled) context.entry = engine.journal.add(exchange);
  if (found) {
    exchange.file = found.file;
    context.reply = found.reply;
    return;
  }

  exchange.nearMisses = helpfulAmong(engine.nearMisses(request));
  const form = interception ? 'text' : mock.options.missMembers;
  const page = missPage(request, exchange.nearMisses, mock.problems, form);
  const owners = ownersOfPath(engine.stubs, request);
  context.reply = owners.length ? refusingMethod(page, request, owners) : page;
}

/** Selects and claims the stub, and puts the request in the journal. A miss ends here. */
export async function matchRequest(context: RequestContext, next: Next): Promise<void> {
  const { exchange, request } = context;
  const { engine } = context.mock;
  // Chaos is drawn before the claim, so that the retry of a failed request finds the stub as it
  // was. It is drawn only for a request that matches, so that it hides no miss.
  const target = engine.chaos && engine.select(request);
  const chaos = target && engine.chaos?.draw();
  const match = chaos?.fails ? undefined : await engine.claim(request);
  exchange.stub = chaos?.fails ? target : match?.stub;
  if (!exchange.stub) return answerMiss(context);

  if (match) exchange.answer = match.answer;
  context.match = match;
  context.chaosDelay = chaos?.delay ?? 0;
  context.entry = engine.journal.add(exchange);
  await next();
}
