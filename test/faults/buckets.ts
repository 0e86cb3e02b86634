// The buckets whose points are overwritten and removed. Every change goes through here, by the public API of an SDK
// client or a gateway, so that the bucket's history misses none.
import { setTimeout as sleep } from 'node:timers/promises'
import type { InfluxDB } from '../../src/index.js'
import { ORG } from '../support/gateway.js'
import { type Call, type Effect, History, type Place, type Point } from './history.js'
import { RECOVERY_MS, TIMEOUT_MS } from './ledger.js'

const HOUR = 3600
/** A whole hour in the past. Points lie in the minutes that follow it, so windows and IoTDB's partitions line up. */
export const RECENT = (Math.floor(Date.now() / 1000 / HOUR) - 1) * HOUR
export const RETENTION = 7 * 24 * HOUR
/** Beyond the retention, and in another of IoTDB's partitions of time. */
export const LONG_AGO = RECENT - RETENTION - 24 * HOUR

/** The seconds from `first` to `last` of a measurement, for one host or for all. */
export interface Span {
  readonly measurement: string
  readonly host?: string
  readonly first: number
  readonly last: number
}

export const DELETES = ['DROP MEASUREMENT', 'DELETE FROM', '/api/v2/delete'] as const
export type Removal = (typeof DELETES)[number] | 'dropped bucket'

export class EditedBucket {
  readonly history = new History()
  /** How many calls of each kind were acknowledged. */
  readonly counts: Record<string, number> = {}
  /** Calls that go on while later faults strike. The bucket is not checked until they are over. */
  background: Promise<void> | undefined
  #failed: Call[] = []
  #expiry: Call | undefined

  constructor(readonly name: string) {}

  get hasRetention(): boolean {
    return this.#expiry !== undefined
  }

  count(kind: string, more: number): void {
    this.counts[kind] = (this.counts[kind] ?? 0) + more
  }

  /** If the task fails, whoever waits for `background` learns of it. */
  continueWith(task: () => Promise<void>): void {
    this.background = task().then(() => {
      this.background = undefined
    })
    this.background.catch(() => {})
  }

  /** A whole number is written as an integer, and any other as a float. */
  write(client: InfluxDB, points: readonly Point[]): Promise<void> {
    const lines = points.map(({ measurement, host, second, value }) => {
      const key = host === '' ? measurement : `${measurement},host=${host}`
      return `${key} v=${value}${Number.isInteger(value) ? 'i' : ''} ${second}`
    })
    const path = `/api/v2/write?org=${ORG}&bucket=${this.name}&precision=s`
    return this.#record('write', { points }, () => request(client, 'POST', path, lines.join('\n')))
  }

  /** `DROP MEASUREMENT` takes the span's whole measurement, and a dropped bucket everything. */
  remove(client: InfluxDB, how: Removal, { measurement, host, first, last }: Span): Promise<void> {
    const influxql = (statement: string) => client.influxql(statement, { database: this.name })
    const isOfMeasurement = (place: Place): boolean => place.measurement === measurement
    const isInSpan = (place: Place): boolean =>
      isOfMeasurement(place) &&
      place.host === (host ?? place.host) &&
      place.second >= first &&
      place.second <= last
    switch (how) {
      case 'DROP MEASUREMENT':
        return this.#record(how, { removes: isOfMeasurement }, () =>
          influxql(`DROP MEASUREMENT "${measurement}"`),
        )
      case 'DELETE FROM': {
        const where = `time >= ${first}s AND time <= ${last}s${host ? ` AND host = '${host}'` : ''}`
        return this.#record(how, { removes: isInSpan }, () =>
          influxql(`DELETE FROM "${measurement}" WHERE ${where}`),
        )
      }
      case '/api/v2/delete': {
        const predicate = `_measurement="${measurement}"${host ? ` AND host="${host}"` : ''}`
        const body = { start: dateOf(first), stop: dateOf(last), predicate }
        const path = `${how}?org=${ORG}&bucket=${this.name}`
        return this.#record(how, { removes: isInSpan }, () => request(client, 'POST', path, body))
      }
      case 'dropped bucket':
        return this.#record(how, { removes: () => true }, async () =>
          request(client, 'DELETE', await this.#path(client)),
        )
    }
  }

  async createIfMissing(client: InfluxDB): Promise<void> {
    const { orgs } = await request(client, 'GET', '/api/v2/orgs')
    await request(client, 'POST', '/api/v2/buckets', { name: this.name, orgID: orgs[0].id }).catch(
      (error) => {
        if (error.code !== 'conflict') throw error
      },
    )
  }

  /**
   * A store may remove expired points at any time, or keep them and show them again once the retention is lifted.
   * So a retention is like a delete that lasts as long as it does, and that is never acknowledged.
   */
  async setRetention(client: InfluxDB, isOn: boolean): Promise<void> {
    if (isOn) this.#expiry ??= this.history.begin('retention', { removes: ({ second }) => second < RECENT })
    const retentionRules = [{ type: 'expire', everySeconds: isOn ? RETENTION : 0 }]
    const path = await this.#path(client)
    await this.#record('change of retention', {}, () => request(client, 'PATCH', path, { retentionRules }))
    if (isOn || !this.#expiry) return
    this.history.end(this.#expiry)
    this.#expiry = undefined
  }

  /** A call that was cut or timed out may still reach the store. Once no fault holds it up, this waits that out. */
  async outwaitFailedCalls(waitMs = TIMEOUT_MS): Promise<void> {
    const failed = this.#failed.splice(0)
    if (failed.length > 0) await sleep(waitMs)
    for (const call of failed) this.history.end(call)
  }

  async #path(client: InfluxDB): Promise<string> {
    const { buckets } = await request(client, 'GET', '/api/v2/buckets')
    const bucket = buckets.find(({ name }) => name === this.name)
    if (!bucket) throw Object.assign(new Error(`bucket ${this.name} is not listed`), { statusCode: 404 })
    return `/api/v2/buckets/${bucket.id}`
  }

  async #record(name: string, effect: Effect, send: () => Promise<unknown>): Promise<void> {
    const call = this.history.begin(name, effect)
    try {
      await send()
    } catch (error) {
      if (isPassing(error) || error.statusCode >= 500) this.#failed.push(call)
      else this.history.end(call)
      throw error
    }
    this.history.acknowledge(call)
    this.count(name, 1)
  }
}

/** Without a status it is a timeout or a broken connection, which clients retry as they do a 503. */
export function isPassing({ statusCode }: { statusCode?: number }): boolean {
  return statusCode === undefined || statusCode === 503
}

/** Repeats a call through passing failures, such as those of a store that is still starting. */
export async function insist<Result>(bucket: EditedBucket, call: () => Promise<Result>): Promise<Result> {
  const deadline = performance.now() + RECOVERY_MS
  for (;;) {
    try {
      return await call()
    } catch (error) {
      if (!isPassing(error) || performance.now() > deadline) throw error
      await Promise.all([bucket.outwaitFailedCalls(), sleep(1000)])
    }
  }
}

export function dateOf(second: number): string {
  return new Date(second * 1000).toISOString()
}

function request(client: InfluxDB, method: string, path: string, body: unknown = '') {
  const type = typeof body === 'string' ? 'text/plain' : 'application/json'
  return client.transport.request(path, body, { method, headers: { 'content-type': type } })
}
