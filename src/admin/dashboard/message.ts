// Formats headers and bodies for display.
import { structuredJsonIn } from '../../base/json-parse.js';
import { printJson } from '../../base/json-print.js';
import { printable, printableLines } from '../../base/text.js';
import { decompressReply } from '../../model/compression.js';
import { Content, headerParameter } from '../../model/content.js';
import type { Header, Body as SentBody } from '../../model/reply.js';
import type { Body, Message } from './views.js';

export const SHOWN_BYTES = 256 * 1024;
const SHOWN_BINARY_BYTES = 256;

function bodyOf(bytes: Buffer, charset: string | undefined): Body {
  const size = bytes.length;
  const { text } = new Content(bytes.subarray(0, SHOWN_BYTES), charset);
  const noteAt = (limit: number): string | undefined =>
    size > limit ? `The first ${limit} bytes are shown.` : undefined;
  // Truncation may split the last character, which must not make the text look binary.
  if (/[\0\ufffd]/.test(size > SHOWN_BYTES ? text.slice(0, -1) : text)) {
    const hex = bytes
      .toString('hex', 0, SHOWN_BINARY_BYTES)
      .replace(/.{32}/g, '$&\n')
      .replace(/\w\w(?=\w)/g, '$& ');
    return { size, kind: 'binary', text: hex, note: noteAt(SHOWN_BINARY_BYTES) };
  }
  const json = structuredJsonIn(text);
  const shown = printableLines(json === undefined ? text : printJson(json, '  '));
  return {
    size,
    kind: json === undefined ? 'text' : 'json',
    text: shown,
    note: noteAt(SHOWN_BYTES),
  };
}

/** Formats a request or a reply. If the body is truncated, `cutNote` says why. */
export function messageOf(
  headers: readonly Header[],
  body: SentBody | undefined,
  cutNote?: string,
): Message {
  const shown = headers.map(([name, value]) => [printable(name), printable(value)] as const);
  if (body && !Buffer.isBuffer(body)) {
    return {
      headers: shown,
      body: {
        size: body.length,
        kind: 'text',
        text: '',
        note: 'It was streamed, and is not kept.',
      },
    };
  }
  if (!body?.length && !cutNote) return { headers: shown };
  const type = headers.find(([name]) => /^content-type$/i.test(name))?.[1];
  const view = bodyOf(body ?? Buffer.alloc(0), headerParameter(type, 'charset'));
  return { headers: shown, body: { ...view, note: cutNote ?? view.note } };
}

/** Formats a reply, and decompresses its body first. A request's is decompressed on arrival. */
export function replyMessageOf(
  headers: readonly Header[],
  body: SentBody,
  cutNote?: string,
): Message {
  return messageOf(
    headers,
    Buffer.isBuffer(body) ? (decompressReply(body, headers) ?? body) : body,
    cutNote,
  );
}
