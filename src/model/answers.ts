// Which of its answers a stub gives.
import type { JsonObject } from '../base/json.js';
import type { Random } from '../base/random.js';
import type { Delay } from './delay.js';
import type { Reply } from './reply.js';
import type { MockRequest } from './request.js';
import type { Responder } from './stub.js';

/** Changes a reply that comes from elsewhere. */
export interface Patch {
  /**
   * The reply is the one that the request would get without this stub, whose own responder is not
   * asked.
   */
  readonly defers: boolean;
  /** `apply` must then get the body whole. */
  needsBody(reply: Reply, request: MockRequest): boolean;
  /** Throws a ProblemError. */
  apply(reply: Reply, request: MockRequest): Reply;
}

export interface Answer {
  readonly responder: Responder;
  readonly patch?: Patch | undefined;
  readonly delay: Delay;
  /** How many requests in a row it takes, or in random order its weight. */
  readonly share: number;
  /** As a native `response`, as far as that can say it. */
  readonly document: JsonObject;
}

export type AnswerOrder = 'sequence' | 'cycle' | 'random';

export interface Answers {
  readonly answers: readonly [Answer, ...Answer[]];
  readonly order: AnswerOrder;
}

/**
 * `uses` is how many requests the stub has answered before. After a sequence, its last answer
 * stays.
 */
export function answerAt({ answers, order }: Answers, uses: number, random: Random): Answer {
  let [answer] = answers;
  if (answers.length === 1) return answer;
  const total = answers.reduce((sum, { share }) => sum + share, 0);
  let point =
    order === 'random' ? random.fraction() * total : order === 'cycle' ? uses % total : uses;
  for (answer of answers) if ((point -= answer.share) < 0) break;
  return answer;
}

/** Such a stub never answers by itself. */
export const onlyPatches = ({ answers }: Answers): boolean =>
  answers.every(({ patch }) => patch?.defers);
