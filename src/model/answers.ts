// The answers of a stub, and how one of them is chosen for a request.
import type { JsonObject } from '../base/json.js';
import type { Random } from '../base/random.js';
import type { Delay } from './delay.js';
import type { Reply } from './reply.js';
import type { MockRequest } from './request.js';
import type { Responder } from './stub.js';

/** Changes a reply that comes from elsewhere. */
export interface Patch {
  /**
   * The patch applies to the reply that the request would get without this stub. The stub's own
   * responder is not asked.
   */
  readonly defers: boolean;
  /** Whether `apply` must get the reply with its whole body. */
  needsBody(reply: Reply, request: MockRequest): boolean;
  /** Gives the changed reply. Throws a ProblemError. */
  apply(reply: Reply, request: MockRequest): Reply;
}

export interface Answer {
  readonly responder: Responder;
  readonly patch?: Patch | undefined;
  readonly delay: Delay;
  /** How many requests in a row get this answer. In random order, it is the answer's weight. */
  readonly share: number;
  /** The answer as a native `response`, as far as that format can express it. */
  readonly document: JsonObject;
}

export type AnswerOrder = 'sequence' | 'cycle' | 'random';

export interface Answers {
  readonly answers: readonly [Answer, ...Answer[]];
  readonly order: AnswerOrder;
}

/**
 * Chooses the answer for a stub that has answered `uses` requests before. Once a sequence is used
 * up, its last answer repeats.
 */
export function answerAt({ answers, order }: Answers, uses: number, random: Random): Answer {
  let [answer] = answers;
  if (answers.length === 1) return answer;
  const total = answers.reduce((sum, { share }) => sum + share, 0);
  let point = uses;
  if (order === 'random') point = random.fraction() * total;
  else if (order === 'cycle') point = uses % total;
  for (answer of answers) {
    point -= answer.share;
    if (point < 0) break;
  }
  return answer;
}

/** Whether the stub only patches the replies of other stubs, and so never answers by itself. */
export const onlyPatches = ({ answers }: Answers): boolean =>
  answers.every(({ patch }) => patch?.defers);
