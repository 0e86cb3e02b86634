// The values of named keys of named measurements, which dashboards ask for to fill their pickers. They are far cheaper
// to list than series are, and stay plain columns of text, since there may be a hundred thousand.
import { allOf, equals } from '../../model/predicate.js'
import type { Scope } from '../../model/scan.js'
import { compareText } from '../../model/series.js'
import type { QueryContext } from '../context.js'
import type { Rows } from '../result.js'
import { pageOf, type Show } from '../syntax/ast.js'

/** In the order of their keys, each with its values in order. */
export interface TagValues {
  readonly measurement: string
  readonly lists: readonly { readonly key: string; readonly values: readonly string[] }[]
}

/** Undefined unless the statement names its measurements and keys. */
export function namedTagValues(
  { subject, sources, dimensions, keys }: Show,
  scopes: readonly Scope[],
  { database, pushDown }: QueryContext,
): Promise<TagValues[]> | undefined {
  const names = sources.flatMap(({ name }) => (typeof name === 'string' ? name : []))
  const named = subject === 'TAG VALUES' && dimensions.length === 0 ? keys?.keys : undefined
  if (!pushDown || named === undefined || names.length === 0 || names.length < sources.length)
    return undefined

  async function valuesOf(measurement: string, key: string): Promise<string[]> {
    const lists = await Promise.all(
      scopes.map((scope) =>
        database.tagValues(
          { ...scope, predicate: allOf([scope.predicate, equals('measurement', measurement)]) },
          key,
        ),
      ),
    )
    return lists.length === 1 ? lists[0] : inOrder(lists.flat())
  }
  return Promise.all(
    inOrder(names).map(async (measurement) => ({
      measurement,
      lists: await Promise.all(
        inOrder(named).map(async (key) => ({ key, values: await valuesOf(measurement, key) })),
      ),
    })),
  )
}

export function listTagValues(
  show: Show,
  all: readonly TagValues[],
  keepsValue?: (value: string) => boolean,
): Rows[] {
  const tables = all.flatMap(({ measurement: name, lists }) => {
    let [keyColumn, valueColumn]: string[][] = [[], []]
    for (const { key, values } of lists) {
      const kept = keepsValue ? values.filter(keepsValue) : values
      keyColumn = keyColumn.concat(new Array(kept.length).fill(key))
      valueColumn = valueColumn.concat(kept)
    }
    const columns = [pageOf(keyColumn, show.rows), pageOf(valueColumn, show.rows)]
    return columns[0].length === 0 ? [] : { heading: { name, tags: [], columns: ['key', 'value'] }, columns }
  })
  return pageOf(tables, show.series)
}

const inOrder = (names: Iterable<string>): string[] => [...new Set(names)].sort(compareText)
