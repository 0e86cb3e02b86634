import { expect, test } from 'vitest'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { testApi } from '../api/support.js'

test('a table counts for the memory that it takes, though it has no rows', async () => {
  const { write, flux } = testApi({ limits: { ...DEFAULT_LIMITS, maxRowsInMemory: 10_000 } })
  await write('b', 'm v=1 0')
  const windows = (count) =>
    flux(
      `from(bucket: "b") |> range(start: 0, stop: ${count}) |> group() |> window(every: 1s, createEmpty: true)`,
    )
  expect((await windows(240)).status).toBe(200)
  expect((await windows(260)).json.message).toContain('maxRowsInMemory')
})
