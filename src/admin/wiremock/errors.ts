import { placeOf, type Problem, type ProblemCode } from '../../base/problem.js';
import { OPERATORS } from '../../matchers/operators.js';
import type { Reply } from '../../model/reply.js';
import { statusOf } from '../shared/control-api.js';
import { jsonReply } from '../shared/route.js';

const INVALID_INPUT = 10;
const WIREMOCK_CODES: Partial<Record<ProblemCode, number>> = {
  'duplicate-id': 109,
  'not-recording': 30,
};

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
  return jsonReply(
    { errors },
    statusOf(problems) ?? (problems[0]?.code === 'not-found' ? 404 : 422),
  );
}
