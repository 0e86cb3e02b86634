// Some of InfluxDB's steps work on each piece of a table as it arrives. After `group` or `map` that shows: a piece
// keeps its own columns, and its place among the pieces of other tables.
import { Column } from './column.js'
import { type Batches, type Flow, holdPieces, Outbox, type Resources } from './flow.js'
import { Table, unifyPieces } from './table.js'

/** It keeps the order of the rows that it keeps, and hands on the columns that it does not know. */
export type RowWiseFunction = (table: Table) => Table | Promise<Table>

/** Tells which piece a row came from. No column that a query can name has this label, a lone surrogate. */
const PIECE = '\ud800'

/** Transforms the whole tables of a scattered flow, and gives the results in the pieces in which they came. */
export function inArrivalOrder(input: Flow, resources: Resources, transform: RowWiseFunction): Flow {
  const { context, memory } = resources
  async function* batches(): Batches {
    const pieces = await holdPieces(input, resources)
    const placesByKey = new Map<string, number[]>()
    for (const [place, { key }] of pieces.entries()) {
      if (placesByKey.get(key.id)?.push(place) === undefined) placesByKey.set(key.id, [place])
    }
    for (const places of placesByKey.values()) {
      const parts = places.map((place) => pieces[place])
      const results = parts.length === 1 ? [await transform(parts[0])] : await inParts(parts, transform)
      for (const [at, place] of places.entries()) {
        memory.releasePiece(parts[at])
        memory.holdPiece(results[at])
        pieces[place] = results[at]
      }
      await context.pause()
    }
    const outbox = new Outbox()
    for (const piece of pieces) {
      memory.releasePiece(piece)
      outbox.add(piece)
      if (outbox.isFull) yield* outbox.drain()
    }
    yield* outbox.drain()
  }
  return { batches: batches(), scattered: true }
}

async function inParts(parts: readonly Table[], transform: RowWiseFunction): Promise<Table[]> {
  const numbered = parts.map((part, at) => part.with(Column.constant(PIECE, 'float', at)))
  const whole = Table.concat(unifyPieces(numbered))
  const result = await transform(whole)
  const sources = result.get(PIECE)
  let end = 0
  return parts.map((part, at) => {
    const start = end
    while (end < result.length && sources.at(end) === at) end++
    const { columns, length } = result.slice(start, end)
    const own = columns.filter(({ label }) => part.find(label) || !whole.find(label))
    return new Table(result.key, own, length, part.origin)
  })
}
