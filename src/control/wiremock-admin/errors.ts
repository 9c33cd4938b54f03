import { OPERATORS } from '../../matchers/operators.js';
import { placeOf, type Problem, type ProblemCode } from '../../model/problem.js';
import { withHeaders, type Reply } from '../../model/reply.js';
import { jsonReply } from './route.js';

const STATUSES: Partial<Record<ProblemCode, number>> = {
  'bad-request': 400,
  'not-recording': 400,
  unauthorized: 401,
  forbidden: 403,
  'not-found': 404,
  'cannot-read': 500,
  'cannot-write': 500,
  'internal-error': 500,
};

const INVALID_INPUT = 10;
const WIREMOCK_CODES: Partial<Record<ProblemCode, number>> = { 'duplicate-id': 109, 'not-recording': 30 };

/** WireMock points at a matcher, not at the operator inside it. */
function pointerOf({ pointer }: Problem): string | undefined {
  const [, matcher, operator = ''] =
    /^((?:\/mappings\/\d+)?\/request\/[^/]+(?:\/.+)?)\/([^/]+)$/.exec(pointer ?? '') ?? [];
  return OPERATORS.has(operator) ? matcher : pointer;
}

export function errorReply(problems: readonly Problem[]): Reply {
  const errors = problems.map((problem) => {
    const place = placeOf(problem);
    const pointer = pointerOf(problem);
    return {
      code: WIREMOCK_CODES[problem.code] ?? INVALID_INPUT,
      source: pointer ? { pointer } : undefined,
      title: `${place && `${place}: `}${problem.message}`,
      detail: `${problem.fix} [${problem.code}]`,
    };
  });
  const reply = jsonReply({ errors }, STATUSES[problems[0]?.code ?? 'internal-error'] ?? 422);
  return reply.status === 401
    ? withHeaders(reply, [['WWW-Authenticate', 'Basic realm="mockctl", charset="UTF-8"']])
    : reply;
}
