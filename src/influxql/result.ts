import type { TimeZone } from '../compute/time/zone.js'
import type { FieldValue } from '../model/columns.js'
import type { Tag } from '../model/series.js'

/** Floats are numbers, and both kinds of integer are bigints. NaN is a value until it is printed, as null. */
export type Cell = FieldValue | null

/** A typed array where nothing is null. */
export type Column = ArrayLike<Cell>

/** What a reply says of a series. */
export interface Heading {
  /** Empty for none. */
  readonly name: string
  readonly tags: readonly Tag[]
  /** The name of the times comes first, if there are any. */
  readonly columns: readonly string[]
  readonly zone?: TimeZone
}

/** Some rows of a series. The parts of one series follow one another and share one `heading` object. */
export interface Rows {
  readonly heading: Heading
  readonly times?: BigInt64Array
  readonly columns: readonly Column[]
}

/** All at once, or in batches. */
export type Result = readonly Rows[] | AsyncIterable<readonly Rows[]>

export function rowCount({ times, columns }: Rows): number {
  return (times ?? columns[0]).length
}

/** A whole series without times, as the SHOW statements give. */
export function listing(name: string, columns: readonly string[], rows: readonly (readonly Cell[])[]): Rows {
  return { heading: { name, tags: [], columns }, columns: columns.map((_, at) => rows.map((row) => row[at])) }
}
