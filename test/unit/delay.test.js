import { describe, expect, test } from 'vitest';
import { drawDelay } from '../../src/model/delay.js';
import { Random } from '../../src/base/random.js';

const DRAWS = 20_000;

function sample(distribution, seed) {
  const random = new Random(seed);
  return Array.from({ length: DRAWS }, () => drawDelay({ distribution }, {}, random));
}

const share = (values, test) => values.filter(test).length / values.length;

describe.each(['1', '2', 'any text'])('with the seed %j', (seed) => {
  test('uniform delays take each value from lower to upper equally often', () => {
    const delays = sample({ type: 'uniform', lower: 10, upper: 29 }, seed);
    const counts = Array.from(
      { length: 20 },
      (_, n) => delays.filter((delay) => delay === 10 + n).length,
    );
    expect(counts.reduce((sum, count) => sum + count)).toBe(DRAWS);
    const chiSquare = counts.reduce(
      (sum, count) => sum + (count - DRAWS / 20) ** 2 / (DRAWS / 20),
      0,
    );
    // The critical value for 19 degrees of freedom at 0.1%.
    expect(chiSquare).toBeLessThan(43.8);
  });

  test('lognormal delays have the quantiles of their median and sigma', () => {
    const delays = sample({ type: 'lognormal', median: 1000, sigma: 0.5 }, seed);
    // The share of a normal distribution that lies below each number of deviations.
    for (const [deviations, expected] of [
      [-2, 0.0228],
      [-1, 0.1587],
      [0, 0.5],
      [1, 0.8413],
      [2, 0.9772],
    ]) {
      const standardError = Math.sqrt((expected * (1 - expected)) / DRAWS);
      const below = share(delays, (delay) => delay < 1000 * Math.exp(0.5 * deviations));
      expect(Math.abs(below - expected)).toBeLessThan(4 * standardError);
    }
  });

  test('maxValue cuts the tail off, without piling it up at the cap', () => {
    const delays = sample({ type: 'lognormal', median: 1000, sigma: 1, maxValue: 1500 }, seed);
    expect(Math.max(...delays)).toBeLessThanOrEqual(1500);
    expect(share(delays, (delay) => delay === 1500)).toBeLessThan(0.002);
  });

  test('a delay says nothing about the next', () => {
    const delays = sample({ type: 'uniform', lower: 0, upper: 1 }, seed);
    expect(Math.abs(share(delays, (delay, n) => delay === delays[n + 1]) - 0.5)).toBeLessThan(
      0.015,
    );
  });
});

test("a stub's delay replaces the global one of its kind, and the kinds add up", () => {
  const fixed = (milliseconds) => ({ type: 'fixed', milliseconds });
  const draw = (own) => drawDelay(own, { fixed: 100, distribution: fixed(20) }, new Random());
  expect([draw({}), draw({ fixed: 0 }), draw({ distribution: fixed(3) })]).toEqual([120, 20, 103]);
});
