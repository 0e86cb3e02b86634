import { execFile, spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { OWN_IOTDB } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { runDownsamplingFaults } from './downsampling.js'
import { runFaults } from './harness.js'
import { BATCH_POINTS, judge, measurementOf } from './points.js'

const TIMEOUT = { timeout: 600_000 }
const MOUNTS = {
  name: 'unshare with user namespaces, to make a small disk',
  isMet: spawnSync('unshare', ['-rm', 'true']).status === 0,
}

test('the judge notices a lost, a repeated and a misfiled point', () => {
  const row = {
    _measurement: measurementOf(1),
    _field: 'n',
    _value: 1,
    _time: '2023-11-14T22:13:20.000000001Z',
    writer: 'w0',
  }
  expect(judge([row], [])).toEqual({ lost: 0, repeated: 0, misfiled: 0 })
  expect(judge([row, { ...row, writer: 'w1' }], [0])).toEqual({
    lost: BATCH_POINTS - 1,
    repeated: 1,
    misfiled: 1,
  })
})

describeWith(OWN_IOTDB, 'IoTDB under faults', () => {
  // A whole round takes five minutes, so each setup gets the faults that it is most exposed to.
  const ORDINARY =
    /IoTDB killed|connections|gateway killed|SDK process|writer killed|late points|type changed|series reclaimed/
  const AFTER_DELETES = /crash|overwrite behind/

  test.for([
    ['Raft, with a database for each bucket', 9, { iotdb: {}, only: ORDINARY }],
    [
      'wal_mode=SYNC, with all buckets under a path',
      3,
      { iotdb: { walMode: 'SYNC' }, path: 'root.influx', only: AFTER_DELETES },
    ],
  ] as const)('keeps every acknowledged point on %s', TIMEOUT, async ([, faults, options]) => {
    const result = await runFaults({ seed: 1, rounds: 1, ...options })
    expect(result.violations).toEqual([])
    expect(Object.keys(result.faults)).toHaveLength(faults)
    expect(result.edits['DROP MEASUREMENT']).toBeGreaterThan(0)
    expect(result.failedCalls).toBeGreaterThan(0)
  })

  test('ends with downsampled buckets that equal one query over the raw points', TIMEOUT, async () => {
    const only = /IoTDB killed|scheduler/
    const result = await runDownsamplingFaults({ seed: 1, rounds: 1, iotdb: {}, path: 'root.influx', only })
    expect(result.violations).toEqual([])
    expect(Object.keys(result.faults)).toHaveLength(3)
    expect(result.latePoints).toBeGreaterThan(0)
  })
})

describeWith(MOUNTS, 'the embedded store under kills and a full disk', () => {
  test('keeps every acknowledged point', TIMEOUT, async ({ onTestFinished }) => {
    const disk = mkdtempSync(join(tmpdir(), 'disk-'))
    onTestFinished(() => rmSync(disk, { recursive: true }))
    const script = 'mount -t tmpfs -o size=32m none "$0" && exec "$@"'
    const run = fileURLToPath(new URL('run.ts', import.meta.url))
    const harness = [
      process.execPath,
      '--import',
      'tsx',
      run,
      '--store',
      'sqlite',
      '--rounds',
      '1',
      '--small-disk',
      disk,
    ]
    const { stdout, stderr } = await promisify(execFile)('unshare', [
      '-rm',
      'sh',
      '-c',
      script,
      disk,
      ...harness,
    ]).catch((error) => error)
    expect(stdout, stderr).toContain('violations')
    expect(JSON.parse(stdout)).toMatchObject({ violations: [], faults: { 'disk full': 1 } })
  })
})
