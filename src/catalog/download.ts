import { Misuse } from '../base/misuse.js';
import { messageOf } from '../base/problem.js';
import { decompressReply } from '../model/compression.js';
import { parseTarget, type Outbound } from '../model/outbound.js';
import { replyHeader, type Body } from '../model/reply.js';
import { MockRequest } from '../model/request.js';

const MAX_REDIRECTS = 5;
const MAX_BYTES = 64 * 1024 * 1024;
const TIMEOUT_MILLISECONDS = 30_000;
const FIX = 'Correct the URL, or save the file beside this one.';

async function limitedBytes(body: Body): Promise<Buffer> {
  if (Buffer.isBuffer(body)) return body;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body.open() as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_BYTES) {
      throw new Misuse(`gave more than ${MAX_BYTES} bytes`, FIX);
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/**
 * Fetches a document, under the rules for all outbound calls. A failure is returned, not thrown.
 */
export async function download(url: URL, outbound: Outbound): Promise<Buffer | Misuse> {
  const call = {
    method: 'GET',
    headers: [],
    body: undefined,
    signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS),
  };
  const cause = new MockRequest({ method: 'GET', url: url.pathname });
  try {
    for (let location = url, hops = 0; ; hops++) {
      const reply = await outbound.call({ ...call, ...parseTarget(location.href), cause });
      const bytes = await limitedBytes(reply.body);
      const next = replyHeader(reply, 'location');
      if (reply.status === 200) {
        return decompressReply(bytes, reply.headers) ?? bytes;
      }
      if (next === undefined || hops === MAX_REDIRECTS) {
        throw new Misuse(`got the status ${reply.status}`, FIX);
      }
      location = new URL(next, location);
    }
  } catch (error) {
    const reason = messageOf(error).replace(/\.$/, '');
    return new Misuse(
      `the call to ${url.href} ${reason}`,
      error instanceof Misuse ? error.fix : FIX,
    );
  }
}
