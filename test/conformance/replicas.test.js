// Each request of a stateful case goes to the other of two replicas, which have a folder each.
import { afterAll, describe, expect, test } from 'vitest';
import { startRedis } from '../support/redis.js';
import { needsRedis } from '../support/tools.js';
import { Player, SUITES } from './player.js';
import { isStateful } from './stateful.js';

const isPlayed = (testCase) => process.env.CONFORMANCE_CASES === 'all' || isStateful(testCase);
const suites = SUITES.map((suite) => ({ ...suite, cases: suite.cases.filter(isPlayed) })).filter(
  ({ cases }) => cases.length > 0,
);

let redis;
const sharedRedis = () => (redis ??= startRedis());
afterAll(async () => (await redis)?.remove());

describe.each(suites)('$file', ({ peer, cases }) => {
  const player = new Player(process.env.CONFORMANCE_SERVER ?? 'replicas', peer, { sharedRedis });
  afterAll(() => player.close());

  for (const testCase of cases) {
    test(testCase.name, async (context) => {
      needsRedis(context);
      expect(await player.play(testCase)).toEqual(testCase.steps.map((step) => step.expect));
    });
  }
});
