import { afterAll, describe, expect, test } from 'vitest';
import { Player, SUITES } from './player.js';

describe.each(SUITES)('$file', ({ peer, cases }) => {
  const player = new Player('mockctl', peer);
  afterAll(() => player.close());

  for (const testCase of cases) {
    test(testCase.name, async () => {
      expect(await player.play(testCase)).toEqual(testCase.steps.map((step) => step.expect));
    });
  }
});
