import { expect, onTestFinished, test, vi } from 'vitest'
import { testApi } from '../api/support.js'

test('a write of many new measurements gives the event loop turns between its calls to SQLite', async () => {
  const { write, bucket, tree } = testApi()
  await bucket('b')
  // Each look at this clock takes a millisecond, whatever the machine is doing.
  let now = performance.now()
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => ++now)
  onTestFinished(() => clock.mockRestore())
  const claims = vi.spyOn(tree.store, 'claim')
  let longestRun = 0
  let isWriting = true
  const writing = write('b', Array.from({ length: 100 }, (_, at) => `m${at} v=1 1`).join('\n'))
  writing.finally(() => (isWriting = false))
  while (isWriting) {
    await new Promise(setImmediate)
    longestRun = Math.max(longestRun, claims.mock.calls.length)
    claims.mockClear()
  }
  expect((await writing).status).toBe(204)
  expect(longestRun).toBeGreaterThan(0)
  expect(longestRun).toBeLessThan(50)
})
