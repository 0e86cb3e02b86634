import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { TasksAPI } from '@influxdata/influxdb-client-apis'
import { describe, expect, onTestFinished, test } from 'vitest'
import { InfluxDB, setLogger } from '../../src/index.js'
import { useScratch } from '../cli/support.js'
import { ORG } from '../support/gateway.js'
import { eventually, HOUR, startSite, summing, useClock } from './support.js'

const { newStore } = useScratch()

function clientOf(url) {
  const warnings = []
  const former = setLogger({
    warn: (message) => warnings.push(message),
    error: (message) => warnings.push(message),
  })
  const client = new InfluxDB({ url })
  onTestFinished(async () => {
    await client.close()
    setLogger(former)
  })
  return { client, tasks: new TasksAPI(client), warnings }
}

test('a process that asks for it runs tasks in real time, and lives until it closes its client', async () => {
  const url = newStore()
  const script = `
    import { InfluxDB } from './src/index.ts'
    const client = new InfluxDB({ url: process.argv[1], runTasks: true })
    setInterval(async () => {
      const rows = await client.influxql('SELECT v FROM m', { database: 'down' })
      if (rows.length < 3) return
      console.log(JSON.stringify(rows.slice(0, 3).map(({ time }) => Date.parse(time))))
      await client.close()
    }, 200).unref()`
  const { client, tasks, warnings } = clientOf(url)
  await client.influxql('CREATE DATABASE down')
  const flux = `import "array"
option task = {name: "tick", every: 1s}
array.from(rows: [{_time: now(), _measurement: "m", _field: "v", _value: 1}]) |> to(bucket: "down")`
  const { id, createdAt } = await tasks.postTasks({ body: { org: ORG, flux } })
  expect(warnings).toEqual([expect.stringContaining('no process runs the tasks')])
  expect((await tasks.getTasksIDRuns({ taskID: id })).runs).toEqual([])

  const { stdout } = await promisify(execFile)(process.execPath, [
    '--import',
    'tsx',
    '--input-type=module',
    '-e',
    script,
    url,
  ])
  expect(JSON.parse(stdout.split('\n')[0])).toEqual(
    [1000, 2000, 3000].map((later) => Date.parse(createdAt) + later),
  )
})

describe('a client that does not run tasks', () => {
  useClock()

  test('is not warned if a gateway does, and sees and retries its runs', async () => {
    const url = newStore()
    const site = await startSite(url)
    const { tasks, warnings } = clientOf(url)
    const { id: taskID } = await tasks.postTasks({ body: { org: ORG, flux: summing('every: 1h') } })
    site.moveTo(HOUR)
    await eventually(async () => (await tasks.getTasksIDRuns({ taskID })).runs).toMatchObject([
      { status: 'success' },
    ])
    const [{ id: runID }] = (await tasks.getTasksIDRuns({ taskID })).runs
    expect((await tasks.getTasksIDRunsIDLogs({ taskID, runID })).events).toMatchObject([
      { runID, message: `Started task from script: ${JSON.stringify(summing('every: 1h'))}` },
      { runID, message: 'Completed(success)' },
    ])
    const retry = await tasks.postTasksIDRunsIDRetry({ taskID, runID, body: {} })
    await eventually(() => tasks.getTasksIDRunsID({ taskID, runID: retry.id })).toMatchObject({
      status: 'success',
    })
    expect(await site.runs(taskID)).toEqual([
      [HOUR, 'success'],
      [HOUR, 'success'],
    ])
    expect(warnings).toEqual([])
  })
})
