// The benchmark workload: a fleet of hosts reporting 10 float fields under 10 tags every 10 s, in time order.
export const START = Date.parse('2024-03-14T00:00:00Z')
export const FIELDS = [
  'user',
  'system',
  'idle',
  'nice',
  'iowait',
  'irq',
  'softirq',
  'steal',
  'guest',
  'guest_nice',
].map((name) => `usage_${name}`)

function tagsOf(host: number): Record<string, string> {
  return {
    arch: ['x64', 'arm64'][host % 2],
    datacenter: `dc-${host % 9}`,
    hostname: `host_${host}`,
    os: `linux-${host % 3}`,
    rack: `${host % 40}`,
    region: `region-${host % 3}`,
    service: `${host % 20}`,
    service_environment: ['production', 'staging', 'test'][host % 3],
    service_version: `${host % 2}`,
    team: ['SF', 'NYC', 'LON', 'CHI'][host % 4],
  }
}

export interface Size {
  readonly hosts: number
  readonly steps: number
}

export const USUAL: Size = { hosts: 100, steps: 4320 }
export const WIDE: Size = { hosts: 10_000, steps: 43 }
const BATCH_LINES = 5000
const STEP_MS = 10_000

interface Variation {
  readonly measurement?: string
  readonly firstHost?: number
  /** In a batch. */
  readonly lines?: number
  /** Between the steps that follow the first. */
  readonly stepMs?: number
}

/** Yields line protocol in batches; values are a seeded random walk in 0..100. */
export function* batches(
  { hosts, steps }: Size,
  firstStep = 0,
  variation: Variation = {},
): Generator<string> {
  const { measurement = 'cpu', firstHost = 0, lines: batchLines = BATCH_LINES, stepMs = STEP_MS } = variation
  let seed = 1
  const random = (): number => {
    seed = (seed * 48271) % 2147483647
    return seed / 2147483647
  }
  const keys = Array.from(
    { length: hosts },
    (_, host) =>
      `${measurement},${Object.entries(tagsOf(firstHost + host))
        .map((tag) => tag.join('='))
        .join(',')}`,
  )
  const levels = keys.map(() => FIELDS.map(() => random() * 100))
  const lines: string[] = []
  for (let step = 0; step < steps; step++) {
    const time = START + firstStep * STEP_MS + step * stepMs
    for (const [host, key] of keys.entries()) {
      levels[host] = levels[host].map((level) => Math.min(100, Math.max(0, level + random() * 2 - 1)))
      const values = FIELDS.map((field, at) => `${field}=${levels[host][at].toFixed(3)}`)
      lines.push(`${key} ${values.join(',')} ${time}000000`)
      if (lines.length === batchLines) yield lines.splice(0).join('\n')
    }
  }
  if (lines.length > 0) yield lines.join('\n')
}

const EIGHT_HOSTS = [3, 14, 15, 26, 53, 58, 79, 97].map((host) => `host_${host}`)

export function at(hours: number): string {
  return new Date(START + hours * 3_600_000).toISOString()
}

export function fluxQueries(bucket: string): Record<string, string> {
  const from = (hours: number): string =>
    `from(bucket: "${bucket}") |> range(start: ${at(0)}, stop: ${at(hours)}) |> filter(fn: (r) => r._measurement == "cpu")`
  const user = '|> filter(fn: (r) => r._field == "usage_user")'
  const eight = EIGHT_HOSTS.map((host) => `"${host}"`)
  const pivot = '|> pivot(rowKey: ["_time"], columnKey: ["_field"], valueColumn: "_value")'
  return {
    'latest of one host': `${from(24)} |> filter(fn: (r) => r.hostname == "host_7") |> last()`,
    'latest of every host': `${from(24)} ${user} |> last()`,
    'one host, 1 h, pivoted': `${from(1)} |> filter(fn: (r) => r.hostname == "host_7") ${pivot}`,
    'newest 20 rows of one host': `${from(24)} |> filter(fn: (r) => r.hostname == "host_7") ${pivot} |> sort(columns: ["_time"], desc: true) |> limit(n: 20)`,
    '8 hosts by or, 1 min max': `${from(1)} ${user} |> filter(fn: (r) => ${eight.map((host) => `r.hostname == ${host}`).join(' or ')}) |> aggregateWindow(every: 1m, fn: max)`,
    '8 hosts by contains, 1 min max': `${from(1)} ${user} |> filter(fn: (r) => contains(value: r.hostname, set: [${eight}])) |> aggregateWindow(every: 1m, fn: max)`,
    'every host, hourly mean': `${from(12)} ${user} |> aggregateWindow(every: 1h, fn: mean, createEmpty: false)`,
    'by region, 5 min mean': `${from(12)} ${user} |> group(columns: ["region"]) |> aggregateWindow(every: 5m, fn: mean)`,
    'value above 99': `${from(12)} ${user} |> filter(fn: (r) => r._value > 99.0)`,
    'tag values': `import "influxdata/influxdb/schema" schema.tagValues(bucket: "${bucket}", tag: "hostname", start: ${at(0)}, stop: ${at(24)})`,
    'raw export, 1 field, 4 h': `${from(4)} ${user}`,
  }
}

/** The same questions. InfluxQL has no `contains`, so that one is the regex that Grafana sends for a list. */
export function influxqlQueries(): Record<string, string> {
  const from = (hours: number): string => `FROM cpu WHERE time >= '${at(0)}' AND time < '${at(hours)}'`
  const anyOfEight = EIGHT_HOSTS.map((host) => `hostname = '${host}'`).join(' OR ')
  return {
    'latest of one host': `SELECT last(*) ${from(24)} AND hostname = 'host_7'`,
    'latest of every host': `SELECT last(usage_user) ${from(24)} GROUP BY hostname`,
    'one host, 1 h, pivoted': `SELECT * ${from(1)} AND hostname = 'host_7'`,
    'newest 20 rows of one host': `SELECT * ${from(24)} AND hostname = 'host_7' ORDER BY time DESC LIMIT 20`,
    '8 hosts by or, 1 min max': `SELECT max(usage_user) ${from(1)} AND (${anyOfEight}) GROUP BY time(1m), hostname`,
    '8 hosts by contains, 1 min max': `SELECT max(usage_user) ${from(1)} AND hostname =~ /^(${EIGHT_HOSTS.join('|')})$/ GROUP BY time(1m), hostname`,
    'every host, hourly mean': `SELECT mean(usage_user) ${from(12)} GROUP BY time(1h), hostname fill(none)`,
    'by region, 5 min mean': `SELECT mean(usage_user) ${from(12)} GROUP BY time(5m), region`,
    'value above 99': `SELECT usage_user ${from(12)} AND usage_user > 99 GROUP BY hostname`,
    'tag values': 'SHOW TAG VALUES FROM cpu WITH KEY = hostname',
    'raw export, 1 field, 4 h': `SELECT usage_user ${from(4)} GROUP BY hostname`,
  }
}
