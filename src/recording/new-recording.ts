// All of a new recording but its replies: what it matches, what it remembers, and what its file is
// called.
import { createHash } from 'node:crypto';
import { wholeJsonOrUndefined } from '../base/json-parse.js';
import { printJson } from '../base/json-print.js';
import {
  jsonObject,
  objectOf,
  scalarText,
  valueAt,
  withMembers,
  type JsonObject,
} from '../base/json.js';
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

/** Below the stubs that people write, and above --proxy-all. */
const PRIORITY = 9;

/** With one of these, the same URL is another request. */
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
   * Below the folders of stubs and of bodies, without an ending. It depends on the request alone.
   */
  name: string;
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

/**
 * No stub matches these, but the service may need them when drift or replay sends the request
 * again.
 */
function headersToResend(request: MockRequest, redactor: Redactor): JsonObject | undefined {
  if (request.isGrpc) return undefined;
  const isTelling = (name: string, value: string): boolean =>
    name === 'content-type'
      ? !request.isMultipart && !/^application\/json\b/.test(value)
      : name === 'accept'
        ? !value.includes('*/*')
        : /-version$/.test(name) &&
          !/^(sec-|x-stainless-)|(client|sdk|runtime|package)-version$/.test(name);
  const lines = Array.from(
    request.headers,
    ([name, values]) => [name, redactor.header(name, values.join(', '))] as const,
  );
  return headersMember(lines.filter(([name, value]) => isTelling(name, value)));
}

/** Where one URL takes all calls, as in GraphQL and JSON-RPC, the body names the operation. */
function operationOf(request: MockRequest): string {
  const body = isJsonType(request.header('content-type'))
    ? request.body?.read(wholeJsonOrUndefined)
    : undefined;
  const [name, query, method] = ['operationName', 'query', 'method'].map((key) =>
    scalarText(valueAt(body, [key])),
  );
  const declared = /^\s*(?:query|mutation)\s+(\w+)/.exec(query ?? '')?.[1];
  return name ?? declared ?? (valueAt(body, ['jsonrpc']) ? method : undefined) ?? '';
}

/** Throws a ProblemError. */
export async function newRecording(
  request: MockRequest,
  time: number,
  given: RecordingContext,
): Promise<NewRecording> {
  const { redactor, scope, targetHost, matchHeaders } = given;
  const patternRedactor = new PatternRedactor(redactor, request, time);
  const opened = patternRedactor.redact(exactPattern(request, matchHeaders));
  // A secret can stand where no pattern can leave it open, as in the name of a member.
  for (const pattern of [
    opened,
    withMembers(opened, { bodyPatterns: undefined, multipartPatterns: undefined }),
  ]) {
    if (!(await requestPattern(pattern, scope)).every((matcher) => matcher.matches(request))) {
      continue;
    }
    const host = request.isForwarded ? request.host : targetHost;
    const words = `${percentDecode(patternRedactor.url).replace(new RegExp(`[^?&]*=${REDACTED}`, 'g'), '')} ${redactor.text(operationOf(request))}`;
    const digest = createHash('sha256').update(printJson(pattern)).digest('hex').slice(0, 8);
    // One that names a host, a header or an unusual body must come before its plain twin.
    const narrowings = [
      pattern.host,
      pattern.headers ?? (/^P/.test(request.method) ? undefined : pattern.bodyPatterns),
    ];
    return {
      name: `${RECORDED}${host.replace(/[^\w.-]|^\./g, '_')}/${slugOf(`${request.isGrpc ? 'grpc' : request.method} ${words}`)}-${digest}`,
      head: jsonObject([
        ['priority', PRIORITY - narrowings.filter((each) => each).length],
        [
          'metadata',
          objectOf({ recordedFrom: host, requestHeaders: headersToResend(request, redactor) }),
        ],
        ['request', pattern],
      ]),
    };
  }
  const message = 'No stub could match it without holding a secret.';
  throw new ProblemError(errorProblem('not-recorded', message, 'Write its stub by hand.'));
}
