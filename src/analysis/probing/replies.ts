// Converts a stub's reply and a service's reply to the `response` that a recording would write.
import { Capture } from '../../base/capture.js';
import type { JsonObject } from '../../base/json.js';
import { currentLimits, raising } from '../../base/limits.js';
import type { Scope } from '../../instance/scope.js';
import type { Answer } from '../../model/answers.js';
import type { Piece } from '../../model/events.js';
import { CallFailure } from '../../model/outbound.js';
import { bytesOf, type Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import { eachOf, framed } from '../../model/stream.js';
import { isEventStream, readableResponse } from '../../recording/readable-response.js';
import type { Redactor } from '../../recording/redactor.js';

/** An event stream may never end, so it is read only for this long. */
const LISTENING_MILLISECONDS = 3000;

/** The stub's reply, with templates rendered and delays skipped. Throws a ProblemError. */
export async function stubbedResponse(
  { responder }: Answer,
  request: MockRequest,
  { engine }: Scope,
  redactor: Redactor,
): Promise<JsonObject> {
  const reply = await responder.respond(request, engine.random, undefined, engine.state);
  const { stream } = reply;
  const parts = [await bytesOf(reply.body)];
  for (const planned of stream ? eachOf(stream.messages) : []) {
    parts.push(await bytesOf(await framed(await planned.read(), stream?.format ?? 'chunks')));
  }
  const whole = { ...reply, body: Buffer.concat(request.method === 'HEAD' ? [] : parts) };
  return readableResponse(
    { request, reply: whole, tape: [], isOpenEnded: false, time: Date.now() },
    redactor,
  );
}

/** Calls the service, and returns its reply, which is not yet redacted. Throws a CallFailure. */
export async function liveResponse(
  request: MockRequest,
  send: (request: MockRequest, signal: AbortSignal) => Promise<Reply>,
  timeout: number,
  redactor: Redactor,
): Promise<JsonObject> {
  const controller = new AbortController();
  const { maxBodyBytes } = currentLimits();
  const capture = new Capture(maxBodyBytes);
  const tape: Piece[] = [];
  let timer = setTimeout(() => controller.abort(), timeout);
  let reply: Reply | undefined;
  try {
    reply = await send(request, controller.signal);
    const startedAt = performance.now();
    if (isEventStream(reply)) {
      clearTimeout(timer);
      timer = setTimeout(() => controller.abort(), Math.min(timeout, LISTENING_MILLISECONDS));
    }
    const chunks = Buffer.isBuffer(reply.body)
      ? [reply.body]
      : (reply.body.open() as AsyncIterable<Buffer>);
    for await (const bytes of chunks) {
      capture.add(bytes);
      if (capture.isCut) {
        const fix = raising('maxBodyBytes', 'Disable the stub');
        throw new CallFailure('too-large', `sent more than ${maxBodyBytes} bytes`, fix);
      }
      tape.push({ kind: 'sent', time: performance.now() - startedAt, bytes });
    }
  } catch (error) {
    if (!controller.signal.aborted) throw error;
    if (!reply || !isEventStream(reply)) {
      throw new CallFailure(
        'call-failed',
        `gave no whole reply in ${timeout} ms`,
        'Check it, or raise --timeout.',
      );
    }
  } finally {
    clearTimeout(timer);
  }
  const received = { request, reply: { ...reply, body: capture.bytes }, tape, time: Date.now() };
  return readableResponse({ ...received, isOpenEnded: controller.signal.aborted }, redactor);
}
