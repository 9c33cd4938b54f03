import { randomUUID } from 'node:crypto';
import { addAbortListener } from 'node:events';
import { parseJson } from '../base/json-parse.js';
import type { JsonValue } from '../base/json.js';
import { errorProblem, ProblemError } from '../base/problem.js';
import type { HandlerCall } from '../dialects/dialect.js';
import { channelOf } from '../model/stub.js';
import type { PeerCall } from './peer-calls.js';
import type { Scope } from './scope.js';

export type HandlerResult = { response: JsonValue } | { error: string };

/**
 * The calls that wait for a result. Their ids cannot be guessed, so all servers of a process share
 * the table.
 */
const waiting = new Map<string, (result: HandlerResult) => void>();

/** Hands a result to the call that waits for it. Returns whether that call is in this process. */
export function settleCall(id: string, result: HandlerResult): boolean {
  const settle = waiting.get(id);
  settle?.(result);
  return !!settle;
}

/**
 * Hands a handler's result, with its response as JSON text, to the process in which the call waits.
 */
export const SETTLE_CALL: PeerCall<
  { id: string; response: string; error: string | undefined },
  true
> = {
  name: 'settleCall',
  run(_scope, { id, response, error }) {
    const result = error === undefined ? { response: parseJson(response) } : { error };
    return settleCall(id, result) || undefined;
  },
};

export const noSuchCall = (id: string): ProblemError =>
  new ProblemError(
    errorProblem('not-found', `No call with the id "${id}" waits.`, 'Answer each call once.'),
  );

/**
 * Lets stubs call functions in a client's process. The server runs none of the client's code: it
 * sends the request, and gets a `response` back. The stubs are deleted when the client leaves.
 * Returns the channel's name.
 */
export function openChannel(
  scope: Scope,
  send: (id: string, call: HandlerCall) => void,
  leaving: AbortSignal,
  channel: string = randomUUID(),
): string {
  const callIds = new Set<string>();
  const { handlers } = scope.options.services;
  const LEFT = { error: 'the client that gave it has left' };
  handlers.set(channel, async (call) => {
    const id = randomUUID();
    const result = await new Promise<HandlerResult>((resolve) => {
      if (leaving.aborted) return resolve(LEFT);
      waiting.set(id, resolve);
      callIds.add(id);
      send(id, call);
    });
    waiting.delete(id);
    callIds.delete(id);
    if ('response' in result) return result.response;
    const fix = 'Make it return a response, such as {status: 200}, or a Response.';
    throw new ProblemError(
      errorProblem('handler-failed', `The stub's handler failed: ${result.error}`, fix),
    );
  });
  addAbortListener(leaving, () => {
    handlers.delete(channel);
    for (const id of callIds) waiting.get(id)?.(LEFT);
    void scope.changes.deleteWhere((stub) => channelOf(stub) === channel);
  });
  return channel;
}
