import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts', 'compat-tests/**/*.test.ts'],
    globalSetup: 'test/support/iotdb-setup.ts',
    testTimeout: 60_000,
    hookTimeout: 180_000,
  },
})
