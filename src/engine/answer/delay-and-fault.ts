import type { Random } from '../../base/random.js';
import { sum } from '../../base/sum.js';
import { drawDelay } from '../../model/delay.js';
import { sourceOf } from '../../model/stub.js';
import type { Match } from '../engine.js';
import { chaosPage } from '../pages.js';
import type { Next, RequestContext } from './context.js';

/** The milliseconds that the stubs add which only patch the reply. */
function delayOfPatches({ patches = [] }: Match, random: Random): number {
  return sum(patches.map(({ answer }) => drawDelay(answer.delay, {}, random)));
}

/**
 * Replaces the reply with an error if chaos says so, and holds the reply back for its delay. A
 * stub's own `fault` is part of its reply, which the sender carries out.
 */
export async function injectDelayAndFault(context: RequestContext, next: Next): Promise<void> {
  const { exchange, match } = context;
  const { engine } = context.mock;
  let delay = context.chaosDelay;
  if (match) {
    // With a seed, the order of the random draws is part of the answer.
    delay += engine.delayOf(match.answer);
    await next();
    if (match.patches) delay += delayOfPatches(match, engine.random);
  } else if (engine.chaos && exchange.stub) {
    const { errorStatus } = engine.chaos.settings;
    context.reply = chaosPage(context.request, errorStatus, sourceOf(exchange.stub));
  }
  exchange.delay = delay;
  if (delay > 0) await context.client.wait(delay);
}
