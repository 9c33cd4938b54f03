// Each request of a case goes to the other of two replicas, which have a folder each.
import { afterAll, describe, expect, test } from 'vitest';
import { needsRedis } from '../support/tools.js';
import { Player, SUITES } from './player.js';

describe.each(SUITES)('$file', ({ peer, cases }) => {
  const player = new Player(process.env.CONFORMANCE_SERVER ?? 'replicas', peer);
  afterAll(() => player.close());

  for (const testCase of cases) {
    test(testCase.name, async (context) => {
      needsRedis(context);
      expect(await player.play(testCase)).toEqual(testCase.steps.map((step) => step.expect));
    });
  }
});
