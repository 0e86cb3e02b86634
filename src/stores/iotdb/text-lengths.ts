// Asks IoTDB how much memory some strings would take, without fetching them. Sizes are as `sizeOfPoints` counts them.

import type { RowSelection, StoredSeries } from '../store.js'
import { quoteNode } from './paths.js'
import { querySelection } from './schema-cache.js'
import type { Server } from './server.js'
import { selectSql } from './sql.js'

/** Whether its values may have any length. */
export function isText({ type, nativeType }: StoredSeries): boolean {
  return type === 'string' && nativeType !== 'DATE'
}

/** The size of these series within the selection. It stops counting once that is past `enough`. */
export async function sizeOfTexts(
  server: Server,
  selection: RowSelection,
  series: readonly StoredSeries[],
  enough: number,
): Promise<number> {
  if (series.length === 0) return 0
  let total = 0
  for await (const sizes of sizesOf(server, { ...selection, limit: enough + 1 }, series)) {
    for (const size of sizes) total += size
    if (total > enough) break
  }
  return total
}

/** How many of one series' first points to ask for, so that they stay within the size. At least one, and at most the limit. */
export async function rowsThatFit(
  server: Server,
  selection: RowSelection & { readonly limit: number },
  series: StoredSeries,
  size: number,
): Promise<number> {
  let rows = 0
  let room = size
  for await (const sizes of sizesOf(server, selection, [series])) {
    for (const each of sizes) {
      room -= each
      if (room < 0) return Math.max(1, rows)
      rows++
    }
  }
  // One more shows that the series has ended.
  return Math.min(rows + 1, selection.limit)
}

/** Each value's size. There may be some from outside the range. */
async function* sizesOf(
  server: Server,
  selection: RowSelection,
  series: readonly StoredSeries[],
): AsyncGenerator<number[]> {
  const { precision } = await server.facts()
  const calls = series.map(({ field, nativeType }) =>
    nativeType === 'BLOB' ? `length(CAST(${quoteNode(field)} AS TEXT))` : `length(${quoteNode(field)})`,
  )
  const items = [...new Set(calls)].join(', ')
  for await (const blocks of querySelection(server, selection, (each) => selectSql(each, precision, items))) {
    // The only column of text has the names of devices.
    for (const { values } of blocks.flatMap(({ columns }) => columns))
      if (!Array.isArray(values))
        yield Array.from(values as BigInt64Array, (length) => 2 + (Number(length) >> 4))
  }
}
