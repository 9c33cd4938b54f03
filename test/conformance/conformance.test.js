import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { Player } from './player.js';

const CASES = join(import.meta.dirname, 'cases');
const player = new Player('mockctl');

afterAll(() => player.close());

describe.each(readdirSync(CASES))('%s', (file) => {
  for (const testCase of JSON.parse(readFileSync(join(CASES, file), 'utf8')).cases) {
    test(testCase.name, async () => {
      expect(await player.play(testCase)).toEqual(testCase.steps.map((step) => step.expect));
    });
  }
});
