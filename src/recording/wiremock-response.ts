// A take's reply as the `response` of a stub in WireMock's layout, which replays the same bytes.
import { objectOf, valueAt, withMembers, type JsonObject } from '../base/json.js';
import { errorProblem, ProblemError } from '../base/problem.js';
import { recordedResponse, type RecordedResponse } from '../dialects/wiremock/recorded-response.js';
import type { Scope } from '../instance/scope.js';
import { bytesOf, replyHeader } from '../model/reply.js';
import { exactChunksIn } from './messages.js';
import { inlineBodyOf, isEventStream, isJsonLines, redactedResponse } from './readable-response.js';
import type { Redactor } from './redactor.js';
import type { Take } from './takes.js';

/** Bodies longer than these go to `__files`. */
export interface Thresholds {
  text: number;
  binary: number;
}

/** Clients of language models leave at this mark, a moment before the stream would end. */
const DONE_MARK = /(^|\n)data: ?\[DONE\]\s*$/;

/** The members that replace `body`, for events or JSON lines that came over time or had no end. */
function streamMembers({ exchange, isOpenEnded = false }: Take): JsonObject | undefined {
  const { reply, tape } = exchange;
  if (!tape || !(isEventStream(reply) || isJsonLines(reply))) return undefined;
  const isCompressed = (replyHeader(reply, 'content-encoding') ?? 'identity') !== 'identity';
  const chunks = isCompressed ? undefined : exactChunksIn(tape, isOpenEnded);
  if (!chunks || (chunks.length < 2 && !isOpenEnded)) return undefined;
  const isDone = Buffer.isBuffer(reply.body) && DONE_MARK.test(reply.body.toString());
  return objectOf({ chunks, streamEnd: isOpenEnded && !isDone ? 'stayOpen' : undefined });
}

/** Throws a ProblemError. */
export async function wireMockResponse(
  take: Take,
  thresholds: Thresholds,
  scope: Scope,
): Promise<RecordedResponse> {
  if (take.grpcResponse) return { inline: take.grpcResponse };
  const { request, reply, stub, file } = take.exchange;
  if (reply.fault) return { inline: objectOf({ fault: reply.fault }) };
  // The page that explains a miss is no part of the recording.
  if (!stub && !file) return { inline: objectOf({ status: reply.status }) };
  const whole = { ...reply, body: await bytesOf(reply.body) };
  const templatesAll = scope.options.services.templating === 'global';
  const recorded = recordedResponse(request, whole, thresholds, templatesAll);
  const hasOtherCharset = !!valueAt(recorded.inline, ['transformerParameters', 'bodyCharset']);
  const stream = hasOtherCharset ? undefined : streamMembers(take);
  if (stream) {
    const noBody = { body: undefined, base64Body: undefined };
    return { inline: withMembers(recorded.inline, { ...noBody, ...stream }) };
  }
  if (!take.isOpenEnded) return recorded;
  const message = 'its stream had not ended, and is compressed or not in UTF-8.';
  throw new ProblemError(errorProblem('not-recorded', message, 'Write its stub by hand.'));
}

export function withoutSecrets(recorded: RecordedResponse, redactor: Redactor): RecordedResponse {
  const inline = redactedResponse(recorded.inline, redactor);
  if (!recorded.extracted) return { inline };
  const response = (bodyFileName: string): JsonObject =>
    withMembers(inline, { body: undefined, base64Body: undefined, bodyFileName });
  return { inline, extracted: { ...recorded.extracted, bytes: inlineBodyOf(inline), response } };
}
