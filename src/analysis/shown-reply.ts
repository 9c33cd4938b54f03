// A reply as `explain` prints it.
import { isUtf8 } from 'node:buffer';
import { STATUS_CODES } from 'node:http';
import { jsonObject } from '../base/json.js';
import { printableLines } from '../base/text.js';
import { groupedHeaders } from '../model/headers.js';
import { NO_BODY, type Body, type Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import { eachOf, framed, type Script, type Stream } from '../model/stream.js';

interface Shown {
  lines: string[];
  data: object;
}

const MAX_SHOWN_BYTES = 1024 * 1024;

const ENDINGS: Partial<Record<Script['end'], string[]>> = {
  close: [],
  stayOpen: ['(It then stays open.)'],
  repeat: ['(It then starts over.)'],
};

function shownBody(source: Body): Shown {
  const bytes = Buffer.isBuffer(source) && source.length <= MAX_SHOWN_BYTES ? source : undefined;
  const body = bytes && isUtf8(bytes) && !bytes.includes(0) ? bytes.toString() : undefined;
  return {
    lines: body?.replace(/\r?\n$/, '').split(/\r?\n/) ?? [`(${source.length} bytes)`],
    data: { body, base64Body: body === undefined ? bytes?.toString('base64') : undefined },
  };
}

async function shownMessages({
  messages,
  first,
  end,
  format,
}: Script & Partial<Stream>): Promise<Shown> {
  const lines: string[] = [];
  const data: object[] = [];
  for (const planned of eachOf(messages, first)) {
    const message = await planned.read();
    const { delay } = planned;
    const shown = shownBody(format ? await framed(message, format) : (message.data ?? NO_BODY));
    lines.push(...(delay ? [`(${delay} ms later)`] : []), ...shown.lines);
    data.push({ ...shown.data, delayMilliseconds: delay });
  }
  return {
    lines: [...lines, ...(ENDINGS[end] ?? [`(It then breaks the connection: ${end}.)`])],
    data: { messages: data, end },
  };
}

/** Formats a reply as text and as data. Throws a ProblemError if a message cannot be rendered. */
export async function shownReply(
  reply: Reply,
  { method }: MockRequest,
): Promise<{ text: string; data: object }> {
  const {
    status,
    statusMessage = STATUS_CODES[status] ?? '',
    headers,
    fault,
    socket,
    body,
  } = reply;
  if (fault) return { text: `It breaks the connection: ${fault}.`, data: { fault } };
  const script = socket && 'opening' in socket ? socket.opening : reply.stream;
  const hasBody =
    method !== 'HEAD' && status !== 204 && status !== 304 && !!(script ?? body.length);
  const content = hasBody ? await (script ? shownMessages(script) : shownBody(body)) : undefined;
  const head = [
    `HTTP/1.1 ${status} ${statusMessage}`,
    ...headers.map((header) => header.join(': ')),
  ];
  const lines = content ? [...head, '', ...content.lines] : head;
  return {
    text: printableLines(lines.join('\n')).trimEnd(),
    data: { status, headers: jsonObject(groupedHeaders(headers)), ...content?.data },
  };
}
