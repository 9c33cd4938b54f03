// Works out which requests a stub takes and which replies it gives, without running the stub.
import { wholeJsonOrUndefined } from '../../base/json-parse.js';
import { printJson, textOrJson } from '../../base/json-print.js';
import {
  listOf,
  membersOf,
  scalarText,
  valueAt,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import { Random } from '../../base/random.js';
import { Content } from '../../model/content.js';
import { headerFields, pathOf } from '../../model/fields.js';
import { headersFrom } from '../../model/headers.js';
import { MockRequest } from '../../model/request.js';
import { identifiedDocument, matchesUrl, type Stub } from '../../model/stub.js';
import type { OpenApi } from '../../openapi/document.js';
import type { OperationPaths } from '../../openapi/paths.js';
import { textMatching } from '../../openapi/patterns.js';
import {
  bodyViolations,
  describeViolation,
  headViolations,
  replyViolations,
  type Violation,
} from '../../openapi/violations.js';
import type { BodyFolder } from '../../workspace/body-folder.js';

const DRAWS = 10;
const SAMPLE_VALUES = ['1', 'a', '497f6eca-6276-4993-bfeb-53cbbbba6f08'];

const takesUrl = (stub: Stub, url: string): boolean =>
  matchesUrl(stub, new MockRequest({ method: 'GET', url }));

/**
 * Whether a matcher of the stub looks only at the URL. None does if the stub's alternatives differ
 * in more than the URL.
 */
const hasUrlMatcher = ({ matchers }: Stub): boolean =>
  matchers.some(({ readsOnly }) => readsOnly === 'path' || readsOnly === 'url');

/** Whether the stub is a catch-all, which stands for no operation. */
export function takesEveryPath(stub: Stub): boolean {
  const { kind, text, pattern = '*' } = stub.route;
  return (
    kind === 'prefix' &&
    text.length < 2 &&
    (hasUrlMatcher(stub) ? takesUrl(stub, '/no/such/path.1') : pattern.split(' or ').includes('*'))
  );
}

const samplePaths = (template: string): string[] =>
  SAMPLE_VALUES.map((value) => template.replace(/\{[^}/]*\}|\*\*/g, value));

/**
 * Samples of the paths that the stub takes: those that its own pattern suggests, and those of the
 * description.
 */
export function pathsTakenBy(
  stub: Stub,
  all: readonly OperationPaths[],
): { fromStub: string[]; described: string[] } {
  const { kind, text, pattern = text } = stub.route;
  if (kind !== 'prefix') return { fromStub: [pathOf(text)], described: [] };
  const random = new Random(pattern);
  const fromStub = pattern
    .split(' or ')
    .flatMap((each) => [
      ...samplePaths(each),
      ...Array.from({ length: DRAWS }, () => textMatching(each, random, 3) ?? ''),
    ]);
  const described = all
    .flatMap(({ patterns }) => patterns.flatMap(samplePaths))
    .filter((path) => path.startsWith(text));
  const taken = (urls: readonly string[]): string[] => [
    ...new Set(urls.filter((url) => takesUrl(stub, url)).map(pathOf)),
  ];
  return { fromStub: taken(fromStub), described: hasUrlMatcher(stub) ? taken(described) : [] };
}

/**
 * Whether a value is a template or a matcher's placeholder, which may well become what the schema
 * wants.
 */
