// Splits a gRPC call into the requests that stubs can match, each with its `response`.
import { objectOf, type JsonObject } from '../base/json.js';
import type { FieldNames } from '../instance/field-names.js';
import type { Exchange, Piece } from '../model/events.js';
import { percentDecode } from '../model/fields.js';
import { STATUS_HEADER, type GrpcMethod } from '../model/grpc.js';
import { endToEnd } from '../model/headers.js';
import type { Header } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import { messageBody, withDelays } from './messages.js';
import { stableHeaders } from './noisy-headers.js';
import { headersMember } from './readable-response.js';

export interface GrpcTurn {
  /** Its body is one message, in JSON. */
  request: MockRequest;
  grpcResponse: JsonObject;
  /** Milliseconds since 1970. */
  time: number;
}

const FRAMING = /^(content-(type|length)|grpc-(status|message|encoding|accept-encoding))$/i;

const metadataIn = (lines: readonly Header[]): Header[] =>
  endToEnd(lines).filter(([name]) => !FRAMING.test(name));

/** A stub says its trailers and its status as headers. Only the last turn has those. */
function headersOf({ reply, grpcStatus = 'OK' }: Exchange, isLast: boolean): Header[] {
  // A call that sent no message has its trailers among its headers.
  const leading = reply.trailers?.length ? reply.headers : [];
  const trailing = reply.trailers?.length ? reply.trailers : reply.headers;
  const headers = metadataIn(leading);
  if (!isLast) return headers;
  for (const [name, value] of metadataIn(trailing)) {
    headers.push([name.startsWith('grpc-') ? name : `grpc-trailer-${name}`, value]);
  }
  if (grpcStatus === 'OK') return headers;
  headers.push([STATUS_HEADER, grpcStatus]);
  const reason = trailing.find(([name]) => name === 'grpc-message')?.[1];
  if (reason) headers.push(['grpc-status-reason', percentDecode(reason)]);
  return headers;
}

/** A bidirectional stream has a turn for each message, and any other call one for its first. */
export function grpcTurns(exchange: Exchange, method: GrpcMethod, names: FieldNames): GrpcTurn[] {
  const { request, tape = [], receivedAt } = exchange;
  const pieces = [...tape];
  if (request.body) pieces.unshift({ kind: 'received', time: 0, bytes: request.body.bytes });
  const received = pieces.filter(({ kind }) => kind === 'received');
  const isBidirectional = method.streamsRequests && method.streamsResponses;
  const questions: (Piece | undefined)[] = isBidirectional ? received : [received[0]];
  const hasTags = pieces.some(({ kind, bytes }) => kind === 'sent' && bytes.includes('{{'));
  const transformerParameters = hasTags ? objectOf({ disableTemplating: true }) : undefined;

  return questions.map((question, index) => {
    const next = questions[index + 1];
    const start = question && index > 0 ? pieces.indexOf(question) : 0;
    const end = next ? pieces.indexOf(next) : pieces.length;
    const sent = pieces
      .slice(start, end)
      .filter(({ kind }) => kind === 'sent')
      .map(({ time, bytes }) => ({ time, members: messageBody(bytes.toString()) }));
    // The wait for the first message is the service's latency, which no recording keeps.
    const content = method.streamsResponses
      ? { chunks: withDelays(sent, sent[0]?.time) }
      : sent[0]?.members;
    const headers = headersMember(stableHeaders(headersOf(exchange, !next), names, receivedAt));
    return {
      request: request.changed({ body: question?.bytes }),
      grpcResponse: objectOf({ headers, ...content, transformerParameters }),
      time: receivedAt + (question?.time ?? 0),
    };
  });
}
