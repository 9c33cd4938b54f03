// Values as WireMock's clients expect them. Its Java client refuses fields that it does not know.
import { OPERATORS } from '../../matchers/operators.js';
import { printJson } from '../../model/json-print.js';
import { isJsonObject, jsonObject, withMembers, type JsonObject, type JsonValue } from '../../model/json.js';
import { placeOf, type Problem, type ProblemCode } from '../../model/problem.js';
import { ownReply, type Reply } from '../../model/reply.js';
import { identifiedDocument, type Stub } from '../../model/stub.js';

export function jsonReply(value: unknown, status = 200): Reply {
  return ownReply(status, 'json', printJson(value, '  '));
}

function withDefault(part: JsonValue | undefined, key: string, fallback: JsonValue): JsonObject {
  const object = isJsonObject(part) ? part : jsonObject();
  return withMembers(object, { [key]: object[key] ?? fallback });
}

export function mappingOf(stub: Stub): JsonObject {
  const document = identifiedDocument(stub);
  return withMembers(document, {
    request: withDefault(document.request, 'method', 'ANY'),
    response: withDefault(document.response, 'status', 200),
    uuid: stub.id,
    insertionIndex: undefined,
  });
}

const STATUSES: Partial<Record<ProblemCode, number>> = {
  'bad-request': 400,
  forbidden: 403,
  'not-found': 404,
  'cannot-read': 500,
  'cannot-write': 500,
  'internal-error': 500,
};

const INVALID_INPUT = 10;
const TAKEN_ID = 109;

/** WireMock points at a matcher, not at the operator inside it. */
function pointerOf({ pointer }: Problem): string | undefined {
  const [, matcher, operator = ''] = /^(\/request\/[^/]+(?:\/.+)?)\/([^/]+)$/.exec(pointer ?? '') ?? [];
  return OPERATORS.has(operator) ? matcher : pointer;
}

export function errorReply(problems: readonly Problem[]): Reply {
  const errors = problems.map((problem) => {
    const place = placeOf(problem);
    const pointer = pointerOf(problem);
    return {
      code: problem.code === 'duplicate-id' ? TAKEN_ID : INVALID_INPUT,
      source: pointer ? { pointer } : undefined,
      title: `${place && `${place}: `}${problem.message}`,
      detail: `${problem.fix} [${problem.code}]`,
    };
  });
  return jsonReply({ errors }, STATUSES[problems[0]?.code ?? 'internal-error'] ?? 422);
}
