// Calls a stub's handler when the client that gave it is connected to another process.
import { parseJson } from '../base/json-parse.js';
import { printJson } from '../base/json-print.js';
import type { JsonValue } from '../base/json.js';
import { errorProblem, ProblemError } from '../base/problem.js';
import type { HandlerCall } from '../dialects/dialect.js';
import { callPeers, type PeerCall } from '../instance/peer-calls.js';
import type { Scope } from '../instance/scope.js';
import {
  replyFrom,
  replyRecord,
  requestFrom,
  requestRecord,
  type ReplyRecord,
  type RequestRecord,
} from './exchange-record.js';

interface SentCall {
  channel: string;
  handler: string;
  request: RequestRecord;
  pathParameters: [string, string][];
  reply: ReplyRecord | undefined;
}

/** Runs a handler, and returns its response as JSON text. */
export const CALL_HANDLER: PeerCall<SentCall, string> = {
  name: 'callHandler',
  async run({ options }, { channel, handler, request, pathParameters, reply }) {
    const response = await options.services.handlers.get(channel)?.({
      handler,
      request: requestFrom(request),
      pathParameters: new Map(pathParameters),
      reply: reply && replyFrom(reply),
    });
    return response === undefined ? undefined : printJson(response);
  },
};

/** Throws a ProblemError. */
export async function callElsewhere(
  scope: Scope,
  channel: string,
  call: HandlerCall,
): Promise<JsonValue> {
  const [response] = await callPeers(scope, CALL_HANDLER, {
    channel,
    handler: call.handler,
    request: requestRecord(call.request),
    pathParameters: [...call.pathParameters],
    reply: call.reply && replyRecord(call.reply),
  });
  if (response !== undefined) return parseJson(response);
  const message = "The client that gave the stub's handler is connected to no replica.";
  throw new ProblemError(errorProblem('handler-failed', message, 'Add the stub again, or reset.'));
}
