// Every read enters the tree here. planner.ts splits it by measurement, and then scanner.ts reads points, summaries.ts
// reads statistics, and listings.ts reads names. Results come in InfluxDB's order, which begins with the measurement.
// Where a field's type has changed, periods.ts first splits the read further.

import { mapConcurrently } from '../../compute/scheduling/async.js'
import { ALWAYS } from '../../model/predicate.js'
import type { Chunk, ScanRequest, Scope, Summary, SummaryRequest } from '../../model/scan.js'
import { compareSeries, compareText, type Series } from '../../model/series.js'
import { acrossMeasurements, type ReadObserver } from './across-measurements.js'
import { forMeasurement } from './evaluate.js'
import { hasData, seriesWithData, tagValuesWithData } from './listings.js'
import type { MeasurementRead } from './measurement-read.js'
import type { ReadPlanner, SplitRequest } from './planner.js'
import { Scanner } from './scanner.js'
import { SummaryReader, wantsOnlyLast } from './summaries.js'

export class Reader {
  constructor(
    private readonly planner: ReadPlanner,
    private readonly observe?: ReadObserver,
  ) {}

  async *scan(request: ScanRequest): AsyncGenerator<Chunk, void> {
    if (request.limit === 0) return
    const open = acrossPeriods((read) => new Scanner(read, request).chunks(), request.descending)
    yield* acrossMeasurements(await this.planner.split(request, 'read'), { open, observe: this.observe })
  }

  async *summarize(request: SummaryRequest): AsyncGenerator<Summary, void> {
    const open = acrossPeriods((read) => new SummaryReader(read, request).summaries())
    const needsEveryField = !wantsOnlyLast(request)
    yield* acrossMeasurements(await this.planner.split(request, 'read'), {
      open,
      needsEveryField,
      observe: this.observe,
    })
  }

  async series(scope: Scope): Promise<Series[]> {
    return this.#list(await this.planner.split(scope, 'list'), async (read) => {
      const lists = await listEachPeriod(read, seriesWithData)
      return lists.length === 1 ? lists[0] : distinctSeries(lists.flat())
    })
  }

  async measurements(scope: Scope): Promise<string[]> {
    const { context, measurements } = await this.planner.split(scope, 'list')
    // Planning a read for each of a thousand measurements would take far longer than listing them.
    const doubtful = measurements.filter(
      (name) =>
        !context.index?.of(name)?.hasWitness(context.witnessSpan) ||
        forMeasurement(scope.predicate, name) !== ALWAYS,
    )
    if (doubtful.length === 0) return [...measurements]
    const empty = new Set(
      await this.#list({ context, measurements: doubtful }, async (read) =>
        (await listEachPeriod(read, hasData)).includes(true) ? [] : [read.layout.measurement],
      ),
    )
    return measurements.filter((name) => !empty.has(name))
  }

  async tagValues(scope: Scope, tag: string): Promise<string[]> {
    const request = await this.planner.split(scope, 'list')
    const values = await this.#list(request, async (read) =>
      (await listEachPeriod(read, (part) => tagValuesWithData(part, tag))).flat(),
    )
    // The empty value stands for an absent tag.
    return values.sort(compareText).filter((value, at) => value !== '' && value !== values[at - 1])
  }

  async #list<Item>(
    request: SplitRequest,
    list: (read: MeasurementRead) => Promise<Item[]>,
  ): Promise<Item[]> {
    const open = (read: MeasurementRead): AsyncIterable<Item[]> => only(() => list(read))
    const lists: Item[][] = []
    for await (const items of acrossMeasurements(request, { open, observe: this.observe })) lists.push(items)
    return lists.length === 1 ? lists[0] : lists.flat()
  }
}

async function* only<Value>(make: () => Promise<Value>): AsyncGenerator<Value, void> {
  yield await make()
}

function acrossPeriods<Result extends { readonly series: Series }>(
  open: (read: MeasurementRead) => AsyncGenerator<Result, void>,
  descending = false,
): (read: MeasurementRead) => AsyncIterable<Result> {
  async function* merged(read: MeasurementRead): AsyncGenerator<Result, void> {
    const { mergeBySeries, splitByPeriod } = await import('./periods.js')
    const reads = await splitByPeriod(read)
    yield* mergeBySeries(descending ? reads.reverse() : reads, open)
  }
  return (read) => (read.layout.hasPeriods ? merged(read) : open(read))
}

async function listEachPeriod<List>(
  read: MeasurementRead,
  list: (read: MeasurementRead) => Promise<List>,
): Promise<List[]> {
  if (!read.layout.hasPeriods) return [await list(read)]
  const { splitByPeriod } = await import('./periods.js')
  return mapConcurrently(await splitByPeriod(read), list)
}

/** A field that has returned to a former type is listed with it once. */
function distinctSeries(all: Series[]): Series[] {
  const compare = (a: Series, b: Series): number => compareSeries(a, b) || compareText(a.type, b.type)
  return all.sort(compare).filter((series, at) => at === 0 || compare(series, all[at - 1]) !== 0)
}
