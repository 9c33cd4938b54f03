import { errorProblem, ProblemError } from '../../base/problem.js';
import type { Exchange } from '../../model/events.js';
import { bytesOf } from '../../model/reply.js';
import type { Responder } from '../../model/stub.js';
import type { Match } from '../engine.js';
import type { RequestContext } from './context.js';

/** Applies the patch of the matched stub, and those of the stubs that came before it. */
async function applyPatches(context: RequestContext, match: Match): Promise<void> {
  const { exchange, request, reply, mock } = context;
  const { patches: others = [] } = match;
  exchange.patchedBy = others.map(({ stub }) => stub);
  for (const { stub, isUsedUp } of others) if (isUsedUp) await mock.retire(stub);

  const patches = [match, ...others].flatMap(({ answer }) => answer.patch ?? []);
  const needsBody = patches.some((patch) => patch.needsBody(reply, request));
  const unpatched = needsBody ? { ...reply, body: await bytesOf(reply.body) } : reply;
  context.reply = patches.reduce((current, patch) => patch.apply(current, request), unpatched);
  exchange.unpatched = unpatched;
}

function requireHandshake({ request, stub }: Exchange): void {
  // A gRPC call has its own refusal for such a stub.
  if (request.asksForWebSocket || request.isGrpc) return;
  const message = 'The stub is a WebSocket, but the request is no handshake.';
  const fix = 'Connect with a WebSocket client.';
  throw new ProblemError(errorProblem('upgrade-required', message, fix, stub?.location));
}

/** Whether the responder gets its reply from another server, or from a client's function. */
export const callsOut = ({ relays, channel }: Responder): boolean =>
  relays !== undefined || channel !== undefined;

/**
 * Asks the matched stub for its reply: it renders a template, reads a file or calls a server.
 * Throws a ProblemError.
 */
export async function makeReply(context: RequestContext): Promise<void> {
  const { exchange, request, mock, match, entry } = context;
  if (!match || !entry) return;
  const { responder, patch } = match.answer;
  if (context.isTrial && callsOut(responder)) return;

  const caller = responder.relays && context.client.asCaller(entry);
  // A stub that is used up must have lost its file by the time that the client has the reply.
  if (match.isUsedUp) await mock.retire(match.stub);
  context.reply = await responder.respond(request, mock.engine.random, caller, mock.engine.state);
  if (context.reply.violations) exchange.violations = context.reply.violations;
  if (match.patches ?? patch) await applyPatches(context, match);
  if (context.reply.socket) requireHandshake(exchange);
}
