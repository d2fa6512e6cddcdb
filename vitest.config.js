import { defineConfig } from 'vitest/config';

// `npm test` runs the quick suites; `npm run test:slow` those that install packages or repeat many times.
export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === 'slow' ? 'test/**/*.slow.js' : 'test/**/*.test.js'],
    setupFiles: ['test/support/isolate.js'],
    testTimeout: mode === 'slow' ? 600_000 : 120_000,
    hookTimeout: 120_000,
    maxWorkers: '100%',
  },
}));
