// What the stubs of contracts, databases and archives have in common.
import { wholeJsonOrUndefined } from '../base/json-parse.js';
import { printJson } from '../base/json-print.js';
import { objectOf, withMembers, type JsonObject } from '../base/json.js';
import { isError } from '../base/problem.js';
import type { Site } from '../base/site.js';
import { withHeaders, type Reply } from '../model/reply.js';
import type { NativeCopy, Responder, Stub } from '../model/stub.js';
import { identityHeaders } from './common.js';
import type { CompileContext } from './dialect.js';
import { json, nativeBody, nativeHeaders, Translation } from './translation.js';
import { wiremock } from './wiremock/index.js';

type ComputingStubFields = Pick<
  Stub,
  'name' | 'priority' | 'ranking' | 'route' | 'matchers' | 'document' | 'dialect' | 'asNative'
>;

/**
 * A stub that works its replies out for each request. Lists show only the most usual `status`,
 * since a body can be large and slow to make.
 */
export function computingStub(
  fields: ComputingStubFields,
  respond: Responder['respond'],
  status: number,
  context: CompileContext,
): Stub {
  const id = context.fallbackId();
  const identity = identityHeaders(id, fields.name, context);
  const answer = {
    responder: {
      respond: async (...args) => withHeaders(await respond(...args), identity),
    } satisfies Responder,
    delay: {},
    share: 1,
    document: objectOf({ status }),
  };
  return {
    ...fields,
    id,
    answers: [answer],
    order: 'sequence',
    location: context.location,
    isPart: true,
    ownsPath: true,
    scenario: undefined,
    counter: undefined,
    lifetime: undefined,
    persistent: undefined,
    addedAt: undefined,
    isDisabled: false,
    files: [],
    ignoredProblems: [],
    followUps: [],
  };
}

/**
 * The native copy of a computing stub: one fixed stub for each of `exchanges`. `rule` says how the
 * copy will behave differently.
 */
export function fixedCopy(
  stub: Stub,
  request: JsonObject,
  [site, rule]: [Site, string],
  exchanges: () => { request: JsonObject; response: JsonObject }[],
): NativeCopy {
  const translation = new Translation();
  translation.bend(site, rule);
  const copy = translation.copyOf(stub, request);
  return { ...copy, several: () => exchanges().map((each) => withMembers(copy.document, each)) };
}

/**
 * Compiles a stub from its translation into the native format. Most warnings are dropped, since
 * they would name fields that the author never wrote.
 */
export function translatedStub(
  native: JsonObject,
  site: Site,
  context: CompileContext,
): Stub | undefined {
  const apart = site.apart();
  const stub = wiremock.compile(native, apart, context);
  site.problems.push(
    ...apart.problems.filter((each) => isError(each) || each.code === 'unknown-helper'),
  );
  return stub && !site.problems.some(isError)
    ? { ...stub, isPart: true, site: undefined }
    : undefined;
}

/** Marks a response so that its text is never read as a template, whatever the flags say. */
export function verbatim(response: JsonObject): JsonObject {
  if (!printJson(response).includes('{{')) return response;
  return withMembers(response, { transformerParameters: objectOf({ disableTemplating: true }) });
}

/**
 * Writes a reply as a native `response`. JSON becomes a readable `jsonBody` if that sends the same
 * bytes.
 */
export function nativeResponse({
  status,
  headers,
  body,
}: Pick<Reply, 'status' | 'headers'> & { body: Buffer }): JsonObject {
  const value = /^[[{]/.test(body.toString('latin1', 0, 1))
    ? wholeJsonOrUndefined(body.toString())
    : undefined;
  const isJson = value !== undefined && printJson(value) === body.toString();
  return verbatim(
    json({
      status,
      headers: nativeHeaders(headers),
      ...(isJson ? { jsonBody: value } : nativeBody(body)),
    }),
  );
}
