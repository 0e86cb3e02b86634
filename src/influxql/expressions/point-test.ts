import type { FieldValue } from '../../model/columns.js'
import type { SeriesKey } from '../../model/series.js'
import type { Expression } from '../syntax/ast.js'
import { splitCondition } from './condition.js'
import { compileCondition } from './evaluate.js'
import { tagTextOf } from './stored-condition.js'

export interface TestedPoint {
  readonly key: SeriesKey
  readonly time: bigint
  field(name: string): FieldValue | undefined
}

/**
 * Turns a WHERE clause into a test of single points, for use without a schema. A name without a cast is a field
 * where the point has one, and otherwise a tag, which is the empty string if missing. Throws for a bad clause.
 */
export function compilePointTest(where: Expression, now: bigint): (point: TestedPoint) => boolean {
  const { range, condition } = splitCondition(where, { now })
  const { references, test } = compileCondition(condition, 'stored rows')
  return (point) => {
    if (point.time < range.start || point.time >= range.stop) return false
    const columns = references.map(({ name, type }) => {
      const value = type === 'tag' ? undefined : point.field(name)
      return [value ?? (type === 'tag' || type === 'unknown' ? (tagTextOf(point.key, name) ?? '') : null)]
    })
    return test(columns, 0) === true
  }
}
