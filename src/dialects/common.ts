// Helpers that all stub formats share.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { decodeFile } from '../base/file-encoding.js';
import { printJson } from '../base/json-print.js';
import type { JsonValue } from '../base/json.js';
import { fileAndLine, isError, refuseAll } from '../base/problem.js';
import type { Random } from '../base/random.js';
import type { Site } from '../base/site.js';
import type { Answer } from '../model/answers.js';
import { absenceOf, labelOrFail, type StubFiles } from '../model/body-files.js';
import { drawDelay, LONGEST_TIMER } from '../model/delay.js';
import { HEADER_NAME } from '../model/headers.js';
import type { Header, Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import type { Stub } from '../model/stub.js';
import type { CompileContext, HandlerCall, Services } from './dialect.js';

export const DEFAULT_PRIORITY = 5;

/** The scenario whose state is the provider state of Pact interactions. */
export const PROVIDER_SCENARIO = 'provider';

export function identityHeaders(
  id: string,
  name: string | undefined,
  { location }: CompileContext,
): Header[] {
  const ascii = (text: string): string => text.replace(/[^\0-\x7f]/gu, '?');
  const headers: Header[] = [['Matched-Stub-Id', id]];
  if (name !== undefined) headers.push(['Matched-Stub-Name', ascii(name)]);
  if (location) headers.push(['Matched-Stub-Source', ascii(fileAndLine(location))]);
  return headers;
}

/**
 * Picks the one identity header that a proxy adds. Its target may be a mock too, whose id and name
 * must stay the only ones in the reply, as with WireMock.
 */
export function sourceHeader(identity: readonly Header[]): Header[] {
  return identity.filter(([name]) => name === 'Matched-Stub-Source');
}

export function checkHeaderName(name: string, site: Site): void {
  if (HEADER_NAME.test(name)) return;
  site.reject('bad-value', 'is not a valid header name.', 'Use letters, digits and "-".');
}

/**
 * Makes the counter of a stub's uses. A stub is compiled again when it is saved or another stub in
 * its file changes, and must go on counting. So the counter's key is derived from `content`.
 */
export function useCounter(id: string, content: unknown, limit = Infinity): Stub['counter'] {
  return { key: `${id} ${createHash('sha1').update(printJson(content)).digest('base64')}`, limit };
}

/**
 * Waits for an answer's delay, and then responds. This is for an answer that is compiled anew for
 * each request, so that the pipeline does not know its delay.
 */
export async function answerAtOnce(
  answer: Pick<Answer, 'responder' | 'delay'>,
  request: MockRequest,
  random: Random,
): Promise<Reply> {
  const delay = drawDelay(answer.delay, {}, random);
  if (delay) await sleep(Math.min(delay, LONGEST_TIMER), undefined, { ref: false });
  return answer.responder.respond(request, random);
}

export function handlersOn(
  channel: string,
  { handlers, callElsewhere }: Services,
  site: Site,
): (call: HandlerCall) => Promise<JsonValue> {
  const fix =
    'Only a client that is running can give a stub a function. In a file, use a template.';
  const elsewhere = callElsewhere && ((call: HandlerCall) => callElsewhere(channel, call));
  return (
    handlers.get(channel) ??
    elsewhere ??
    site.fail('unsupported', 'names no function that is connected.', fix)
  );
}

/**
 * Prints when a stub was added, for formats that have a key for a time. Their own servers spell
 * times differently.
 */
export const timeStamp = (time: number | undefined): string | undefined =>
  time ? new Date(time).toISOString() : undefined;

export function stampedTime(text: string | undefined): number | undefined {
  return text && /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/.test(text)
    ? Date.parse(text) || undefined
    : undefined;
}

/** Reads a file that a stub is compiled from. Fails the site if the file cannot be used. */
export function textOfFile(name: string, files: StubFiles, site: Site): string {
  const label = labelOrFail(name, files.folder, site);
  refuseAll([absenceOf(name, files.folder, site) ?? []].flat());
  files.uses.push({
    name,
    isNameTemplate: false,
    lacksTemplating: false,
    site,
    folder: files.folder,
    inspect: () => Promise.resolve([]),
  });
  return decodeFile(files.folder.bytesOf(name), label).text;
}

/**
 * Runs `compile`, and returns its stub only if no error was reported. This is for a dialect that is
 * read in one pass, which may stop at the first error.
 */
export function unlessErrors(site: Site, compile: () => Stub | undefined): Stub | undefined {
  const stub = site.attempt(compile);
  return site.problems.some(isError) ? undefined : stub;
}
