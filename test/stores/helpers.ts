import { valueAt, valuesFrom } from '../../src/model/columns.js'
import { openRestStore } from '../../src/stores/iotdb/rest/rest-store.js'
import { ThriftClient } from '../../src/stores/iotdb/thrift/thrift-client.js'
import { openThriftStore } from '../../src/stores/iotdb/thrift/thrift-store.js'
import { sharedIotdb, uniquePrefix } from '../support/iotdb.js'

export function loginOf(url) {
  const [, username, password, hosts] = /\/\/([^:]*):([^@]*)@([^/]*)/.exec(url)
  const endpoints = hosts
    .split(',')
    .map((host) => ({ host: host.split(':')[0], port: Number(host.split(':')[1]) }))
  return { endpoints, username: decodeURIComponent(username), password: decodeURIComponent(password) }
}

export function thriftStoreAt(url, options = {}) {
  return openThriftStore({ ...loginOf(url), ...options })
}

export function restStoreAt(restUrl, options = {}) {
  const { username, password } = loginOf(restUrl)
  return openRestStore({ url: new URL(restUrl.replace('iotdb+', '')).origin, username, password, ...options })
}

/** Runs SQL as someone with IoTDB's own tools would. */
export async function administer(url, ...statements) {
  const timeouts = { connectTimeoutMs: 60_000, callTimeoutMs: 60_000, queryTimeoutMs: 60_000 }
  const client = new ThriftClient({ ...loginOf(url), ...timeouts, poolSize: 1 })
  try {
    for (const sql of statements) await client.execute(sql)
  } finally {
    await client.close()
  }
}

export async function flushIotdb() {
  await administer((await sharedIotdb()).url, `FLUSH root.${uniquePrefix()[0]}`)
}

const TYPES = { number: 'float', bigint: 'integer', string: 'string', boolean: 'boolean' }

/** One device's tablet, from each field's values. */
export function tablet(device, times, fields) {
  return {
    devices: [device],
    ends: [times.length],
    times: BigInt64Array.from(times, BigInt),
    fields: Object.keys(fields),
    columns: Object.values(fields).map((list) => valuesFrom(TYPES[typeof list[0]], list)),
  }
}

export function upTo(length) {
  return Array.from({ length }, (_, at) => at)
}

async function bySeries(answer, depth, rowsOf) {
  const series = new Map()
  for await (const parts of answer instanceof Promise ? [await answer] : answer) {
    for (const part of parts) {
      const name = [...part.device.slice(depth), part.field].join('/')
      const rows = rowsOf(part)
      if (rows.length === 0) throw new Error(`an empty part of ${name}`)
      series.set(name, (series.get(name) ?? []).concat(rows))
    }
  }
  return Object.fromEntries(series)
}

/** As `{ 'device/field': [[time, value], …] }`, without the first `depth` nodes. */
export function pointsOf(answer, depth = 0) {
  return bySeries(answer, depth, ({ times, values }) =>
    Array.from(times, (time, row) => [time, valueAt(values, row)]),
  )
}

/** As `{ 'device/field': [{ start, count, … }, …] }`. */
export function summariesOf(answer, depth = 0) {
  return bySeries(answer, depth, ({ starts, columns }) =>
    Array.from(starts, (start, row) => ({
      start,
      ...Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, valueAt(values, row)])),
    })),
  )
}
