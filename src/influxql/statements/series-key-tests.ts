// What a condition of SHOW SERIES means by the names of a series' own key. InfluxDB answers from its index if there is
// no time in the condition and nothing to count. There these names are columns, and a test of one passes every series.
// Otherwise it reads rows, in which `_seriesKey` is the key's text and `key` is a tag like any other.
import type { SeriesKey } from '../../model/series.js'
import { StoredCondition, tagTextOf } from '../expressions/stored-condition.js'
import { seriesKeyText } from '../series-key.js'
import {
  type Expression,
  literal,
  mapChildren,
  type Reference,
  referencesOf,
  type Show,
} from '../syntax/ast.js'

const SERIES_KEY = '_seriesKey'
const INDEX_COLUMNS = ['key', SERIES_KEY, '_tagKey', '_tagValue']

export interface SeriesKeyTests {
  /** What is left to ask of the store. */
  readonly condition?: Expression
  readonly keepsSeries?: (series: SeriesKey) => boolean
}

export function splitSeriesKeyTests(
  { subject, cardinality, condition }: Show,
  hasTime: boolean,
): SeriesKeyTests {
  if (subject !== 'SERIES' || condition === undefined) return { condition }
  if (cardinality === undefined && !hasTime) {
    return {
      condition: passing(condition, ({ name, type }) => type !== 'tag' && INDEX_COLUMNS.includes(name)),
    }
  }
  if (!referencesOf(condition).some(isSeriesKey)) return { condition }
  const { test, references } = new StoredCondition(condition)
  const cellsOf = (series: SeriesKey): string[][] =>
    references.map((each) => [
      isSeriesKey(each) ? seriesKeyText(series) : (tagTextOf(series, each.name) ?? ''),
    ])
  return {
    condition: passing(condition, isSeriesKey),
    keepsSeries: (series) => test(cellsOf(series), 0) === true,
  }
}

function isSeriesKey({ name, type }: Reference): boolean {
  return name === SERIES_KEY && type !== 'tag'
}

/** With every test for being or matching taken as true, if it mentions such a name. */
function passing(node: Expression, isMeant: (reference: Reference) => boolean): Expression {
  if ('operands' in node) return mapChildren(node, (operand) => passing(operand, isMeant))
  const isTest = node.kind === 'binary' && ['=', '!=', '=~', '!~'].includes(node.operator)
  return isTest && referencesOf(node).some(isMeant) ? literal('boolean', true) : node
}