const isPlaceholder = (value: JsonValue | undefined): boolean =>
  typeof value === 'string' && /\{\{|\{json-unit\./.test(value);

function withoutPlaceholders(
  violations: readonly Violation[],
  text: string | undefined,
): Violation[] {
  const json = wholeJsonOrUndefined(text ?? '');
  return violations.filter(({ place, path, code }) => {
    if (place !== 'body') return true;
    const value = json === undefined ? text : valueAt(json, path);
    return !isPlaceholder(/^(any|one)Of$/.test(code) ? printJson(value) : value);
  });
}

/** The body of a response: `undefined` if it has none, and `null` if the body is not known. */
function bodyOf(response: JsonObject, files: BodyFolder): Content | undefined | null {
  const { body, jsonBody, base64Body, bodyFileName, sse, chunks } = response;
  if (sse ?? chunks) return null;
  if (typeof bodyFileName === 'string') {
    return files.has(bodyFileName) ? new Content(files.bytesOf(bodyFileName)) : null;
  }
  if (typeof base64Body === 'string') return new Content(Buffer.from(base64Body, 'base64'));
  if (body !== undefined && body !== null && body !== '') return new Content(textOrJson(body));
  return jsonBody === undefined || jsonBody === null ? undefined : new Content(printJson(jsonBody));
}

function responseViolations(
  response: JsonObject,
  { operation }: OperationPaths,
  api: OpenApi,
  files: BodyFolder,
): Violation[] {
  const status = Number(scalarText(response.status ?? 200));
  if (Number.isNaN(status) || response.fault || response.proxyBaseUrl || response.patch) return [];
  const headers = headerFields(headersFrom(response.headers).flat());
  const body = bodyOf(response, files);
  return withoutPlaceholders(
    replyViolations({ status, headers, body }, operation, api),
    body?.text,
  ).filter(({ place, path: [name] }) => {
    const value = headers.get(String(name).toLowerCase())?.[0];
    // Clients cope without a Content-Type, and a great many stubs rely on that.
    const lacksType = name === 'Content-Type' && value === undefined;
    return place !== 'header' || !(lacksType || isPlaceholder(value));
  });
}

/** Checks only what the stub demands of a request. The stub may leave anything open. */
function requestViolations(
  stub: Stub,
  paths: OperationPaths,
  path: string,
  api: OpenApi,
): Violation[] {
  const pattern = identifiedDocument(stub).request;
  const { kind, text } = stub.route;
  const demanded = membersOf(valueAt(pattern, ['queryParameters'])).flatMap(([name, matcher]) => {
    const value = scalarText(valueAt(matcher, ['equalTo']));
    return value === undefined ? [] : [[name, value] as [string, string]];
  });
  const url = kind === 'url' ? text : `${path}?${new URLSearchParams(demanded).toString()}`;
  const json = listOf(valueAt(pattern, ['bodyPatterns'])).find(
    (each) => valueAt(each, ['equalToJson']) !== undefined,
  );
  const body = json === undefined ? undefined : textOrJson(valueAt(json, ['equalToJson']));
  const rawHeaders = [
    'Content-Type',
    paths.operation.body?.content.find(({ type }) => type.includes('json'))?.type ??
      'application/json',
  ];
  const request = new MockRequest({
    method: paths.operation.method,
    url,
    rawHeaders,
    body: Buffer.from(body ?? ''),
  });
  const isExactBody = scalarText(valueAt(json, ['ignoreExtraElements'])) !== 'true';
  return [
    ...headViolations(request, paths, api).filter(({ place, code, status }) =>
      place === 'path'
        ? kind !== 'prefix'
        : place === 'query' && !status && (kind === 'url' || code !== 'required'),
    ),
    ...withoutPlaceholders(
      body === undefined ? [] : bodyViolations(request, paths.operation, api),
      body,
    ).filter(({ code }) => isExactBody || !/^(required|anyOf|oneOf|min\w+s)$/.test(code)),
  ];
}

/**
 * The stub's violations, as sentences. `path` is a path that both the stub and the operation take.
 */
export function stubViolations(
  stub: Stub,
  paths: OperationPaths,
  path: string,
  api: OpenApi,
  files: BodyFolder,
): string[] {
  const responses = stub.answers.map(({ document }) => document);
  // A stub that answers with an error is right to take an invalid request.
  const succeeds = responses.some(
    ({ status = 200, fault }) => !fault && Number(scalarText(status)) < 400,
  );
  const messages = [
    ...(succeeds ? requestViolations(stub, paths, path, api) : []).map((each) =>
      describeViolation(each, 'request'),
    ),
    ...responses
      .flatMap((each) => responseViolations(each, paths, api, files))
      .map((each) => describeViolation(each, 'response')),
  ];
  return [...new Set(messages)];
}
