import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Node 20 has no `using` of its own.
  oxc: { target: 'node20' },
  test: {
    include: ['test/**/*.test.ts'],
    maxWorkers: '100%',
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
