// Plays random cases against mockctl and WireMock, and prints a line for each case in which they
// differ.
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { FUZZ, SEED } from '../support/fuzz.js';
import { Player } from './player.js';
import { randomCase } from './random-cases.js';

const players = ['wiremock', 'mockctl'].map((server) => new Player(server, 'wiremock'));
const counts = { cases: 0, requests: 0, matched: 0, differing: 0 };
try {
  for (const testCase of fc.sample(randomCase, {
    seed: SEED,
    numRuns: 200 * FUZZ,
    unbiased: true,
  })) {
    const [theirs, ours] = await Promise.all(
      players.map((player) => player.play(testCase).catch(({ message }) => [{ refused: message }])),
    );
    counts.cases++;
    if (theirs[0].refused && ours[0].refused) continue;
    counts.requests += theirs.length;
    counts.matched += theirs.filter(({ status }) => status === 200).length;
    // No stub can rely on an exception in WireMock.
    const at = theirs.findIndex(
      (answer, index) => answer.status !== 500 && !isDeepStrictEqual(answer, ours[index]),
    );
    if (at < 0) continue;
    counts.differing++;
    console.log(
      JSON.stringify({
        ...testCase,
        steps: [{ ...testCase.steps[at], expect: theirs[at] }],
        got: ours[at],
      }),
    );
  }
} finally {
  await Promise.all(players.map((player) => player.close()));
}
console.error(counts);
process.exitCode = counts.differing ? 1 : 0;
