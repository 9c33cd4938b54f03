// What the reply of a stub means to a gRPC client.
import { parseJson } from '../../base/json-parse.js';
import { Misuse } from '../../base/misuse.js';
import {
  errorProblem,
  formatProblem,
  messageOf,
  ProblemError,
  type Problem,
} from '../../base/problem.js';
import { shorten, suggestName } from '../../base/text.js';
import { describeMiss } from '../../engine/pages.js';
import type { Exchange } from '../../model/events.js';
import {
  GRPC_STATUSES,
  grpcStatusOf,
  STATUS_HEADER,
  type GrpcMethod,
  type GrpcStatus,
} from '../../model/grpc.js';
import { bytesOf, NO_BODY, replyHeader } from '../../model/reply.js';
import type { Message, Script } from '../../model/stream.js';

/** WireMock's words, which tests may look for. */
const NO_MATCH = 'No matching stub mapping found for gRPC request';

export const reasonOf = (problems: readonly Problem[]): string =>
  problems.map((each) => formatProblem(each)).join('\n');

export function missStatus(
  { request, nearMisses = [] }: Exchange,
  problems: readonly Problem[],
): GrpcStatus {
  return {
    name: 'UNIMPLEMENTED',
    reason: `${NO_MATCH}.\n\n${describeMiss(request, nearMisses, problems)}`,
  };
}

/** Throws a ProblemError. */
export function statusOf({ reply, stub, answer }: Exchange): GrpcStatus {
  const status = grpcStatusOf(reply);
  // A reply without an answer comes from chaos, which gives its reason in the body.
  if (status) {
    return answer || !Buffer.isBuffer(reply.body)
      ? status
      : { ...status, reason: reply.body.toString().trim() };
  }
  const named = shorten(replyHeader(reply, STATUS_HEADER) ?? '', 40);
  const fix = suggestName(named, GRPC_STATUSES, `Use one of ${GRPC_STATUSES.join(', ')}.`);
  throw new ProblemError(
    errorProblem(
      'bad-value',
      `The stub's ${STATUS_HEADER} cannot be "${named}".`,
      fix,
      stub?.location,
    ),
  );
}

/**
 * The messages to send for a reply. A failure sends none, unless it ends a stream. Throws a
 * ProblemError.
 */
export function scriptOf(
  { reply, stub }: Exchange,
  status: GrpcStatus,
  { streamsResponses }: GrpcMethod,
): Script {
  const { stream, socket, body, fault } = reply;
  const refuse = (message: string, fix: string): never => {
    throw new ProblemError(errorProblem('bad-message', message, fix, stub?.location));
  };
  if (socket ?? stream?.format === 'sse') {
    refuse('The stub cannot answer a gRPC call.', 'Use "jsonBody" or "chunks".');
  }
  if (!stream) {
    const message: Message = { data: body, kind: 'json' };
    return {
      messages: status.name === 'OK' && !fault ? [{ delay: 0, read: () => message }] : [],
      end: 'close',
    };
  }
  if (!streamsResponses && (stream.messages.length > 1 || stream.end === 'repeat')) {
    refuse('The stub gives several messages, but the method returns one.', 'Use "jsonBody".');
  }
  return stream;
}

/**
 * Encodes a stub's JSON as protobuf. An empty body is the message with all its defaults. Throws a
 * ProblemError.
 */
export async function encodeMessage(
  { data = NO_BODY }: Message,
  { response }: GrpcMethod,
  { stub }: Exchange,
): Promise<{ json: Buffer; payload: Buffer }> {
  const json = await bytesOf(data);
  const text = json.toString().replace(/^\ufeff/, '');
  try {
    return { json, payload: text.trim() ? response.fromJson(parseJson(text)) : NO_BODY };
  } catch (error) {
    const isMisuse = error instanceof Misuse;
    const cause = isMisuse ? error.message : `it is not JSON (${messageOf(error)})`;
    const fix = isMisuse ? error.fix : 'Write it in proto3 JSON.';
    throw new ProblemError(
      errorProblem(
        'bad-message',
        `The stub's body does not fit ${response.name}: ${cause}.`,
        fix,
        stub?.location,
      ),
    );
  }
}
