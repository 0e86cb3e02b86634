import { availableParallelism } from 'node:os'
import { defaultExclude, defineConfig } from 'vitest/config'
import { BaseSequencer, type TestSpecification } from 'vitest/node'

/** What `npm run test:quick` changes. `describeWith` then leaves out every suite that needs more than Node. */
const QUICK = {
  // This installs other vendors' clients as soon as it is loaded.
  exclude: [...defaultExclude, 'compat-tests/dialect-clients/**'],
  reporters: 'dot',
  silent: 'passed-only',
} as const

/** The fault harness takes longest by far, and would otherwise run alone at the end. */
class FaultsFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const isHarness = ({ moduleId }: TestSpecification): number =>
      Number(moduleId.endsWith('/faults.test.ts'))
    return (await super.sort(files)).sort((a, b) => isHarness(b) - isHarness(a))
  }
}

export default defineConfig(({ mode }) => ({
  test: {
    include: ['test/**/*.test.ts', 'compat-tests/**/*.test.ts'],
    sequence: { sequencer: FaultsFirst },
    globalSetup: ['test/support/iotdb-setup.ts', 'test/support/packed-setup.ts'],
    // Tests mostly wait for leases and servers, so no core need be kept free.
    maxWorkers: availableParallelism(),
    testTimeout: 60_000,
    hookTimeout: 180_000,
    ...(mode === 'quick' && QUICK),
  },
}))
