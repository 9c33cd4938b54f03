// Makes all of a readable recording but its replies: its pattern, metadata and file name.
import { createHash } from 'node:crypto';
import { wholeJsonOrUndefined } from '../base/json-parse.js';
import { printJson } from '../base/json-print.js';
import { objectOf, scalarText, valueAt, withMembers, type JsonObject } from '../base/json.js';
import { errorProblem, ProblemError } from '../base/problem.js';
import { slugOf } from '../catalog/file-names.js';
import { recordedRequest } from '../dialects/wiremock/recorded-request.js';
import { requestPattern } from '../instance/patterns.js';
import type { Scope } from '../instance/scope.js';
import { isJsonType } from '../model/content.js';
import { percentDecode } from '../model/fields.js';
import type { MockRequest } from '../model/request.js';
import { PatternRedactor } from './pattern-redactor.js';
import { headersMember } from './readable-response.js';
import type { Redactor } from './redactor.js';
import { REDACTED } from './secret-shapes.js';

/** The folder of recordings, among the stubs and in `__files`. */
export const RECORDED = 'recorded/';

/** A recording loses to the stubs that people write, and wins over --proxy-all. */
const PRIORITY = 9;

/** Requests to one URL that differ in one of these headers get stubs of their own. */
const DISTINGUISHING_HEADERS = [
  'Range',
  'If-None-Match',
  'If-Modified-Since',
  'SOAPAction',
  'X-Amz-Target',
  'X-HTTP-Method-Override',
];

export interface NewRecording {
  /**
   * The path below the folders of stubs and of bodies, without an ending. It depends on the request
   * alone.
   */
  name: string;
  /** The stub without its responses. */
  head: JsonObject;
}

export interface RecordingContext {
  redactor: Redactor;
  scope: Scope;
  /** Where requests went that did not come to the forward proxy. */
  targetHost: string;
  matchHeaders: readonly string[];
}

export function exactPattern(request: MockRequest, matchHeaders: readonly string[]): JsonObject {
  const captureHeaders = Object.fromEntries(
    [...DISTINGUISHING_HEADERS, ...matchHeaders].map((name) => [name, {}]),
  );
  const requestBodyPattern = request.isGrpc ? ({ matcher: 'equalToJson' } as const) : undefined;
  const { method, ...rest } = recordedRequest(request, {
    spec: { captureHeaders, requestBodyPattern },
    isExact: true,
  });
  const port = /:\d+$/.test(request.header('host') ?? '') ? request.port : undefined;
  const server = request.isForwarded && {
    scheme: request.scheme,
    host: objectOf({ equalTo: request.host }),
    port,
  };
  return objectOf({ method, ...server, ...rest });
}

function isNeededToResend(name: string, value: string, request: MockRequest): boolean {
  if (name === 'content-type') return !request.isMultipart && !/^application\/json\b/.test(value);
  if (name === 'accept') return !value.includes('*/*');
  const isAboutClient = /^(sec-|x-stainless-)|(client|sdk|runtime|package)-version$/.test(name);
  return name.endsWith('-version') && !isAboutClient;
}

/**
 * The headers that no stub matches, but that the service may need when drift or replay sends the
 * request again.
 */
function headersToResend(request: MockRequest, redactor: Redactor): JsonObject | undefined {
  if (request.isGrpc) return undefined;
  const lines = Array.from(
    request.headers,
    ([name, values]) => [name, redactor.header(name, values.join(', '))] as const,
  );
  return headersMember(lines.filter(([name, value]) => isNeededToResend(name, value, request)));
}

/** Where one URL takes all calls, as in GraphQL and JSON-RPC, the body names the operation. */
function operationOf(request: MockRequest): string {
  const body = isJsonType(request.header('content-type'))
    ? request.body?.read(wholeJsonOrUndefined)
    : undefined;
  const textAt = (key: string): string | undefined => scalarText(valueAt(body, [key]));
  const declared = /^\s*(?:query|mutation)\s+(\w+)/.exec(textAt('query') ?? '')?.[1];
  const rpcMethod = valueAt(body, ['jsonrpc']) ? textAt('method') : undefined;
  return textAt('operationName') ?? declared ?? rpcMethod ?? '';
}

/** A pattern that names a host, a header or an unusual body must win over its plain twin. */
function priorityOf(pattern: JsonObject, request: MockRequest): number {
  const usuallyHasBody = request.method.startsWith('P');
  const isNarrowed = !!pattern.headers || (!usuallyHasBody && !!pattern.bodyPatterns);
  return PRIORITY - Number(!!pattern.host) - Number(isNarrowed);
}

/** The readable part of a file's name. */
function slugFor(request: MockRequest, redactedUrl: string, redactor: Redactor): string {
  const method = request.isGrpc ? 'grpc' : request.method;
  const url = percentDecode(redactedUrl).replace(new RegExp(`[^?&]*=${REDACTED}`, 'g'), '');
  return slugOf(`${method} ${url} ${redactor.text(operationOf(request))}`);
}

/** The fullest form of a redacted pattern that still matches its request. Throws a ProblemError. */
async function matchingPattern(
  redacted: JsonObject,
  request: MockRequest,
  scope: Scope,
): Promise<JsonObject> {
  // A secret can stand where a pattern has no wildcard, as in the name of a JSON member.
  const bodiless = withMembers(redacted, { bodyPatterns: undefined, multipartPatterns: undefined });
  for (const pattern of [redacted, bodiless]) {
    const matchers = await requestPattern(pattern, scope);
    if (matchers.every((matcher) => matcher.matches(request))) return pattern;
  }
  const message = 'No stub could match it without holding a secret.';
  throw new ProblemError(errorProblem('not-recorded', message, 'Write its stub by hand.'));
}

/** Throws a ProblemError. */
export async function newRecording(
  request: MockRequest,
  time: number,
  { redactor, scope, targetHost, matchHeaders }: RecordingContext,
): Promise<NewRecording> {
  const patternRedactor = new PatternRedactor(redactor, request, time);
  const redacted = patternRedactor.redact(exactPattern(request, matchHeaders));
  const pattern = await matchingPattern(redacted, request, scope);
  const host = request.isForwarded ? request.host : targetHost;
  const folder = host.replace(/[^\w.-]|^\./g, '_');
  const slug = slugFor(request, patternRedactor.url, redactor);
  const digest = createHash('sha256').update(printJson(pattern)).digest('hex').slice(0, 8);
  const requestHeaders = headersToResend(request, redactor);
  return {
    name: `${RECORDED}${folder}/${slug}-${digest}`,
    head: objectOf({
      priority: priorityOf(pattern, request),
      metadata: objectOf({ recordedFrom: host, requestHeaders }),
      request: pattern,
    }),
  };
}
