// Runs the benchmarks that are named, or else all, on loopback. docs/performance.md has the method.
import { cycles, rates, starts } from './peers.js';
import { replicas } from './replicas.js';
import { endurance, growth, manyStubs, misses, reloads } from './scaling.js';

const BENCHMARKS = {
  starts,
  rates,
  cycles,
  'many-stubs': manyStubs,
  misses,
  reloads,
  growth,
  endurance,
  replicas,
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Use ${Object.keys(BENCHMARKS).join(', ')}.`);
  process.exit(2);
}
for (const name of names) await BENCHMARKS[name]();
