import { ALWAYS } from '../../model/predicate.js'
import type { ListingRequest, ReadPlan, SummaryRequest } from '../../model/scan.js'
import {
  aggregateSql,
  lastSql,
  listChildrenSql,
  listDevicesSql,
  selectSql,
  withoutUpperBound,
} from '../../stores/iotdb/sql.js'
import type { Pattern } from '../../stores/store.js'
import { needsNoWitness, witnessFields } from './listings.js'
import type { MeasurementRead } from './measurement-read.js'
import type { PathQuery } from './path-queries.js'
import { Scanner, type ScanOrder } from './scanner.js'
import { SummaryReader, wantsOnlyLast } from './summaries.js'
import { parentsOfTag } from './tag-values.js'

/** The statements of a read whose answer fits the buffer. It lists devices where the read would, and reads no data. */
export async function explainRead(
  read: MeasurementRead,
  request: ScanOrder | SummaryRequest,
): Promise<ReadPlan> {
  const statements: string[] = []
  const clientSteps: string[] = []
  const summaries = 'statistics' in request ? new SummaryReader(read, request) : undefined
  const order: ScanOrder = 'statistics' in request ? {} : request
  const { precision } = read.context.scale
  const scanner = new Scanner(read, order)

  function statementsFor(query: PathQuery, devices: readonly Pattern[]): string[] {
    if (!summaries?.isPushed) return [selectSql(scanner.selection(query, devices), precision)]
    if (wantsOnlyLast(request as SummaryRequest))
      return [lastSql(withoutUpperBound(read.selection(devices, query.fields)), precision)]
    return summaries.aggregations(devices).map((aggregation) => aggregateSql(aggregation, precision))
  }

  const limitedKeys = await scanner.keysWithOwnLimit()
  for (const query of read.queries) {
    if (query.needsListing || limitedKeys) {
      statements.push(...query.patterns.map((pattern) => listDevicesSql(pattern)))
      clientSteps.push('choose among the listed devices by their tags')
    }
    if (limitedKeys) {
      statements.push(
        ...limitedKeys.map(({ paths }) =>
          selectSql({ ...scanner.selection(query, paths), limit: order.limit }, precision),
        ),
      )
    } else {
      const devices = await read.devicesOf(query)
      if (devices.length > 0) statements.push(...statementsFor(query, devices))
    }
  }

  if (read.queries.length > 1) clientSteps.push('union the path queries, taking each series from one of them')
  if (read.predicate !== ALWAYS) clientSteps.push('check each series against the whole predicate')
  if (read.testsValues) clientSteps.push('test the values')
  if (order.limit !== undefined && !limitedKeys) clientSteps.push(`keep ${order.limit} points of each series`)
  if (summaries && !summaries.isPushed) {
    clientSteps.push(`compute ${(request as SummaryRequest).statistics.join(', ')} from the points`)
  }
  clientSteps.push("sort the series into InfluxDB's order")
  return { statements, clientSteps }
}

export async function explainListing(read: MeasurementRead, { listing }: ListingRequest): Promise<ReadPlan> {
  if (typeof listing === 'object' && !read.layout.levels.has(listing.tag))
    return { statements: [], clientSteps: [] }
  const [query] = read.queries
  if (!query || !read.context.pushDown || read.testsValues) return explainRead(read, { limit: 1 })
  const parents = typeof listing === 'object' && parentsOfTag(read, listing.tag)
  const listed = parents ? [listChildrenSql(parents)] : query.patterns.map(listDevicesSql)
  const lastOf = (...selected: Parameters<MeasurementRead['selection']>): string =>
    lastSql(withoutUpperBound(read.selection(...selected)), read.context.scale.precision)
  if (listing === 'series') {
    const devices = await read.devicesOf(query)
    return {
      statements: [
        ...(query.needsListing ? listed : []),
        ...(devices.length > 0 ? [lastOf(devices, query.fields)] : []),
      ],
      clientSteps: ['keep the series that have a point in the range'],
    }
  }
  if (needsNoWitness(read)) return { statements: listed, clientSteps: [] }
  return {
    statements: [...listed, lastOf(query.patterns, witnessFields(read))],
    clientSteps: ['ask for the other fields of the devices that have no such point in the range'],
  }
}
