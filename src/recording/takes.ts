// What an exchange gives to a recording: a request and its `response`, or for a gRPC stream
// several.
import { objectOf, type JsonObject } from '../base/json.js';
import type { Problem } from '../base/problem.js';
import type { Exchange, Piece } from '../model/events.js';
import { percentDecode } from '../model/fields.js';
import { STATUS_HEADER, type GrpcMethod } from '../model/grpc.js';
import { endToEnd } from '../model/headers.js';
import { NO_BODY, UNANSWERED, type Header, type Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import { messageBody, withDelays } from './messages.js';
import { stableHeaders } from './noisy-headers.js';
import { headersMember, isEventStream, readableResponse } from './readable-response.js';
import type { Redactor } from './redactor.js';
import { REDACTED } from './secret-shapes.js';

export interface Take {
  request: MockRequest;
  /** With its body inside, and not yet redacted. */
  response: JsonObject;
  scope: string | undefined;
  /** Milliseconds since 1970. */
  time: number;
}

export const reasonIn = (problems: readonly Problem[]): string =>
  problems.map(({ message, fix }) => `${message} ${fix}`).join(' ');

/** Why the exchange would give a wrong stub, if it would. */
export function flawOf({ problems, cutBody, reply }: Exchange): string | undefined {
  if (problems?.[0]) return problems[0].message;
  if (cutBody) return `the ${cutBody} body was not kept whole.`;
  return reply === UNANSWERED || (reply.isRelayed && !Buffer.isBuffer(reply.body))
    ? 'it has no reply.'
    : undefined;
}

/** A recorded login hands out a stand-in, which the real service refuses. */
function failedByStandIn({ request, reply, grpcStatus }: Exchange): boolean {
  const isRefused =
    [400, 401, 403].includes(reply.status) || /^(UNAUTH|PERMISSION)/.test(grpcStatus ?? '');
  return (
    isRefused &&
    [request.url, ...request.rawHeaders, request.body?.text].some((text) =>
      text?.includes(REDACTED),
    )
  );
}

const FRAMING = /^(content-(type|length)|grpc-(status|message|encoding|accept-encoding))$/i;

function grpcHeaders({ reply, grpcStatus = 'OK' }: Exchange, isLast: boolean): Header[] {
  const { headers, trailers = [] } = reply;
  const metadata = (lines: readonly Header[]): Header[] =>
    endToEnd(lines).filter(([name]) => !FRAMING.test(name));
  // A call that sent nothing has all in its head.
  const [head, tail] = trailers.length ? [headers, trailers] : [[], headers];
  const reason = tail.find(([name]) => name === 'grpc-message')?.[1];
  const ending = metadata(tail).map(([name, value]): Header => [
    name.replace(/^(?!grpc-)/, 'grpc-trailer-'),
    value,
  ]);
  if (grpcStatus !== 'OK') ending.push([STATUS_HEADER, grpcStatus]);
  if (grpcStatus !== 'OK' && reason) ending.push(['grpc-status-reason', percentDecode(reason)]);
  return [...metadata(head), ...(isLast ? ending : [])];
}

/** A bidirectional stream is matched by each message, and the others by their first. */
function grpcTakes(exchange: Exchange, method: GrpcMethod, { names }: Redactor): Take[] {
  const { request, tape = [], scope, receivedAt } = exchange;
  const first: Piece[] = request.body
    ? [{ kind: 'received', time: 0, bytes: request.body.bytes }]
    : [];
  const pieces = [...first, ...tape];
  const asked = pieces.filter(({ kind }) => kind === 'received');
  const turns: (Piece | undefined)[] =
    method.streamsRequests && method.streamsResponses ? asked : [asked[0]];
  return turns.map((question, index) => {
    const start = index ? question : undefined;
    const next = turns[index + 1];
    const sent = pieces
      .slice(start && pieces.indexOf(start), next && pieces.indexOf(next))
      .filter(({ kind }) => kind === 'sent')
      .map(({ time, bytes }) => ({ time, members: messageBody(bytes.toString()) }));
    // The wait for the first message is the service's latency, which no recording keeps.
    const content = method.streamsResponses
      ? { chunks: withDelays(sent, sent[0]?.time) }
      : sent[0]?.members;
    const headers = headersMember(stableHeaders(grpcHeaders(exchange, !next), names, receivedAt));
    const hasTags = pieces.some(({ kind, bytes }) => kind === 'sent' && bytes.includes('{{'));
    const transformerParameters = hasTags ? objectOf({ disableTemplating: true }) : undefined;
    return {
      request: request.changed({ body: question?.bytes }),
      response: objectOf({ headers, ...content, transformerParameters }),
      scope,
      time: receivedAt + (question?.time ?? 0),
    };
  });
}

/** As the other server sent it. */
function unpatchedReply({ reply, unpatched = reply }: Exchange): Reply & { body: Buffer } {
  return {
    ...unpatched,
    body: [unpatched.body, reply.body].find((body) => Buffer.isBuffer(body)) ?? NO_BODY,
  };
}

/** Text says why there are none. */
export function takesOf(
  exchange: Exchange,
  method: GrpcMethod | undefined,
  redactor: Redactor,
): Take[] | string {
  const { request, tape = [], scope, receivedAt: time } = exchange;
  const reply = unpatchedReply(exchange);
  if (reply.status === 101) return 'it is a WebSocket. Write its stub by hand.';
  if (failedByStandIn(exchange)) {
    return 'it was refused, because it sent a redacted secret. Record again with --refresh.';
  }
  if (exchange.problems) return reasonIn(exchange.problems);
  const isOpenEnded = exchange.cutBody === 'response' && isEventStream(reply);
  const flaw = isOpenEnded ? undefined : flawOf(exchange);
  if (flaw) return flaw;
  if (!request.isGrpc) {
    return [
      {
        request,
        response: readableResponse({ request, reply, tape, isOpenEnded, time }, redactor),
        scope,
        time,
      },
    ];
  }
  if (reply.status !== 200) {
    return `the service answered the gRPC call with the HTTP status ${reply.status}.`;
  }
  if (!method) return 'no file in grpc/ defines this method. Put its .proto file there.';
  if (tape.some(({ isBinary }) => isBinary)) return 'a message does not fit its type in grpc/.';
  return grpcTakes(exchange, method, redactor);
}
