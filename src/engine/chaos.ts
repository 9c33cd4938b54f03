import { Random } from '../base/random.js';

export interface ChaosSettings {
  /** The fraction of requests that fail, from 0 to 1. */
  errorRate: number;
  errorStatus: number;
  /** The range of the added delay in milliseconds, with both ends included. */
  minDelay: number;
  maxDelay: number;
  seed: string | undefined;
}

export const NO_CHAOS: ChaosSettings = {
  errorRate: 0,
  errorStatus: 500,
  minDelay: 0,
  maxDelay: 0,
  seed: undefined,
};

/**
 * Adds errors and delays on top of what stubs say. Chaos has its own random generator, so that the
 * random choices of stubs do not shift its draws.
 */
export class Chaos {
  private readonly random: Random;

  constructor(readonly settings: ChaosSettings) {
    this.random = new Random(settings.seed === undefined ? undefined : `chaos ${settings.seed}`);
  }

  draw(): { delay: number; fails: boolean } {
    const { errorRate, minDelay, maxDelay } = this.settings;
    return {
      fails: this.random.fraction() < errorRate,
      delay: minDelay + this.random.below(maxDelay - minDelay + 1),
    };
  }
}
