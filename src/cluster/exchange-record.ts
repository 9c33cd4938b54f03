// An exchange as JSON, for the journal in the backend. Each request makes a record, so the usual
// members are stored by position, without names.
import { Readable } from 'node:stream';
import { EXCERPT_BYTES } from '../base/capture.js';
import { orLimitError } from '../base/limits.js';
import type { Exchange, SideCall } from '../model/events.js';
import { receiveBody } from '../model/receive-body.js';
import { NO_BODY, UNANSWERED, type Reply } from '../model/reply.js';
import { MockRequest, type RequestParts } from '../model/request.js';
import type { Stream } from '../model/stream.js';
import type { StubNames } from './stub-names.js';

/** The most that is kept of a request's body, and of a reply that came from another server. */
export const KEPT_BYTES = 16 * 1024 * 1024;

export type RequestRecord = [
  method: string,
  url: string,
  rawHeaders: readonly string[],
  remoteAddress: string,
  unusual?: Pick<RequestParts, 'scheme' | 'httpVersion' | 'prefix' | 'isForwarded'> & {
    body?: string | undefined;
  },
];

export interface ReplyRecord extends Pick<
  Reply,
  'status' | 'statusMessage' | 'headers' | 'trailers' | 'fault' | 'isRelayed'
> {
  /** The body in base64, or the length of a body that was never held in memory. */
  body: string | number | null;
  rawBytes: string | undefined;
  stream: Pick<Stream, 'format' | 'end'> | undefined;
}

interface Unusual extends Pick<
  Exchange,
  'file' | 'problems' | 'violations' | 'grpcStatus' | 'cutBody'
> {
  patchedBy?: string[] | undefined;
  sideCalls?:
    | (Omit<SideCall, 'request' | 'reply'> & { request?: RequestRecord; reply?: ReplyRecord })[]
    | undefined;
}

export type ExchangeRecord = [
  request: RequestRecord,
  receivedAt: number,
  /** The stub's name (see StubNames), or empty text if no stub matched. */
  stub: string,
  /** The answer's index in the stub, or -1. */
  answer: number,
  /** The reply. A bare status stands for the answer's fixed reply, and 0 for no reply yet. */
  reply: ReplyRecord | number,
  delay: number,
  processTime: number,
  unusual?: Unusual,
];

export function requestRecord(request: MockRequest): RequestRecord {
  const {
    method,
    url,
    rawHeaders,
    remoteAddress,
    scheme,
    httpVersion,
    prefix,
    isForwarded,
    sentBody,
  } = request;
  const record: RequestRecord = [method, url, rawHeaders, remoteAddress];
  if (sentBody || prefix || isForwarded || scheme !== 'http' || httpVersion !== '1.1') {
    record.push({
      scheme,
      httpVersion,
      prefix,
      isForwarded,
      body: sentBody?.toString('base64', 0, KEPT_BYTES),
    });
  }
  return record;
}

export function requestFrom([
  method,
  url,
  rawHeaders,
  remoteAddress,
  unusual,
]: RequestRecord): MockRequest {
  const body = unusual?.body === undefined ? undefined : Buffer.from(unusual.body, 'base64');
  const request = new MockRequest({ method, url, rawHeaders, remoteAddress, ...unusual, body });
  if (body) orLimitError(() => receiveBody(request, body));
  request.forgetParsed();
  return request;
}

export function replyRecord(reply: Reply, limit = KEPT_BYTES): ReplyRecord {
  const { status, statusMessage, headers, trailers, fault, isRelayed, body, rawBytes, stream } =
    reply;
  return {
    status,
    statusMessage,
    headers,
    trailers,
    fault,
    isRelayed,
    body: Buffer.isBuffer(body) ? body.toString('base64', 0, limit) : (body.length ?? null),
    rawBytes: rawBytes?.toString('base64', 0, limit),
    stream: stream && { format: stream.format, end: stream.end },
  };
}

export function replyFrom({ body, rawBytes, stream, ...rest }: ReplyRecord): Reply {
  return {
    ...rest,
    body:
      typeof body === 'string'
        ? Buffer.from(body, 'base64')
        : { length: body ?? undefined, open: () => Readable.from([]) },
    rawBytes: rawBytes === undefined ? undefined : Buffer.from(rawBytes, 'base64'),
    stream: stream && { ...stream, messages: [] },
  };
}

export function exchangeRecord(
  exchange: Exchange,
  names: StubNames,
  replyBytes: number,
): ExchangeRecord {
  const {
    request,
    reply,
    stub,
    answer,
    patchedBy,
    sideCalls,
    file,
    problems,
    violations,
    grpcStatus,
  } = exchange;
  const isFixed = reply === answer?.responder.fixed;
  const limit = Math.min(replyBytes, reply.isRelayed ? KEPT_BYTES : EXCERPT_BYTES);
  const isReplyCut = !isFixed && Buffer.isBuffer(reply.body) && reply.body.length > limit;
  const isRequestCut = (request.sentBody?.length ?? 0) > KEPT_BYTES;
  let { cutBody } = exchange;
  if (isRequestCut) cutBody ??= 'request';
  if (isReplyCut) cutBody ??= 'response';
  let sent: ReplyRecord | number = 0;
  if (reply !== UNANSWERED) sent = isFixed ? reply.status : replyRecord(reply, limit);
  const record: ExchangeRecord = [
    requestRecord(request),
    exchange.receivedAt,
    stub ? names.of(stub) : '',
    stub && answer ? stub.answers.indexOf(answer) : -1,
    sent,
    exchange.delay,
    Math.round(exchange.processTime),
  ];
  if (patchedBy ?? sideCalls ?? file ?? problems ?? violations ?? grpcStatus ?? cutBody) {
    record.push({
      file,
      problems,
      violations,
      grpcStatus,
      cutBody,
      patchedBy: patchedBy?.map((each) => names.of(each)),
      sideCalls: sideCalls?.map((call) => ({
        ...call,
        request: call.request && requestRecord(call.request),
        reply: call.reply && replyRecord(call.reply, EXCERPT_BYTES),
      })),
    });
  }
  return record;
}

/** Reads all of an exchange from its record except the request, which never changes. */
export function outcomeFrom(record: ExchangeRecord, names: StubNames): Omit<Exchange, 'request'> {
  const [, receivedAt, name, at, sent, delay, processTime, extras = {}] = record;
  const { patchedBy, sideCalls, ...unusual } = extras;
  const stub = name ? names.find(name) : undefined;
  const answer = at < 0 ? undefined : (stub?.answers[at] ?? stub?.answers[0]);
  const outcome: Omit<Exchange, 'request'> = {
    receivedAt,
    stub,
    answer,
    delay,
    processTime,
    sendTime: 0,
    reply: UNANSWERED,
    cutBody: undefined,
    ...unusual,
  };
  if (typeof sent !== 'number') outcome.reply = replyFrom(sent);
  else if (sent) {
    const fixed = stub && names.of(stub) === name ? answer?.responder.fixed : undefined;
    outcome.reply = fixed ?? { status: sent, headers: [], body: NO_BODY };
    if (!fixed) outcome.cutBody = 'response';
  }
  outcome.patchedBy = patchedBy?.map((each) => names.find(each));
  outcome.sideCalls = sideCalls?.map((call) => ({
    ...call,
    request: call.request && requestFrom(call.request),
    reply: call.reply && replyFrom(call.reply),
  }));
  return outcome;
}
