// Every read enters the tree here. planner.ts splits it by measurement, and then scanner.ts reads points, summaries.ts
// reads statistics, and listings.ts reads names. Results come in InfluxDB's order, which begins with the measurement.

import { chainAhead, mapConcurrently } from '../../compute/scheduling/async.js'
import type { Chunk, ScanRequest, Scope, Summary, SummaryRequest } from '../../model/scan.js'
import { compareText, type Series } from '../../model/series.js'
import { labelsWithData, seriesWithData, tagValuesWithData } from './listings.js'
import type { MeasurementRead } from './measurement-read.js'
import type { ReadObserver, ReadPlanner } from './planner.js'
import { Scanner } from './scanner.js'
import { SummaryReader, wantsOnlyLast } from './summaries.js'

export class Reader {
  constructor(
    private readonly planner: ReadPlanner,
    private readonly observe?: ReadObserver,
  ) {}

  async *scan(request: ScanRequest): AsyncGenerator<Chunk, void> {
    if (request.limit === 0) return
    yield* chainAhead(await this.planner.readsOf(request, this.observe), async function* (plan) {
      yield* new Scanner(await plan(), request).chunks()
    })
  }

  async *summarize(request: SummaryRequest): AsyncGenerator<Summary, void> {
    const needsEveryField = !wantsOnlyLast(request)
    yield* chainAhead(await this.planner.readsOf(request, this.observe), async function* (plan) {
      yield* new SummaryReader(await plan(needsEveryField), request).summaries()
    })
  }

  series(scope: Scope): Promise<Series[]> {
    return this.#list(scope, seriesWithData)
  }

  async measurements(scope: Scope): Promise<string[]> {
    return distinct(await this.#list(scope, (read) => labelsWithData(read, (key) => key.measurement)))
  }

  async tagValues(scope: Scope, tag: string): Promise<string[]> {
    return distinct(await this.#list(scope, (read) => tagValuesWithData(read, tag)))
  }

  async #list<Item>(scope: Scope, list: (read: MeasurementRead) => Promise<Item[]>): Promise<Item[]> {
    const reads = await this.planner.readsOf(scope, this.observe)
    return (await mapConcurrently(reads, async (plan) => list(await plan()))).flat()
  }
}

/** The empty name stands for an absent tag, and is left out. */
function distinct(names: readonly string[]): string[] {
  return [...new Set(names)].filter((name) => name !== '').sort(compareText)
}
