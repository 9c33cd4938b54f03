import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/**
 * Without earlier times, vitest starts with the largest files, and these small ones take longest.
 */
class LongestFirst extends BaseSequencer {
  async sort(files) {
    const isLong = ({ moduleId }) => /\/test\/(conformance\/|install\/package)/.test(moduleId);
    return (await super.sort(files)).sort((a, b) => isLong(b) - isLong(a));
  }
}

// The limits are generous because they only end a test that hangs. No test measures speed.
export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    // The built library runs as users get it.
    server: { deps: { external: [/\/dist\//] } },
    // Tests often wait, for a delay or for a process.
    maxWorkers: availableParallelism() + 1,
    sequence: { sequencer: LongestFirst },
    testTimeout: 60_000 * (process.env.FUZZ ?? 1),
    hookTimeout: 60_000,
    expect: { poll: { timeout: 20_000, interval: 20 } },
  },
});
