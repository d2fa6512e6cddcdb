import { defineConfig } from 'vitest/config';

// Started by `npm run test:editor`, which packages the extension and installs the editor first.
export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === 'desktop' ? 'test/editor/*.desktop.js' : 'test/editor/*.editor.js'],
    setupFiles: ['test/support/isolate.js'],
    testTimeout: 600_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000, interval: 100 } },
    fileParallelism: false,
    reporters: ['verbose'],
  },
}));
