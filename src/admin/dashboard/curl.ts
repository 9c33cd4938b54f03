// Turns a recorded request into a curl command for a POSIX shell, or into the fields of the form
// that sends it again.
import { isUtf8 } from 'node:buffer';
import { printable, shellWord } from '../../base/text.js';
import { headerPairs, HOP_BY_HOP } from '../../model/headers.js';
import type { Header } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import { SHOWN_BYTES } from './message.js';
import type { TestRequest } from './views.js';

/** Drops the framing headers, since the body is sent decompressed and the sender frames it anew. */
function headersToSend({ rawHeaders }: MockRequest): Header[] {
  const isFraming = (name: string): boolean =>
    HOP_BY_HOP.test(name) || /^(host|content-length|content-encoding)$/i.test(name);
  return headerPairs(rawHeaders).filter(([name]) => !isFraming(name));
}

/** The bytes as text, or `undefined` if a paste would lose some or a terminal would obey them. */
function pastableText(bytes: Buffer): string | undefined {
  const text = isUtf8(bytes) ? bytes.toString() : undefined;
  return text?.split('\n').every((line) => printable(line) === line) ? text : undefined;
}

const decodeCommand = (bytes: Buffer): string =>
  `echo ${bytes.toString('base64')} | base64 --decode`;

/** Quotes a URL or a header for the shell. Node reads the bytes of a request's head as Latin-1. */
function quoteHeadText(latin1: string): string {
  const bytes = Buffer.from(latin1, 'latin1');
  const text = pastableText(bytes);
  return text === undefined ? `"$(${decodeCommand(bytes)})"` : shellWord(text);
}

/** `server` is the origin at which the page reaches mockctl. */
export function curlOf(request: MockRequest, server: string): string {
  const { method, url, body, isForwarded } = request;
  const isShown = body !== undefined && body.bytes.length <= SHOWN_BYTES;
  const text = isShown ? pastableText(body.bytes) : undefined;
  const impliedMethod = body ? 'POST' : 'GET';
  const words = [
    method === 'HEAD' ? '--head' : method !== impliedMethod && `-X ${shellWord(method)}`,
    /[[\]{}]/.test(url) && '--globoff',
    /\/\.\.?([/?]|$)/.test(url) && '--path-as-is',
    request.header('accept-encoding') !== undefined && '--compressed',
    isForwarded && `--proxy ${shellWord(server)} --noproxy ''`,
    quoteHeadText(request.baseUrl + url),
  ];
  const bodyFile = isShown ? '-' : 'BODY_FILE';
  const lines = [
    ['curl', ...words].filter(Boolean).join(' '),
    ...headersToSend(request).map(
      ([name, value]) => `-H ${quoteHeadText(value ? `${name}: ${value}` : `${name};`)}`,
    ),
    body && request.header('content-type') === undefined && "-H 'Content-Type:'",
    body && (text === undefined ? `--data-binary @${bodyFile}` : `--data-raw ${shellWord(text)}`),
  ];
  const pipe = isShown && text === undefined ? `${decodeCommand(body.bytes)} | ` : '';
  return pipe + lines.filter(Boolean).join(' \\\n  ');
}

export function sampleOf(request: MockRequest): TestRequest {
  const { method, url, body, isForwarded } = request;
  const isText = !body || (body.bytes.length <= SHOWN_BYTES && isUtf8(body.bytes));
  return {
    method,
    url: (isForwarded ? request.baseUrl : '') + url,
    body: (isText && body?.bytes.toString()) || '',
    headers: headersToSend(request)
      .map((header) => header.join(': '))
      .join('\n'),
    note: isText
      ? undefined
      : 'The body is left out, since it is binary or too large for this form.',
  };
}
