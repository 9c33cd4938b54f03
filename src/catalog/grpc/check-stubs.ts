// Finds where a stub does not fit the gRPC method that it stands for.
import { jsonOrUndefined } from '../../base/json-parse.js';
import { printJson } from '../../base/json-print.js';
import { isJsonObject, jsonObject, type JsonValue } from '../../base/json.js';
import { Misuse } from '../../base/misuse.js';
import type { Problem } from '../../base/problem.js';
import type { Site } from '../../base/site.js';
import { shorten, suggestName } from '../../base/text.js';
import type {
  BodyDefinition,
  ResponseDefinition,
  StubDefinition,
} from '../../dialects/wiremock/definition.js';
import { jsonEquality } from '../../matchers/equal-to-json.js';
import { Content } from '../../model/content.js';
import {
  GRPC_STATUSES,
  STATUS_HEADER,
  type GrpcMethod,
  type GrpcMethods,
  type MessageType,
} from '../../model/grpc.js';
import { unlessIgnored, type Stub } from '../../model/stub.js';

const hasTemplate = (value: unknown): boolean => typeof value === 'string' && value.includes('{{');

/**
 * Replaces templated values with null. What a template gives is not known yet, and null fits every
 * field.
 */
function withoutTemplates(value: JsonValue): JsonValue {
  if (Array.isArray(value)) return value.filter((item) => !hasTemplate(item)).map(withoutTemplates);
  if (!isJsonObject(value)) return hasTemplate(value) ? null : value;
  return jsonObject(
    Object.entries(value).flatMap(([key, each]) =>
      hasTemplate(key) ? [] : [[key, withoutTemplates(each)] as const],
    ),
  );
}

function encodingErrorOf(value: JsonValue, type: MessageType): Misuse | undefined {
  try {
    type.fromJson(value);
    return undefined;
  } catch (error) {
    if (error instanceof Misuse) return error;
    throw error;
  }
}

function writtenBody(
  { body, jsonBody, base64Body, bodyFileName }: BodyDefinition,
  stub: Stub,
): [key: string, text: string | undefined] {
  if (body !== undefined) return ['body', body];
  if (jsonBody !== undefined) return ['jsonBody', printJson(jsonBody)];
  if (base64Body !== undefined) return ['base64Body', Buffer.from(base64Body, 'base64').toString()];
  const bytes =
    bodyFileName === undefined || hasTemplate(bodyFileName)
      ? undefined
      : stub.files.find(({ name }) => name === bodyFileName)?.folder?.peek(bodyFileName);
  return [
    'bodyFileName',
    Buffer.isBuffer(bytes) ? bytes.toString().replace(/^\ufeff/, '') : undefined,
  ];
}

function checkBody(message: BodyDefinition, type: MessageType, stub: Stub, site: Site): void {
  const [key, text] = writtenBody(message, stub);
  if (!text) return;
  const value = jsonOrUndefined(text);
  if (value === undefined) {
    if (!hasTemplate(text)) {
      site
        .at(key)
        .reject(
          'bad-message',
          `is not JSON, so it is no ${type.name}.`,
          'Write it in proto3 JSON.',
        );
    }
    return;
  }
  if (hasTemplate(value)) return;
  const failure = encodingErrorOf(withoutTemplates(value), type);
  // A map, or a type with a JSON form of its own, takes no null.
  if (!failure || (hasTemplate(text) && failure.message.endsWith(': null'))) return;
  const fix = Array.isArray(value) ? 'For a stream of messages, use "chunks".' : failure.fix;
  site.at(key).reject('bad-message', `does not fit ${type.name}: ${failure.message}.`, fix);
}

function checkResponse(
  response: ResponseDefinition,
  method: GrpcMethod,
  stub: Stub,
  site: Site,
): void {
  const { headers = {}, chunks, proxyBaseUrl } = response;
  if (proxyBaseUrl !== undefined || response.patch) return;
  const [header = '', values] =
    Object.entries(headers).find(([name]) => name.toLowerCase() === STATUS_HEADER) ?? [];
  const [status = 'OK'] = [values ?? []].flat();
  if (!hasTemplate(status) && !GRPC_STATUSES.some((name) => name === status.trim())) {
    const fix = suggestName(status, GRPC_STATUSES, `Use one of ${GRPC_STATUSES.join(', ')}.`);
    site.at('headers', header).reject('bad-value', `cannot be "${status}".`, fix);
  }
  const other = (['webSocket', 'sse'] as const).find((key) => response[key]);
  if (other) {
    return site.at(other).reject('bad-message', 'cannot answer a gRPC call.', 'Use "chunks".');
  }
  const isFailure = values ? status !== 'OK' : Number(response.status) >= 400;
  if (!chunks) return isFailure ? undefined : checkBody(response, method.response, stub, site);
  if (!method.streamsResponses && (chunks.length > 1 || response.streamEnd === 'repeat')) {
    site
      .at('chunks')
      .reject(
        'bad-message',
        'gives several messages, but the method returns one.',
        'Use "jsonBody".',
      );
  }
  for (const [index, chunk] of chunks.entries()) {
    checkBody(chunk, method.response, stub, site.at('chunks', index));
  }
}

/**
 * Warns of an `equalToJson` that can never match. A message reaches matchers only in the one
 * spelling that proto3 JSON prints.
 */
function checkPattern(pattern: JsonValue, type: MessageType, site: Site): void {
  const operand = isJsonObject(pattern) ? pattern.equalToJson : undefined;
  const expected = typeof operand === 'string' ? jsonOrUndefined(operand) : operand;
  if (expected === undefined || printJson(expected).includes('{json-unit.')) return;
  const at = site.at('equalToJson');
  const failure = encodingErrorOf(expected, type);
  if (failure?.message.endsWith(' is required')) return;
  if (failure) {
    return at.warn('never-matches', `does not fit ${type.name}: ${failure.message}.`, failure.fix);
  }
  const printed = type.toJson(type.fromJson(expected));
  const equality = jsonEquality(expected, { anyOrder: false, allowsExtras: false }, site.apart());
  if (equality.matches(new Content(printed))) return;
  const predicate =
    'can never match: messages have names in camelCase, 64-bit numbers as text, and no default values.';
  at.warn('never-matches', predicate, `Write ${shorten(printed, 300)}.`);
}

export function checkStub(stub: Stub, methods: GrpcMethods): Problem[] {
  const { text: path, kind } = stub.route;
  const site = stub.site?.apart();
  if (!site || kind === 'prefix') return [];
  const { request = {}, response, responses } = stub.document as StubDefinition;
  const method = methods.get(path);
  if (method) {
    for (const [index, pattern] of request.bodyPatterns?.entries() ?? []) {
      checkPattern(pattern, method.request, site.at('request', 'bodyPatterns', index));
    }
    if (response && !responses) checkResponse(response, method, stub, site.at('response'));
    for (const [index, each] of responses?.entries() ?? []) {
      checkResponse(each, method, stub, site.at('responses', index));
    }
  } else {
    const service = path.replace(/[^/]*$/, '');
    const known = [...methods.keys()].flatMap((each) =>
      each.startsWith(service) ? each.slice(service.length) : [],
    );
    const fix = suggestName(path.slice(service.length), known, `Use one of ${known.join(', ')}.`);
    const at = site.at('request', request.url === undefined ? 'urlPath' : 'url');
    if (known.length) {
      at.warn('never-matches', `names a method that ${service.slice(1, -1)} lacks.`, fix);
    }
  }
  return unlessIgnored(stub, site.problems);
}
