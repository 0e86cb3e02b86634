// A gateway's metrics are summed in the primary. Workers hand over what they have counted since their last report, at
// each scrape and every few seconds. So a counter never goes down, and a worker that dies takes little with it.
import { endsWithin, ignore } from '../../compute/scheduling/async.js'
import { Metrics, ownUsage } from '../metrics.js'
import type { Report, ToPrimary, ToWorker } from './protocol.js'

const REPORT_MS = 5000
/** A worker that is too busy to report in this time counts with its last report. */
const PATIENCE_SECONDS = 1

interface Reporter {
  last?: Report
  /** Resolves once a fresh report is in the sums. */
  ask(): Promise<void>
}

/** The primary's side. The result takes on a worker. */
export function sumMetrics(): (worker: ToWorker) => void {
  const sums = new Metrics()
  const reporters = new Set<Reporter>()
  let workersCpuSeconds = 0

  async function render(): Promise<string> {
    await endsWithin(PATIENCE_SECONDS, Promise.all(Array.from(reporters, ({ ask }) => ask())))
    const gauge = (name: 'openConnections' | 'requestsInFlight' | 'residentBytes'): number =>
      [...reporters].reduce((sum, { last }) => sum + (last?.[name] ?? 0), 0)
    sums.openConnections = gauge('openConnections')
    sums.requestsInFlight = gauge('requestsInFlight')
    const { residentBytes, cpuSeconds } = ownUsage()
    return sums.render({
      residentBytes: residentBytes + gauge('residentBytes'),
      cpuSeconds: cpuSeconds + workersCpuSeconds,
    })
  }

  return (worker) => {
    let asking: Promise<void> | undefined
    const add = (report: Report): void => {
      reporter.last = report
      sums.add(report)
      workersCpuSeconds += report.cpuSeconds
    }
    const reporter: Reporter = {
      ask: () =>
        (asking ??= worker
          .call('report', undefined)
          .then(add, ignore)
          .finally(() => {
            asking = undefined
          })),
    }
    reporters.add(reporter)
    const timer = setInterval(reporter.ask, REPORT_MS).unref()
    worker.serve({ metrics: render })
    worker.closed.addEventListener('abort', () => {
      clearInterval(timer)
      reporters.delete(reporter)
    })
  }
}

/** A worker's side. */
export class WorkerMetrics extends Metrics {
  #reportedCpuSeconds = 0

  constructor(private readonly primary: ToPrimary) {
    super()
    primary.serve({ report: () => this.#report() })
  }

  override render(): Promise<string> {
    return this.primary.call('metrics', undefined)
  }

  #report(): Report {
    const { openConnections, requestsInFlight } = this
    const usage = ownUsage()
    const cpuSeconds = usage.cpuSeconds - this.#reportedCpuSeconds
    this.#reportedCpuSeconds = usage.cpuSeconds
    return { ...this.takeCounters(), ...usage, cpuSeconds, openConnections, requestsInFlight }
  }
}
