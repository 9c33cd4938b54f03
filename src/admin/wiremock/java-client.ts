// WireMock's Java client gives up on a whole reply that has one field or id it does not expect.
// mockctl accepts more than WireMock does, so that client gets stubs without the extras.
import {
  isJsonObject,
  jsonObject,
  scalarText,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import { definitionOf, withWiremockKeys } from '../../dialects/wiremock/normalize.js';
import type { Scope } from '../../instance/scope.js';
import { OPERATORS } from '../../matchers/operators.js';
import type { MockRequest } from '../../model/request.js';
import type { Stub } from '../../model/stub.js';
import { uuidOf } from '../shared/uuid.js';

export function isJavaClient(request: MockRequest): boolean {
  return /^Apache-HttpClient\//.test(request.header('user-agent') ?? '');
}

/** Finds the real id of a stub, since a client may know only the id that `uuidOf` made. */
export function stubIdFor(clientId: string, scope: Scope): string {
  return (
    (scope.findStub(clientId) ?? scope.stubs.find(({ id }) => uuidOf(id) === clientId))?.id ??
    clientId
  );
}

const HOLDS_DATA = ['equalToJson', 'matchesJsonSchema', 'customMatcher'];

const NOT_IN_WIREMOCK = /^(startsWith|endsWith|matchesXmlSchema|\w+File)$/;

/**
 * Rewrites matchers for the Java client. Scalar operands become text, since YAML makes it easy to
 * write `equalTo: 5`. An operator that WireMock lacks is shown as a regex that only names it.
 */
function withKnownOperators(value: JsonValue): JsonValue {
  if (Array.isArray(value)) return value.map(withKnownOperators);
  if (!isJsonObject(value)) return value;
  return jsonObject(
    Object.entries(value).map(([key, member]) => {
      if (HOLDS_DATA.includes(key)) return [key, member];
      const text = OPERATORS.has(key) && key !== 'absent' ? scalarText(member) : undefined;
      if (text !== undefined && NOT_IN_WIREMOCK.test(key)) {
        return ['matches', `${key} ${text}`.replace(/[^\w ]/g, '\\$&')];
      }
      return [key, text ?? withKnownOperators(member)];
    }),
  );
}

export function responseForJavaClient(response: JsonObject): JsonObject {
  const known = withWiremockKeys(response, definitionOf('response'));
  return withMembers(known, { status: typeof known.status === 'number' ? known.status : 200 });
}

/**
 * A mapping as the Java client can read it. If the stub has several responses, it gets the first.
 */
export function forJavaClient(mapping: JsonObject, { id, answers }: Stub): JsonObject {
  const known = withWiremockKeys(mapping);
  const request = withKnownOperators(known.request ?? null);
  const method = isJsonObject(request) ? scalarText(request.method)?.toUpperCase() : undefined;
  return withMembers(known, {
    id: uuidOf(id),
    uuid: uuidOf(id),
    request: isJsonObject(request) ? withMembers(request, { method }) : undefined,
    response: responseForJavaClient(answers[0].document),
  });
}
