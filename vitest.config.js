import { defineConfig } from 'vitest/config';

// The limits are generous because they only end a test that hangs. No test measures speed.
export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    // The built library runs as users get it.
    server: { deps: { external: [/\/dist\//] } },
    // The default leaves a core free, and so runs one file at a time on two.
    maxWorkers: '100%',
    testTimeout: 60_000 * (process.env.FUZZ ?? 1),
    hookTimeout: 60_000,
    expect: { poll: { timeout: 20_000, interval: 20 } },
  },
});
