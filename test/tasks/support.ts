// Tasks go by `Date` alone, so a test that sets the date controls every schedule, while timers and stores run as usual.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { AuthorizationsAPI, TasksAPI } from '@influxdata/influxdb-client-apis'
import { afterAll, afterEach, beforeEach, describe, expect, onTestFinished, vi } from 'vitest'
import { InfluxDB } from '../../src/index.js'
import { ORGANIZATION_ID } from '../../src/model/identity.js'
import { tasksOf } from '../../src/tasks/registry.js'
import { ORG, startTestGateway, type TestGateway, TOKEN } from '../support/gateway.js'
import { IOTDB, sharedIotdb, uniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'

export const SECOND = 1000
export const MINUTE = 60 * SECOND
export const HOUR = 60 * MINUTE
export const DAY = 24 * HOUR
/** A midnight that is still to come, since IoTDB applies retentions by the real clock. */
export const T0 = (Math.floor(Date.now() / DAY) + 7) * DAY

/** A time that counts from `T0`, as the API gives it. */
export const iso = (time: number) => new Date(T0 + time).toISOString().replace('.000', '')
export const sinceT0 = (text: string) => Date.parse(text) - T0
export const eventually = (read) => expect.poll(read, { timeout: 20_000, interval: 25 })

export function useClock() {
  beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'], now: T0 }))
  afterEach(() => void vi.useRealTimers())
}

/** Runs a suite on SQLite and on IoTDB, with the clock at `T0`. `newUrl()` gives an empty store. */
export function describeWithClock(title: string, suite: (newUrl: () => Promise<string>) => void) {
  describe(`${title}, on SQLite`, () => {
    const folder = mkdtempSync(join(tmpdir(), 'tasks-'))
    afterAll(() => rmSync(folder, { recursive: true, force: true }))
    let stores = 0
    useClock()
    suite(async () => `sqlite:${join(folder, `${++stores}.sqlite`)}`)
  })
  describeWith(IOTDB, `${title}, on IoTDB`, () => {
    useClock()
    suite(async () => `${(await sharedIotdb()).url}/root.${uniquePrefix().join('.')}`)
  })
}

/** A gateway with the buckets `raw` and `down`, which is closed when the test ends. */
export async function startSite(url = 'sqlite::memory:', options = {}) {
  const gateway = await startTestGateway(url, options)
  onTestFinished(() => gateway.close())
  const site = new Site(gateway, TOKEN)
  for (const name of ['raw', 'down'])
    if (!(await gateway.db.buckets.byName(name))) await site.createBucket(name)
  return site
}

export class Site {
  readonly client: InfluxDB
  readonly tasks: TasksAPI

  constructor(
    readonly gateway: TestGateway,
    readonly token: string,
  ) {
    this.client = new InfluxDB({ url: gateway.url, token, timeout: 30_000 })
    this.tasks = new TasksAPI(this.client)
  }

  /** Sets the clock, counting from `T0`. */
  moveTo(time: number) {
    vi.setSystemTime(T0 + time)
    tasksOf(this.gateway.db).onChange?.()
  }

  createBucket(name: string, retentionSeconds = 0) {
    return this.gateway.db.buckets.create({ name, retentionSeconds })
  }

  /** The same gateway, through a new token. Each permission is `action type`, or `action buckets name`. */
  async withToken(...permissions: string[]) {
    const resolve = async (text) => {
      const [action, type, name] = text.split(' ')
      return { action, resource: { type, id: name && (await this.gateway.db.buckets.byName(name)).id } }
    }
    const body = { orgID: ORGANIZATION_ID, permissions: await Promise.all(permissions.map(resolve)) }
    const { token, id } = await new AuthorizationsAPI(this.client).postAuthorizations({ body })
    const setStatus = (status) =>
      new AuthorizationsAPI(this.client).patchAuthorizationsID({ authID: id, body: { status } })
    return Object.assign(new Site(this.gateway, token), { setStatus })
  }

  async create(flux: string, more = {}): Promise<string> {
    return (await this.tasks.postTasks({ body: { org: ORG, flux, ...more } })).id
  }

  /** Each point is its line without a time, and the time from `T0`. */
  async write(bucket: string, ...points: [line: string, time: number][]) {
    const writer = this.client.getWriteApi(ORG, bucket, 'ms', { maxRetries: 0 })
    writer.writeRecords(points.map(([line, time]) => `${line} ${T0 + time}`))
    await writer.close()
  }

  /** The times from `T0` and the values of a measurement. */
  async read(bucket: string, measurement = 'm') {
    const rows = await this.client
      .getQueryApi(ORG)
      .collectRows<{ _time: string; _value: unknown }>(
        `from(bucket: "${bucket}") |> range(start: 0, stop: 2200-01-01) |> filter(fn: (r) => r._measurement == "${measurement}")`,
      )
    return rows.map((row) => [sinceT0(row._time), row._value])
  }

  /** In the order in which they were made, as the scheduled time from `T0` and the status. */
  async runs(taskID: string) {
    const { runs } = await this.tasks.getTasksIDRuns({ taskID, limit: 500 })
    return runs.sort((a, b) => (a.id < b.id ? -1 : 1)).map((run) => [sinceT0(run.scheduledFor), run.status])
  }

  async http(method: string, path: string, body?: object) {
    const response = await fetch(this.gateway.url + path, {
      method,
      headers: { authorization: `Token ${this.token}` },
      body: body && JSON.stringify(body),
    })
    const text = await response.text()
    return { status: response.status, body: text.startsWith('{') ? JSON.parse(text) : text }
  }
}

/** A task that sums each of its intervals. */
export function summing(options: string, from = 'raw', to = 'down', measurement = 'm') {
  return `option task = {name: "${from} to ${to}", ${options}}

from(bucket: "${from}")
  |> range(start: -task.every)
  |> filter(fn: (r) => r._measurement == "${measurement}")
  |> aggregateWindow(every: task.every, fn: sum, createEmpty: false, timeSrc: "_start")
  |> to(bucket: "${to}")`
}

/** Computes for hours, and writes nothing. */
export const ENDLESS = `import "generate"
option task = {name: "endless", every: 1m}
generate.from(count: 10000, fn: (n) => n, start: 2020-01-01, stop: 2021-01-01)
  |> map(fn: (r) => ({r with found: length(arr:
    generate.from(count: 100000, fn: (n) => n + r._value, start: 2020-01-01, stop: 2021-01-01)
      |> findColumn(fn: (key) => true, column: "_value"))}))`
