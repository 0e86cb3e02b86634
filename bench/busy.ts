// The usual queries beside an ingest into the series that they read. The ingest has a fixed rate and does not wait for
// its answers, so a slower server gets no less of it. It goes only to the side that is being timed, since both share
// the same cores.
import type { Contest, Load } from './contest.js'
import { bodiesOf, QUERIES } from './gateway.js'
import { median, timeOf } from './measure.js'
import type { Comparison, Table } from './report.js'
import type { Server } from './server.js'
import { batches, type Size, USUAL } from './workload.js'

const LINES_A_REQUEST = 500
const REQUESTS_A_SECOND = 10
/** Closer than the usual steps, so that the new points stay inside the day in which "latest" looks. */
const STEP_MS = 1000

class Feed {
  /** Of each request, in milliseconds. */
  readonly times: number[] = []
  readonly #bodies: Iterator<string>

  constructor(
    readonly server: Server,
    readonly bucket: string,
    { hosts, steps }: Size,
  ) {
    // It starts after the ranges of the other queries, whose number of rows must not depend on how far it has come.
    const firstStep = Math.max(steps, USUAL.steps)
    const endless = { hosts, steps: Number.POSITIVE_INFINITY }
    this.#bodies = batches(endless, firstStep, { lines: LINES_A_REQUEST, stepMs: STEP_MS })
  }

  async during<Result>(measure: () => Promise<Result>): Promise<Result> {
    const sent: Promise<number>[] = []
    const began = performance.now()
    // A timer that comes late makes up for the requests that it has missed.
    const sendDue = (): void => {
      while (sent.length <= ((performance.now() - began) * REQUESTS_A_SECOND) / 1000) {
        const { value } = this.#bodies.next()
        const request = timeOf(() => this.server.write(this.bucket, value))
        request.catch(() => clearInterval(timer))
        sent.push(request)
      }
    }
    const timer = setInterval(sendDue, 250 / REQUESTS_A_SECOND)
    sendDue()
    const result = await measure().finally(() => clearInterval(timer))
    this.times.push(...(await Promise.all(sent)))
    return result
  }
}

export function compareBusy(contest: Contest, size: Size): Promise<Table[]> {
  return contest.inBucket(async (bucket) => {
    for (const server of contest.sides) await server.ingest(bucket, bodiesOf(size))
    await contest.rest()
    await contest.settle(QUERIES.Flux[0], bucket)

    const [ours, peer] = contest.sides.map((server) => new Feed(server, bucket, size))
    const load: Load = (server, measure) => (server === contest.ours ? ours : peer).during(measure)
    const suffix = `beside ${LINES_A_REQUEST * REQUESTS_A_SECOND} lines a second`
    const tables: Table[] = []
    for (const [language, queries] of Object.entries(QUERIES)) {
      const rows: Comparison[] = []
      // CPU times would include the ingest's.
      for (const query of queries) rows.push({ ...(await contest.ask(query, bucket, load)), cpu: undefined })
      tables.push({ title: `${language}, ${suffix}`, rows })
    }
    const write = {
      name: `a request of ${LINES_A_REQUEST} lines`,
      ours: median(ours.times),
      peer: median(peer.times),
    }
    return [...tables, { title: 'Ingest beside those queries', rows: [write] }]
  })
}
