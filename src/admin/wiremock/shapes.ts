// Stubs and journal entries in the shapes that WireMock's clients expect.
import { decodeText } from '../../base/charset.js';
import {
  isJsonObject,
  jsonObject,
  membersOf,
  objectOf,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import { LimitError, orLimitError } from '../../base/limits.js';
import { formatProblem, type Problem } from '../../base/problem.js';
import { count } from '../../base/text.js';
import type { Answer } from '../../model/answers.js';
import { headerParameter } from '../../model/content.js';
import { isMiss, type Exchange, type SideCall } from '../../model/events.js';
import type { Fields } from '../../model/fields.js';
import { groupedHeaders, headerPairs } from '../../model/headers.js';
import { NO_BODY, replyHeader, UNANSWERED, type Reply } from '../../model/reply.js';
import { MockRequest } from '../../model/request.js';
import { identifiedDocument, type Stub } from '../../model/stub.js';
import type { Note } from '../../model/transcript.js';
import type { AdminCall } from '../shared/route.js';
import { forJavaClient, isJavaClient, responseForJavaClient } from './java-client.js';

export function withDefault(
  part: JsonValue | undefined,
  key: string,
  fallback: JsonValue,
): JsonObject {
  const object = isJsonObject(part) ? part : jsonObject();
  return withMembers(object, { [key]: object[key] ?? fallback });
}

export function mappingOf(stub: Stub, { request }: Pick<AdminCall, 'request'>): JsonObject {
  const document = identifiedDocument(stub);
  const mapping = withMembers(document, {
    request: withDefault(document.request, 'method', 'ANY'),
    response:
      (document.responses ?? document.handler)
        ? document.response
        : withDefault(document.response, 'status', 200),
    uuid: stub.id,
    insertionIndex: undefined,
  });
  return isJavaClient(request) ? forJavaClient(mapping, stub) : mapping;
}

/** The definition of the response that was chosen. It is empty if chaos answered instead. */
function responseOf(answer: Answer | undefined, { request }: AdminCall): JsonObject {
  const response = answer?.document ?? jsonObject();
  return isJavaClient(request) ? responseForJavaClient(response) : response;
}

export function mappingsOf(stubs: readonly Stub[], call: AdminCall, total = stubs.length): object {
  return { mappings: stubs.map((stub) => mappingOf(stub, call)), meta: { total } };
}

function parametersOf(fields: Fields): JsonObject {
  return jsonObject(
    Array.from(fields, ([key, values]) => [key, objectOf({ key, values: [...values] })]),
  );
}

export function loggedRequestOf(request: MockRequest, time?: number): object {
  const { url, method, clientIp, scheme, host, port, body } = request;
  const form = orLimitError(() => request.form);
  const logged = {
    url,
    absoluteUrl: request.baseUrl + url,
    method,
    clientIp: clientIp || undefined,
    headers: jsonObject(groupedHeaders(headerPairs(request.rawHeaders))),
    cookies: jsonObject(
      Array.from(request.cookies, ([name, values]) => [
        name,
        values.length > 1 ? [...values] : values[0],
      ]),
    ),
    browserProxyRequest: request.isForwarded,
    loggedDate: time,
    bodyAsBase64: body?.bytes.toString('base64') ?? '',
    body: body?.text ?? '',
    protocol: `HTTP/${request.httpVersion}`,
    scheme,
    host,
    port,
    loggedDateString: time === undefined ? undefined : new Date(time).toISOString(),
    queryParams: parametersOf(request.query),
    formParams: parametersOf(form instanceof LimitError ? new Map() : form),
  };
  request.forgetParsed();
  return logged;
}

/** The reverse of `loggedRequestOf`. */
export function requestDescribedBy(logged: JsonObject): MockRequest {
  const text = (value: JsonValue | undefined): string | undefined =>
    typeof value === 'string' ? value : undefined;
  const pairs = (value: JsonValue | undefined): string[][] =>
    membersOf(value).flatMap(([name, values]) =>
      [values].flat().map((each) => [name, text(each) ?? '']),
    );
  const [, scheme, host, path] =
    /^(https?):\/\/([^/?]*)(.*)$/.exec(text(logged.absoluteUrl) ?? '') ?? [];
  const cookies = pairs(logged.cookies).map((pair) => pair.join('='));
  const headers = pairs(logged.headers);
  const lacks = (wanted: string): boolean =>
    !headers.some(([name]) => name?.toLowerCase() === wanted);
  if (host && lacks('host')) headers.push(['Host', host]);
  if (cookies.length && lacks('cookie')) headers.push(['Cookie', cookies.join('; ')]);
  const base64 = text(logged.bodyAsBase64);
  return new MockRequest({
    method: text(logged.method) ?? 'GET',
    url: text(logged.url) ?? (path || '/'),
    rawHeaders: headers.flat(),
    body: base64 ? Buffer.from(base64, 'base64') : Buffer.from(text(logged.body) ?? ''),
    scheme: scheme === 'https' ? scheme : 'http',
    remoteAddress: text(logged.clientIp),
  });
}

function loggedResponseOf(reply: Reply): Record<string, unknown> & { body: string } {
  const { status, fault } = reply;
  // A large file is streamed, and not kept.
  const bytes = Buffer.isBuffer(reply.body) ? reply.body : NO_BODY;
  const headers = reply.headers.length ? jsonObject(groupedHeaders(reply.headers)) : undefined;
  const body = decodeText(bytes, headerParameter(replyHeader(reply, 'content-type'), 'charset'));
  return { status, headers, bodyAsBase64: bytes.toString('base64'), body, fault };
}

/** The exchange's reply. For a stream, the body is everything that was sent. */
function sentReply({ reply, transcript }: Exchange): Reply {
  if (!reply.stream || !transcript) return reply;
  const sent = transcript.notes.map((note) => (note.kind === 'sent' ? note.latin1 : ''));
  return { ...reply, body: Buffer.from(sent.join(''), 'latin1') };
}

function noteData(note: Note): [type: string, data: object] {
  if (note.kind === 'closed') {
    return ['CONNECTION_CLOSED', { code: note.code, reason: note.reason }];
  }
  const bytes = Buffer.from(note.latin1, 'latin1');
  const { size, miss } = note;
  const body = note.isBinary
    ? { base64Body: bytes.toString('base64') }
    : { body: bytes.toString() };
  const data = {
    ...body,
    wholeSize: size > bytes.length ? size : undefined,
    notMatched: miss && formatProblem(miss),
  };
  return [note.kind === 'sent' ? 'MESSAGE_SENT' : 'MESSAGE_RECEIVED', data];
}

function subEventsOf(exchange: Exchange): object[] {
  const { receivedAt, reply, problems = [], sideCalls = [], cutBody, transcript } = exchange;
  const event = (type: string, data: object, time = receivedAt): object => ({
    type,
    timeOffsetNanos: (time - receivedAt) * 1e6,
    data,
  });
  const errors = (list: readonly Problem[], time?: number): object[] =>
    list.map((problem) => event('ERROR', { message: formatProblem(problem) }, time));
  const webhookEvents = (call: SideCall): object[] => [
    ...(call.request
      ? [event('WEBHOOK_REQUEST', loggedRequestOf(call.request, call.startedAt), call.startedAt)]
      : []),
    ...(call.reply ? [event('WEBHOOK_RESPONSE', loggedResponseOf(call.reply), call.endedAt)] : []),
    ...errors(call.problems ?? [], call.endedAt),
  ];
  const miss = (): object => ({
    status: reply.status,
    contentType: replyHeader(reply, 'content-type'),
    report: loggedResponseOf(reply).body,
  });
  return [
    ...(isMiss(exchange) ? [event('REQUEST_NOT_MATCHED', miss())] : []),
    ...errors(problems),
    ...(exchange.violations ?? []).map((problem) => event('CONTRACT_VIOLATION', problem)),
    ...(cutBody
      ? [event('INFO', { message: `The journal does not have the whole ${cutBody} body.` })]
      : []),
    ...(transcript?.dropped
      ? [
          event('INFO', {
            message: `The journal does not have the first ${count(transcript.dropped, 'message')}.`,
          }),
        ]
      : []),
    ...(transcript?.notes ?? []).map((note) => event(...noteData(note), note.time)),
    ...sideCalls.flatMap(webhookEvents),
  ];
}

const NO_STUB_ID = '00000000-0000-0000-0000-000000000000';
const NO_RESPONSE = objectOf({ status: 404, fromConfiguredStub: false });
const NO_STUB = objectOf({
  id: NO_STUB_ID,
  request: objectOf({ method: 'ANY' }),
  response: NO_RESPONSE,
  uuid: NO_STUB_ID,
});

export function serveEventOf(exchange: Exchange, call: AdminCall): object {
  const { request, receivedAt, reply, stub, answer, problems } = exchange;
  const stubMapping = stub ? mappingOf(stub, call) : NO_STUB;
  const response =
    reply === UNANSWERED
      ? undefined
      : loggedResponseOf(isMiss(exchange) ? UNANSWERED : sentReply(exchange));
  const planned = stub ? responseOf(answer, call) : NO_RESPONSE;
  const definition =
    typeof planned.status === 'number' ? planned : withMembers(planned, { status: reply.status });
  const isRendered =
    response &&
    typeof definition.body === 'string' &&
    !problems &&
    !reply.isRelayed &&
    !reply.fault;
  const addedDelay = Math.round(exchange.delay);
  const processTime = Math.round(exchange.processTime);
  const responseSendTime = Math.round(exchange.sendTime);
  const serveTime = processTime + responseSendTime;
  return {
    id: call.scope.requests.idOf(exchange),
    request: loggedRequestOf(request, receivedAt),
    responseDefinition:
      isRendered && !exchange.cutBody
        ? withMembers(definition, { body: response.body })
        : definition,
    response,
    wasMatched: stub !== undefined,
    timing: {
      addedDelay,
      processTime,
      responseSendTime,
      serveTime,
      totalTime: serveTime + addedDelay,
    },
    subEvents: subEventsOf(exchange),
    stubMapping,
  };
}

/** WireMock's distances run from 0 to 1. */
export function matchResultOf(distance: number): object {
  const HALFWAY = 30;
  return { distance: distance / (distance + HALFWAY) };
}
