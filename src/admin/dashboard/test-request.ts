// Sends the dashboard's test request to this same server. The page cannot do so itself: browsers
// drop some headers, add others, and hide faults.
import { request as requestHttp, type IncomingMessage } from 'node:http';
import { request as requestHttps } from 'node:https';
import type { Socket } from 'node:net';
import type { JsonValue } from '../../base/json.js';
import { errorProblem, messageOf, ProblemError } from '../../base/problem.js';
import { Site } from '../../base/site.js';
import { Reader } from '../../dialects/reader.js';
import { HEADER_NAME, headerLists, headerPairs, headerText } from '../../model/headers.js';
import { parseTarget } from '../../model/outbound.js';
import type { Header } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import { replyMessageOf, SHOWN_BYTES } from './message.js';
import type { TestReply } from './views.js';

const HEAD_SECONDS = 60;
/** How long the body is read for, since a stream may never end. */
const BODY_SECONDS = 5;

function headersIn(lines: string, site: Site): Header[] {
  return (lines.match(/\S.*/g) ?? []).map((line) => {
    const [, name = '', value = ''] = /^([^:]*):(.*)$/.exec(line) ?? [];
    if (HEADER_NAME.test(name)) return [name, headerText(value.trim())];
    return site.fail('bad-value', `has the line "${line}".`, 'Write each as "Name: value".');
  });
}

/** The path and the host to request. An absolute URL is sent as it would be to a proxy. */
function targetOf(
  url: string,
  { prefix }: MockRequest,
  site: Site,
): { path: string; host?: string } {
  if (url.startsWith('/')) return { path: prefix + parseTarget(`http://localhost${url}`).path };
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
    site.fail('bad-value', `cannot be "${url}".`, 'Write a path such as /orders.');
  }
  const target = parseTarget(url);
  return { path: target.url.origin + target.path, host: target.url.host };
}

async function bodyOf(reply: IncomingMessage): Promise<{ bytes: Buffer; note?: string }> {
  const timer = setTimeout(
    () => reply.destroy(new Error(`it went on for more than ${BODY_SECONDS} seconds`)),
    BODY_SECONDS * 1000,
  );
  const chunks: Buffer[] = [];
  try {
    let size = 0;
    for await (const chunk of reply as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > SHOWN_BYTES) {
        throw new Error(`it has more than ${SHOWN_BYTES} bytes`);
      }
    }
    return { bytes: Buffer.concat(chunks) };
  } catch (error) {
    return {
      bytes: Buffer.concat(chunks),
      note: `It was not read to its end: ${messageOf(error)}.`,
    };
  } finally {
    clearTimeout(timer);
  }
}

/**
 * Sends the request to the address and port of `socket`, on which `call` came in. Throws a
 * ProblemError.
 */
export async function sendTest(
  input: JsonValue,
  call: MockRequest,
  socket: Socket,
  signal: AbortSignal,
): Promise<TestReply> {
  const form = new Reader(input, Site.detached(), { keys: ['method', 'url', 'headers', 'body'] });
  const method = form.text('method')?.trim().toUpperCase() ?? '';
  const body = Buffer.from(form.text('body') ?? '');
  if (!HEADER_NAME.test(method)) {
    form.at('method').fail('bad-value', `cannot be "${method}".`, 'Use one such as GET.');
  }
  const { path, host = call.header('host') } = targetOf(
    form.text('url')?.trim() ?? '',
    call,
    form.at('url'),
  );
  const formHeaders = headerLists(headersIn(form.text('headers') ?? '', form.at('headers')));
  const headers = {
    Host: host,
    ...(body.length && { 'Content-Length': body.length }),
    ...Object.fromEntries(
      Array.from(formHeaders, ([name, values]) => [name, values.length > 1 ? values : values[0]]),
    ),
  };
  const options = {
    host: socket.localAddress,
    port: socket.localPort,
    method,
    path,
    headers,
    agent: false,
    signal,
  };
  const startedAt = performance.now();
  const reply = await new Promise<IncomingMessage>((resolve, reject) => {
    // The certificate is this server's own, so it is not verified.
    const outgoing =
      call.scheme === 'https'
        ? requestHttps({ ...options, rejectUnauthorized: false })
        : requestHttp(options);
    outgoing.setTimeout(HEAD_SECONDS * 1000, () =>
      outgoing.destroy(new Error(`none came within ${HEAD_SECONDS} seconds`)),
    );
    outgoing
      .on('response', resolve)
      .on('error', reject)
      .on('close', () => reject(new Error('the connection closed')))
      .end(body);
  }).catch((error: unknown) => {
    const fix =
      'A stub with a fault or a long delay does that on purpose. The traffic shows which one answered.';
    throw new ProblemError(
      errorProblem('call-failed', `The request got no reply: ${messageOf(error)}.`, fix),
    );
  });
  const { bytes, note } = await bodyOf(reply);
  return {
    ...replyMessageOf(headerPairs(reply.rawHeaders), bytes, note),
    status: `${reply.statusCode} ${reply.statusMessage}`,
    milliseconds: performance.now() - startedAt,
  };
}
