import { availableParallelism } from 'node:os'
import { defaultExclude, defineConfig } from 'vitest/config'

/** What `npm run test:quick` changes. `describeWith` then leaves out every suite that needs more than Node. */
const QUICK = {
  // This installs other vendors' clients as soon as it is loaded.
  exclude: [...defaultExclude, 'compat-tests/dialect-clients/**'],
  reporters: 'dot',
  silent: 'passed-only',
} as const

export default defineConfig(({ mode }) => ({
  test: {
    include: ['test/**/*.test.ts', 'compat-tests/**/*.test.ts'],
    globalSetup: 'test/support/iotdb-setup.ts',
    // Tests mostly wait for leases and servers, so no core need be kept free.
    maxWorkers: availableParallelism(),
    testTimeout: 60_000,
    hookTimeout: 180_000,
    ...(mode === 'quick' && QUICK),
  },
}))
