/** In seconds. */
const DURATION_BOUNDS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60, Number.POSITIVE_INFINITY]

export const METRICS_PATH = '/metrics'
export const METRICS_TYPE = 'text/plain; version=0.0.4; charset=utf-8'

interface RouteMetrics {
  readonly byStatus: Map<number, number>
  /** Requests up to each bound, as Prometheus counts them. */
  readonly upToBound: number[]
  seconds: number
}

/** What only ever grows. */
export interface Counters {
  readonly routes: ReadonlyMap<string, RouteMetrics>
  readonly brokenReplies: number
}

export interface Usage {
  readonly residentBytes: number
  readonly cpuSeconds: number
}

export type Sample = readonly [suffix: string, value: number]

/** Prometheus' text format. Routes are labelled by their patterns, so no caller can add a series. */
export class Metrics {
  openConnections = 0
  requestsInFlight = 0
  brokenReplies = 0
  #routes = new Map<string, RouteMetrics>()

  observe(route: string, status: number, seconds: number): void {
    const metrics = this.#of(route)
    metrics.byStatus.set(status, (metrics.byStatus.get(status) ?? 0) + 1)
    metrics.seconds += seconds
    for (let at = 0; at < DURATION_BOUNDS.length; at++)
      if (seconds <= DURATION_BOUNDS[at]) metrics.upToBound[at]++
  }

  /** Starts the counters again from zero, and gives what they held, for another process to `add`. */
  takeCounters(): Counters {
    const counters = { routes: this.#routes, brokenReplies: this.brokenReplies }
    this.#routes = new Map()
    this.brokenReplies = 0
    return counters
  }

  add({ routes, brokenReplies }: Counters): void {
    this.brokenReplies += brokenReplies
    for (const [route, { byStatus, upToBound, seconds }] of routes) {
      const sum = this.#of(route)
      for (const [status, count] of byStatus)
        sum.byStatus.set(status, (sum.byStatus.get(status) ?? 0) + count)
      for (const [at, count] of upToBound.entries()) sum.upToBound[at] += count
      sum.seconds += seconds
    }
  }

  async render({ residentBytes, cpuSeconds } = ownUsage()): Promise<string> {
    const routes = [...this.#routes]
    const requests = routes.flatMap(([route, { byStatus }]) =>
      Array.from(byStatus, ([status, count]): Sample => [`{route="${route}",status="${status}"}`, count]),
    )
    const durations = routes.flatMap(([route, metrics]) => durationSamples(route, metrics))
    return [
      family('iotdb_influx_requests_total', 'counter', 'Requests that have ended.', requests),
      family(
        'iotdb_influx_request_duration_seconds',
        'histogram',
        'From the headers to the last byte.',
        durations,
      ),
      single(
        'iotdb_influx_broken_replies_total',
        'counter',
        'Replies that failed midway.',
        this.brokenReplies,
      ),
      single('iotdb_influx_requests_in_flight', 'gauge', 'Requests being answered.', this.requestsInFlight),
      single('iotdb_influx_open_connections', 'gauge', 'Connections to the HTTP port.', this.openConnections),
      single('process_resident_memory_bytes', 'gauge', 'Resident memory.', residentBytes),
      single('process_cpu_seconds_total', 'counter', 'User and system time.', cpuSeconds),
      single('process_start_time_seconds', 'gauge', 'Start, since 1970.', performance.timeOrigin / 1000),
    ].join('')
  }

  #of(route: string): RouteMetrics {
    let metrics = this.#routes.get(route)
    if (metrics === undefined) {
      metrics = { byStatus: new Map(), upToBound: DURATION_BOUNDS.map(() => 0), seconds: 0 }
      this.#routes.set(route, metrics)
    }
    return metrics
  }
}

export function ownUsage(): Usage {
  const { user, system } = process.cpuUsage()
  return { residentBytes: process.memoryUsage.rss(), cpuSeconds: (user + system) / 1e6 }
}

function durationSamples(route: string, { upToBound, seconds }: RouteMetrics): Sample[] {
  const buckets = DURATION_BOUNDS.map(
    (bound, at): Sample => [
      `_bucket{route="${route}",le="${Number.isFinite(bound) ? bound : '+Inf'}"}`,
      upToBound[at],
    ],
  )
  return [
    ...buckets,
    [`_sum{route="${route}"}`, seconds],
    [`_count{route="${route}"}`, upToBound[upToBound.length - 1]],
  ]
}

export function family(name: string, type: string, help: string, samples: readonly Sample[]): string {
  const lines = samples.map(([suffix, value]) => `${name}${suffix} ${value}\n`)
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join('')}`
}

function single(name: string, type: string, help: string, value: number): string {
  return family(name, type, help, [['', value]])
}
