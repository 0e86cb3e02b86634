// Runs a query without its writes and requests, and answers with what it read and what that cost, in place of its rows.
import { entryOf } from '../../compute/collections/collections.js'
import { explainFlux, rehearseFlux } from '../../flux/query.js'
import { explainStatements } from '../../influxql/execute.js'
import { runSelect } from '../../influxql/select/select.js'
import type { ReadPlan } from '../../model/scan.js'
import { StatementList, type StatementRun, watchStatements } from '../../model/statement-watch.js'
import { insertPath } from '../../stores/iotdb/paths.js'
import { type SeriesWatcher, watchSeries } from '../../tree/read/series-watch.js'
import { fluxEnvironmentOf } from '../flux-environment.js'
import { type ApiResponse, jsonResponse, type RouteContext } from '../http.js'
import { queryContextOf } from '../query-context.js'
import { requestOf } from '../routes/flux.js'
import { parseRequest, readForm } from '../routes/influxql.js'

const MOST_SERIES = 10_000

interface SeriesRead {
  readonly bucket: string
  readonly measurement: string
  readonly tags: Readonly<Record<string, string>>
  readonly field: string
  /** Several where its type has changed, a node has taken a suffix, or an adopted tree spells it in several ways. */
  readonly paths: string[]
}

export async function inspectFlux(context: RouteContext): Promise<ApiResponse> {
  const [request, environment] = [await requestOf(context), fluxEnvironmentOf(context)]
  const plan = await explainFlux(request, environment)
  const inspection = new Inspection(context.signal)
  return inspection.answer(plan, await rehearseFlux(request, environment))
}

/** Only the SELECTs are run. */
export async function inspectInfluxql(context: RouteContext): Promise<ApiResponse> {
  const form = await readForm(context)
  const selects = (await parseRequest(form, context))
    .map((statement) => (statement.kind === 'explain' ? statement.select : statement))
    .filter((statement) => statement.kind === 'select')
    .map((select) => ({ ...select, target: undefined }))
  const queryContext = queryContextOf(context, form('db'), form('rp'))
  const plan = await explainStatements(selects, queryContext)
  const inspection = new Inspection(context.signal)
  for (const select of selects) for await (const _ of runSelect(select, queryContext));
  return inspection.answer(plan)
}

/** Notes what a request reads from now on. */
class Inspection {
  readonly #startedAt = performance.now()
  readonly #statements = new StatementList()
  readonly #series = new Map<string, SeriesRead>()
  #hasMoreSeries = false

  constructor(signal: AbortSignal) {
    watchStatements(signal, this.#statements.add)
    watchSeries(signal, this.#noteSeries)
  }

  answer(plan: ReadPlan, conceal = (text: string): string => text): ApiResponse {
    const shown = (run: StatementRun): StatementRun => ({ ...run, statement: conceal(run.statement) })
    return jsonResponse(200, {
      milliseconds: performance.now() - this.#startedAt,
      statements: this.#statements.runs.map(shown),
      plan,
      series: [...this.#series.values()],
      hasMoreSeries: this.#hasMoreSeries,
    })
  }

  readonly #noteSeries: SeriesWatcher = (bucket, { measurement, tags, field }, stored) => {
    const id = JSON.stringify([bucket, measurement, tags, field])
    if (this.#series.size === MOST_SERIES && !this.#series.has(id)) {
      this.#hasMoreSeries = true
      return
    }
    const { paths } = entryOf(
      this.#series,
      id,
      (): SeriesRead => ({ bucket, measurement, tags: Object.fromEntries(tags), field, paths: [] }),
    )
    for (const { device, field: node } of stored) {
      const path = insertPath([...device, node])
      if (!paths.includes(path)) paths.push(path)
    }
  }
}
