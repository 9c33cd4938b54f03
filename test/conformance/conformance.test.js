import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { Player } from './player.js';

const CASES = join(import.meta.dirname, 'cases');

describe.each(readdirSync(CASES))('%s', (file) => {
  const { peer, cases } = JSON.parse(readFileSync(join(CASES, file), 'utf8'));
  const player = new Player('mockctl', peer);
  afterAll(() => player.close());

  for (const testCase of cases) {
    test(testCase.name, async () => {
      expect(await player.play(testCase)).toEqual(testCase.steps.map((step) => step.expect));
    });
  }
});
