// WireMock's Java client gives up on a whole reply that has one field or id it does not expect. mockctl accepts more than
// WireMock does, so that client gets stubs without the extras.
import { withoutUnknownKeys } from '../../dialects/wiremock/normalize.js';
import { OPERATORS } from '../../matchers/operators.js';
import {
  isJsonObject,
  jsonObject,
  scalarText,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../../model/json.js';
import type { MockRequest } from '../../model/request.js';
import type { Operations } from '../operations.js';
import { derivedId } from '../stub-file.js';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

export function isJavaClient(request: MockRequest): boolean {
  return /^Apache-HttpClient\//.test(request.header('user-agent') ?? '');
}

export const uuidOf = (id: string): string => (UUID.test(id) ? id.toLowerCase() : derivedId(id, 0));

/** The id of the stub that a client means, which may know it only by `uuidOf`. */
export function stubIdFor(given: string, operations: Operations): string {
  return (operations.findStub(given) ?? operations.stubs.find(({ id }) => uuidOf(id) === given))?.id ?? given;
}

const HOLDS_DATA = ['equalToJson', 'matchesJsonSchema', 'customMatcher'];

/** YAML makes it easy to write `equalTo: 5`. */
function withTextOperands(value: JsonValue): JsonValue {
  if (Array.isArray(value)) return value.map(withTextOperands);
  if (!isJsonObject(value)) return value;
  return jsonObject(
    Object.entries(value).map(([key, member]) => {
      if (HOLDS_DATA.includes(key)) return [key, member];
      return [
        key,
        (OPERATORS.has(key) && key !== 'absent' ? scalarText(member) : undefined) ?? withTextOperands(member),
      ];
    }),
  );
}

export function forJavaClient(mapping: JsonObject, id: string): JsonObject {
  const known = withoutUnknownKeys(mapping);
  const request = withTextOperands(known.request ?? null);
  const method = isJsonObject(request) ? scalarText(request.method)?.toUpperCase() : undefined;
  return withMembers(known, {
    id: uuidOf(id),
    uuid: uuidOf(id),
    request: isJsonObject(request) ? withMembers(request, { method }) : undefined,
  });
}
