// Asks the real server, and writes its answers into files of cases: node test/conformance/record.js
// FILE…
import { readFileSync, writeFileSync } from 'node:fs';
import { Player } from './player.js';

for (const file of process.argv.slice(2)) {
  const suite = JSON.parse(readFileSync(file, 'utf8'));
  const player = new Player(suite.peer, suite.peer);
  try {
    for (const testCase of suite.cases) {
      for (const step of testCase.steps) delete step.expect;
      for (const [index, answer] of (await player.play(testCase)).entries()) {
        testCase.steps[index].expect = answer;
      }
    }
  } finally {
    await player.close();
  }
  writeFileSync(file, `${JSON.stringify(suite, null, 1)}\n`);
  console.log(`${file}: recorded ${suite.cases.length} cases`);
}
