// Mappings and journal entries in the shapes that WireMock.Net's clients expect.
import { wholeJsonOrUndefined } from '../../base/json-parse.js';
import { jsonObject, type JsonObject } from '../../base/json.js';
import { wiremockNet } from '../../dialects/wiremock-net/index.js';
import { isTextType } from '../../model/content.js';
import type { Exchange } from '../../model/events.js';
import { lastValues } from '../../model/fields.js';
import { headerLists, headerPairs } from '../../model/headers.js';
import { replyHeader, UNANSWERED, type Header, type Reply } from '../../model/reply.js';
import type { Stub } from '../../model/stub.js';
import { dotNetQuery } from '../../templates/wiremock-net/query.js';
import { jsonReply, type AdminCall } from '../shared/route.js';
import { uuidOf } from '../shared/uuid.js';

export const isMapping = ({ dialect }: Stub): boolean => dialect === wiremockNet.name;

export const mappingOf = ({ id, document, addedAt }: Stub): JsonObject =>
  wiremockNet.stamp(document, { id, addedAt });

export const statusReply = (Status: string, Guid?: string, status = 200): Reply =>
  jsonReply({ Guid, Status }, status);

/** Builds a route handler that makes a change, and then replies with `text` as the Status. */
export const changeHandler =
  (text: string, change: (call: AdminCall) => unknown, status = 200) =>
  async (call: AdminCall): Promise<Reply> => {
    await change(call);
    return statusReply(text, undefined, status);
  };

const headersOf = (pairs: readonly Header[]): JsonObject => jsonObject(headerLists(pairs));

function bodyOf(bytes: Buffer | undefined, text: string, contentType = 'text'): object {
  if (!bytes?.length) return {};
  if (!isTextType(contentType)) {
    return { BodyAsBytes: bytes.toString('base64'), DetectedBodyType: 'Bytes' };
  }
  const BodyAsJson = /^\s*[[{]/.test(text) ? wholeJsonOrUndefined(text) : undefined;
  return { Body: text, BodyAsJson, DetectedBodyType: BodyAsJson === undefined ? 'String' : 'Json' };
}

export function logEntryOf(exchange: Exchange, { scope }: AdminCall): object {
  const { request, reply, stub, receivedAt } = exchange;
  const Url = request.baseUrl + request.url;
  const sent = Buffer.isBuffer(reply.body) ? reply.body : undefined;
  const entry = {
    Guid: scope.requests.idOf(exchange),
    Request: {
      ClientIP: request.clientIp,
      DateTime: new Date(receivedAt).toISOString(),
      Method: request.method,
      HttpVersion: request.httpVersion,
      Path: request.path,
      AbsolutePath: request.path,
      Url,
      AbsoluteUrl: Url,
      Query: jsonObject(Array.from(dotNetQuery(request), ([name, values]) => [name, [...values]])),
      Headers: headersOf(headerPairs(request.rawHeaders)),
      Cookies: jsonObject(lastValues(request.cookies)),
      ...bodyOf(request.body?.bytes, request.body?.text ?? '', request.header('content-type')),
    },
    Response:
      reply === UNANSWERED
        ? undefined
        : {
            StatusCode: reply.status,
            Headers: headersOf(reply.headers),
            ...bodyOf(sent, sent?.toString() ?? '', replyHeader(reply, 'content-type')),
          },
    MappingGuid: stub && uuidOf(stub.id),
    MappingTitle: stub?.name,
    RequestMatchResult: stub && { IsPerfectMatch: true, AverageTotalScore: 1 },
  };
  request.forgetParsed();
  return entry;
}
