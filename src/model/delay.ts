import type { Random } from '../base/random.js';

export type DelayDistribution =
  | { type: 'fixed'; milliseconds: number }
  | { type: 'uniform'; lower: number; upper: number }
  | { type: 'lognormal'; median: number; sigma: number; maxValue?: number };

export interface Delay {
  fixed?: number;
  distribution?: DelayDistribution;
}

/** The longest delay that `setTimeout` takes. A longer timer would fire at once. */
export const LONGEST_TIMER = 2 ** 31 - 1;

const REDRAWS = 10;

/**
 * Draws the milliseconds to wait. The stub's fixed delay replaces the global fixed delay, and its
 * distribution replaces the global distribution. The two kinds add up.
 */
export function drawDelay(stubDelay: Delay, globalDelay: Delay, random: Random): number {
  const distribution = stubDelay.distribution ?? globalDelay.distribution;
  return (
    (stubDelay.fixed ?? globalDelay.fixed ?? 0) + (distribution ? draw(distribution, random) : 0)
  );
}

function draw(distribution: DelayDistribution, random: Random): number {
  switch (distribution.type) {
    case 'fixed':
      return distribution.milliseconds;
    case 'uniform':
      return distribution.lower + random.below(distribution.upper - distribution.lower + 1);
    case 'lognormal': {
      const { median, sigma, maxValue = Infinity } = distribution;
      // Drawing again, as WireMock does, keeps the tail from piling up at the cap.
      for (let tries = 0; tries <= REDRAWS; tries++) {
        const value = Math.round(median * Math.exp(sigma * random.gaussian()));
        if (value <= maxValue) return value;
      }
      return maxValue;
    }
  }
}
