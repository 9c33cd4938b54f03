import { request } from 'node:http';
import { connect } from 'node:net';
import { gunzipSync } from 'node:zlib';

function payloadOf({ json, body, base64 }) {
  if (json !== undefined) return Buffer.from(JSON.stringify(json));
  if (base64 !== undefined) return Buffer.from(base64, 'base64');
  return body === undefined ? undefined : Buffer.from(body);
}

/** `buffer` of node:stream/consumers goes through a Blob, which is slow. */
function bytesOf(reply) {
  const chunks = [];
  return new Promise((resolve, reject) => {
    reply.on('data', (chunk) => chunks.push(chunk));
    reply.on('end', () => resolve(Buffer.concat(chunks)));
    reply.on('error', reject);
  });
}

function parseJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/**
 * Sends one request to loopback, with its URL exactly as given. A broken exchange gives `{error,
 * code}`.
 */
export function send(port, step) {
  const payload = payloadOf(step);
  const given = Object.keys(step.headers ?? {}).map((name) => name.toLowerCase());
  const headers = {
    ...(step.json !== undefined &&
      !given.includes('content-type') && { 'Content-Type': 'application/json' }),
    ...(payload && !given.includes('transfer-encoding') && { 'Content-Length': payload.length }),
    ...step.headers,
  };
  const { method = 'GET', url, host = '127.0.0.1', agent = false, timeoutMs = 15_000 } = step;
  const began = performance.now();
  return new Promise((resolve) => {
    const done = (result) => {
      clearTimeout(timer);
      resolve(result);
    };
    const fail = ({ code }) => done({ error: 'broken', code });
    const receive = async (reply) => {
      const raw = await bytesOf(reply);
      const bytes =
        reply.headers['content-encoding'] === 'gzip' && raw.length ? gunzipSync(raw) : raw;
      const { statusCode: status, statusMessage, headersDistinct: headers } = reply;
      const text = bytes.toString();
      done({
        status,
        statusMessage,
        headers,
        bytes,
        text,
        json: parseJson(text),
        ms: performance.now() - began,
      });
    };
    const outgoing = request({
      host,
      port,
      method,
      path: url,
      headers,
      agent,
      protocol: agent.protocol,
    });
    const timer = setTimeout(() => {
      done({ error: 'timeout', code: 'ABORT_ERR' });
      outgoing.destroy();
    }, timeoutMs);
    outgoing
      .on('response', (reply) => receive(reply).catch(fail))
      .on('error', fail)
      .end(payload);
  });
}

/** Writes `text` to a socket, and gives all that comes back until the server closes it. */
export function sendRaw(port, text) {
  return new Promise((done) => {
    const result = { text: '', code: undefined };
    const socket = connect(port, '127.0.0.1', () => socket.write(text, 'latin1'));
    socket.on('data', (chunk) => (result.text += chunk.toString('latin1')));
    socket.on('error', ({ code }) => (result.code = code)).on('close', () => done(result));
  });
}
