import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** The library patches and watches the process that it runs in, so each file gets a new one. */
const IN_FRESH_PROCESSES = ['test/library/*.test.js'];

/**
 * Without earlier times, vitest starts with the largest files, and these small ones take longest.
 */
class LongestFirst extends BaseSequencer {
  async sort(files) {
    const isLong = ({ moduleId }) => /\/test\/(conformance|install|dashboard|docs)/.test(moduleId);
    return (await super.sort(files)).sort((a, b) => isLong(b) - isLong(a));
  }
}

// The limits are generous because they only end a test that hangs. No test measures speed.
export default defineConfig({
  test: {
    projects: [
      {
        extends: true,
        // Files take turns in a few processes, so that the bundle is loaded and optimised once.
        test: {
          name: 'common',
          include: ['test/**/*.test.js'],
          exclude: IN_FRESH_PROCESSES,
          isolate: false,
        },
      },
      { extends: true, test: { name: 'fresh', include: IN_FRESH_PROCESSES } },
    ],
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
