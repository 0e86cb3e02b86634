import type { Chunk, ScanRequest } from '../../model/scan.js'
import { ceilDivide } from '../../model/time.js'
import type { Execution } from './execution.js'
import { byGroup, type Group, groupOf, groupsPredicate } from './groups.js'
import { narrowed } from './selection.js'

export interface Paging {
  readonly tagKeys: readonly string[]
  readonly maxPoints: number
}

/** Of one group within a request. */
interface Extent {
  readonly group: Group
  readonly points: number
  readonly first: bigint
  readonly last: bigint
}

/**
 * A scan gives one series after another, but rows go out by group and time, so they must be held. This cuts a
 * scan that is too large into pages that follow one another in that order: runs of groups, or spans of one group.
 */
export async function* readPages(
  request: ScanRequest,
  paging: Paging,
  execution: Execution,
): AsyncIterable<Chunk[]> {
  const { start, stop } = request.range
  if (start >= stop) return
  const page = await readUpTo(
    request,
    stop - start === 1n ? Number.POSITIVE_INFINITY : paging.maxPoints,
    execution,
  )
  if (page !== undefined) yield page
  else for (const part of await split(request, paging, execution)) yield* readPages(part, paging, execution)
}

async function readUpTo(
  request: ScanRequest,
  maxPoints: number,
  execution: Execution,
): Promise<Chunk[] | undefined> {
  const chunks: Chunk[] = []
  let points = 0
  for await (const chunk of execution.context.database.scan(request)) {
    points += chunk.times.length
    if (points > maxPoints) return undefined
    // A page only streams through, so other queries never leave it without room.
    execution.rows.checkRoom(points)
    chunks.push(chunk)
  }
  return chunks
}

/** Every part is smaller than the request, and aims at half a page. */
async function split(
  request: ScanRequest,
  { tagKeys, maxPoints }: Paging,
  execution: Execution,
): Promise<ScanRequest[]> {
  const aim = Math.ceil(maxPoints / 2)
  const runs: Extent[][] = []
  let room = 0
  for (const extent of await survey(request, tagKeys, execution)) {
    if (extent.points > room) {
      runs.push([])
      room = aim
    }
    runs[runs.length - 1].push(extent)
    room -= extent.points
  }
  return runs.flatMap((run) => {
    const part =
      runs.length === 1 ? request : narrowed(request, groupsPredicate(run.map(({ group }) => group)))
    return run[0].points > aim ? spansOf(part, run[0], Math.ceil(run[0].points / aim)) : part
  })
}

function spansOf(request: ScanRequest, { first, last }: Extent, count: number): ScanRequest[] {
  const length = ceilDivide(last + 1n - first, BigInt(count))
  const spans: ScanRequest[] = []
  for (let start = first; start <= last; start += length) {
    spans.push({ ...request, range: { start, stop: start + length > last ? last + 1n : start + length } })
  }
  return request.descending ? spans.reverse() : spans
}

async function survey(
  request: ScanRequest,
  tagKeys: readonly string[],
  execution: Execution,
): Promise<Extent[]> {
  const { bucket, range, predicate, signal, limit = Number.POSITIVE_INFINITY } = request
  const statistics = ['count', 'firstTime', 'lastTime'] as const
  const extents: Extent[] = []
  for await (const { series, columns } of execution.context.database.summarize({
    bucket,
    range,
    predicate,
    signal,
    statistics,
  })) {
    const [count, first, last] = statistics.map((name) => columns[name]?.[0]) as [number, bigint, bigint]
    extents.push({ group: groupOf(series, tagKeys), points: Math.min(count, limit), first, last })
  }
  return byGroup(extents, request.descending === true).map((members) =>
    members.reduce((a, b) => ({
      group: a.group,
      points: a.points + b.points,
      first: a.first < b.first ? a.first : b.first,
      last: a.last > b.last ? a.last : b.last,
    })),
  )
}
