// The `response` of a stub that sends a reply again: readable where it is text, and with the same
// bytes once decoded.
import { isUtf8 } from 'node:buffer';
import { extname } from 'node:path';
import { decodeText, encodeText, isUtf8Label } from '../../base/charset.js';
import { jsonObject, objectOf, type JsonObject } from '../../base/json.js';
import * as mediaTypes from '../../base/media-types.js' with { load: 'deferred' };
import { decompressReply } from '../../model/compression.js';
import { headerParameter, isTextType } from '../../model/content.js';
import { endToEnd, groupedHeaders } from '../../model/headers.js';
import { replyHeader, type Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';

type WholeReply = Reply & { body: Buffer };

/** Thresholds that no body passes. */
export const INLINE = { text: Infinity, binary: Infinity };

export interface RecordedResponse {
  /** The response with its body inside. */
  inline: JsonObject;
  /** The form with the body in a file. Present only if the body is past the size threshold. */
  extracted?: { ending: string; bytes: Buffer; response: (bodyFileName: string) => JsonObject };
}

/**
 * The text of a body, if encoding it again gives the very same bytes. `charset` is missing for
 * UTF-8.
 */
function readableText(
  bytes: Buffer,
  type: string | undefined,
): { text: string; charset?: string } | undefined {
  if (type === undefined || !isTextType(type)) return undefined;
  const declared = headerParameter(type, 'charset');
  const isPlain = declared === undefined || isUtf8Label(declared);
  if (isPlain && isUtf8(bytes)) return { text: bytes.toString() };
  const charset = declared ?? 'ISO-8859-1';
  const text = decodeText(bytes, charset);
  if (!encodeText(text, charset).equals(bytes) || text.includes('\0')) return undefined;
  return Buffer.from(text).equals(bytes) ? { text } : { text, charset };
}

export function endingFor(type: string | undefined, path: string): string {
  const kind =
    /^[^;]*?(json|xml)/i.exec(type ?? '')?.[1]?.toLowerCase() ??
    (/^\s*text\//i.test(type ?? '') ? 'txt' : undefined);
  return (
    kind ??
    ((type && mediaTypes.extension(type)) || /^\.(\w{1,8})$/.exec(extname(path))?.[1] || 'bin')
  );
}

function decodedBody(reply: WholeReply): { bytes: Buffer; isStillEncoded: boolean } {
  const bytes = decompressReply(reply.body, reply.headers);
  return { bytes: bytes ?? reply.body, isStillEncoded: !bytes };
}

/**
 * Turns a reply into a stub's `response`. `templatesAll` is whether the server would read the stub
 * as a template, which another server's text must never be.
 */
export function recordedResponse(
  request: MockRequest,
  reply: WholeReply,
  thresholds: { text: number; binary: number },
  templatesAll: boolean,
): RecordedResponse {
  const { status } = reply;
  const { bytes, isStillEncoded } = decodedBody(reply);
  const isKept = (name: string): boolean =>
    !/^matched-stub-/i.test(name) &&
    (isStillEncoded || !/^content-encoding$/i.test(name)) &&
    (request.method === 'HEAD' || !/^content-length$/i.test(name));
  const lines = endToEnd(reply.headers).filter(([name]) => isKept(name));
  const type = replyHeader(reply, 'content-type');
  const readable = isStillEncoded ? undefined : readableText(bytes, type);
  const hasTags = bytes.includes('{{') || lines.some(([, value]) => value.includes('{{'));
  const parameters = objectOf({
    bodyCharset: readable?.charset,
    disableTemplating: (templatesAll && hasTags) || undefined,
  });
  const responseWith = (body: Record<string, string>): JsonObject =>
    objectOf({
      status,
      ...body,
      headers: lines.length ? jsonObject(groupedHeaders(lines)) : undefined,
      transformerParameters: Object.keys(parameters).length ? parameters : undefined,
    });
  if (!bytes.length) return { inline: responseWith({}) };
  const inline = responseWith(
    readable ? { body: readable.text } : { base64Body: bytes.toString('base64') },
  );
  if ((readable?.text ?? bytes).length <= thresholds[readable ? 'text' : 'binary']) {
    return { inline };
  }
  const response = (bodyFileName: string): JsonObject => responseWith({ bodyFileName });
  return {
    inline,
    extracted: {
      ending: endingFor(type, request.path),
      bytes: readable ? Buffer.from(readable.text) : bytes,
      response,
    },
  };
}
