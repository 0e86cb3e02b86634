import { entryOf, groupBy } from '../../compute/collections/collections.js'
import { wholeShards } from '../../compute/time/shards.js'
import type { Bucket } from '../../model/bucket.js'
import { allOf } from '../../model/predicate.js'
import type { Scope } from '../../model/scan.js'
import { compareText, type Series, type SeriesKey, type Tag } from '../../model/series.js'
import type { QueryContext } from '../context.js'
import { invalid } from '../errors.js'
import { isTime, splitCondition } from '../expressions/condition.js'
import { StoredCondition } from '../expressions/stored-condition.js'
import { bucketOf, bucketsOf, databaseOf, measurementPredicate } from '../places.js'
import { type Cell, listing, type Rows } from '../result.js'
import { byGroup, groupOf } from '../select/groups.js'
import { seriesKeyText } from '../series-key.js'
import { isPattern, nodesOf, pageOf, referencesOf, type Show } from '../syntax/ast.js'
import { printExpression } from '../syntax/print.js'
import { listTagValues, namedTagValues, type TagValues } from './named-tag-values.js'
import { splitSeriesKeyTests } from './series-key-tests.js'
import { showMeasurements } from './show-measurements.js'
import { splitValueTests } from './value-tests.js'

type ListingRow = readonly string[]

/** What each series contributes to a listing, and what the listing calls it. */
const SUBJECTS: Record<
  Show['subject'],
  { columns: ListingRow; rowsOf(series: Series, show: Show): ListingRow[] }
> = {
  MEASUREMENTS: { columns: ['name'], rowsOf: ({ measurement }) => [[measurement]] },
  SERIES: { columns: ['key'], rowsOf: (series) => [[seriesKeyText(series)]] },
  'FIELD KEYS': { columns: ['fieldKey', 'fieldType'], rowsOf: ({ field, type }) => [[field, type]] },
  'TAG KEYS': { columns: ['tagKey'], rowsOf: (series, show) => tagsOf(series, show).map(([key]) => [key]) },
  'TAG VALUES': { columns: ['key', 'value'], rowsOf: tagsOf },
}

export async function runShow(given: Show, context: QueryContext): Promise<Rows[]> {
  const { subject, cardinality, sources } = given
  const { range, condition: timeless } = splitCondition(given.condition, context)
  const hasTime = nodesOf(given.condition).some(isTime)
  const { condition: keyless, keepsSeries } = splitSeriesKeyTests({ ...given, condition: timeless }, hasTime)
  const { condition, keepsValue } = splitValueTests({ ...given, condition: keyless })
  if ((subject === 'MEASUREMENTS' || cardinality !== undefined) && hasTime) {
    throw invalid(`SHOW ${subject}${cardinality ? ' CARDINALITY' : ''} doesn't support time in WHERE clause`)
  }
  if (condition !== undefined && !new StoredCondition(condition).isOnlyTagTests) {
    throw invalid(`expression too complex for metaquery: ${printExpression(condition)}`)
  }
  if (subject === 'MEASUREMENTS' && cardinality === undefined)
    return showMeasurements({ ...given, condition }, context)
  const show = withKeyTests({ ...given, condition })
  const predicate = allOf([
    measurementPredicate(sources),
    new StoredCondition(show.condition).seriesPredicate,
  ])
  const scopes = (await bucketsFor(show, context)).map(
    (bucket): Scope => ({ bucket, range: wholeShards(range, bucket), predicate, signal: context.signal }),
  )
  const values = await namedTagValues(show, scopes, context)
  if (values && cardinality === undefined) return listTagValues(show, values, keepsValue)
  const listed =
    values?.flatMap(asSeries) ??
    (await Promise.all(scopes.map((scope) => context.database.series(scope)))).flat()
  const series = keepsSeries ? listed.filter(keepsSeries) : listed
  if (cardinality !== undefined) return count(show, series)
  if (keepsValue === undefined) return list(show, series)
  return list(
    show,
    series.map((each) => ({ ...each, tags: each.tags.filter(([, value]) => keepsValue(value)) })),
  )
}

/** Moves what the condition says of `_tagKey` to the filter of keys. */
function withKeyTests(show: Show): Show {
  const { condition, keys } = show
  const terms = condition?.kind === 'and' ? condition.operands : condition ? [condition] : []
  const onKeys = terms.filter((term) => referencesOf(term).some(({ name }) => name === '_tagKey'))
  if (onKeys.length === 0) return show
  const { test, references } = new StoredCondition({ kind: 'and', operands: onKeys })
  if (references.length > 1) throw invalid('expression too complex for metaquery: _tagKey is mixed with tags')
  return {
    ...show,
    condition: { kind: 'and', operands: terms.filter((term) => !onKeys.includes(term)) },
    keys: { test: (key) => test([[key]], 0) === true && (keys?.test(key) ?? true) },
  }
}

/** Tags span all policies of a database. So do series, unless one is named. Fields are those of one policy. */
async function bucketsFor({ subject, sources, database }: Show, context: QueryContext): Promise<Bucket[]> {
  const places = (sources.length > 0 ? sources : [{}]).map((source: Partial<Show['sources'][number]>) => ({
    database: source.database ?? database,
    policy: source.policy,
  }))
  const lists = places.map(async (place) => {
    const isOnePolicy =
      subject === 'FIELD KEYS' || (subject === 'SERIES' && (place.policy ?? context.defaultPolicy))
    return isOnePolicy ? bucketOf(place, context) : bucketsOf(databaseOf(place, context), context)
  })
  return [...new Map((await Promise.all(lists)).flat().map((bucket) => [bucket.id, bucket])).values()]
}

/** For counting, each value stands in for the series that have it. */
function asSeries({ measurement, lists }: TagValues): Series[] {
  return lists.flatMap(({ key, values }) =>
    values.map((value): Series => ({ measurement, tags: [[key, value]], field: '', type: 'float' })),
  )
}

function tagsOf({ tags }: SeriesKey, { keys }: Show): Tag[] {
  return tags.filter(([key]) => keys?.test(key) ?? true)
}

function distinctRows(show: Show, series: readonly Series[]): ListingRow[] {
  const { rowsOf } = SUBJECTS[show.subject]
  const rows: ListingRow[] = []
  // A row has one cell or two.
  const seen = new Map<string | undefined, Set<string>>()
  for (const each of series) {
    for (const row of rowsOf(each, show)) {
      const lastCells = entryOf(seen, row.at(-2), () => new Set<string>())
      if (lastCells.size < lastCells.add(row[row.length - 1]).size) rows.push(row)
    }
  }
  return rows
}

function compareRows(a: ListingRow, b: ListingRow): number {
  return compareText(a[0], b[0]) || compareText(a[1] ?? '', b[1] ?? '')
}

function inGroups(
  series: readonly Series[],
  tagKeys: readonly string[],
  isNamed: boolean,
): { group: SeriesKey; members: Series[] }[] {
  const grouped = series.map((each) => ({
    each,
    group: groupOf(isNamed ? each : { ...each, measurement: '' }, tagKeys),
  }))
  return byGroup(grouped, false).map((items) => ({
    group: items[0].group,
    members: items.map(({ each }) => each),
  }))
}

function list(show: Show, series: readonly Series[]): Rows[] {
  const { columns } = SUBJECTS[show.subject]
  const tables = Array.from(
    groupBy(series, ({ measurement }) => measurement),
    ([name, members]) => {
      const rows = distinctRows(show, members)
      return { name, rows: show.subject === 'SERIES' ? rows : rows.sort(compareRows) }
    },
  ).sort((a, b) => compareText(a.name, b.name))
  const shown = show.subject === 'SERIES' ? [{ name: '', rows: tables.flatMap(({ rows }) => rows) }] : tables
  const pages = shown
    .map(({ name, rows }) => ({ name, rows: pageOf(rows, show.rows) }))
    .filter(({ rows }) => rows.length > 0)
  return pageOf(pages, show.series).map(({ name, rows }) => listing(name, columns, rows))
}

/** Every count is exact. The form of an estimate is kept for the two statements that have one. */
function count(show: Show, series: readonly Series[]): Rows[] {
  const { subject, sources, condition, dimensions, rows } = show
  const countOf = (members: readonly Series[]): Cell[] => {
    const counted = distinctRows(show, members).map((row) => row[subject === 'TAG VALUES' ? 1 : 0])
    return [BigInt(new Set(counted).size)]
  }
  const isBare =
    sources.length + dimensions.length + rows.limit + rows.offset === 0 && condition === undefined
  if (show.cardinality === 'estimated' && isBare && (subject === 'SERIES' || subject === 'MEASUREMENTS')) {
    return [listing('', ['cardinality estimation'], [countOf(series)])]
  }
  const known = [...new Set(series.flatMap(({ tags }) => tags.map(([key]) => key)))]
  const tagKeys = dimensions.flatMap((dimension) => {
    if (isPattern(dimension))
      return known.filter((key) => dimension.kind !== 'regex' || dimension.regex.test(key))
    if (dimension.kind !== 'reference') throw invalid('only tag dimensions allowed')
    return dimension.name
  })
  return inGroups(series, [...new Set(tagKeys)].sort(compareText), subject !== 'MEASUREMENTS').flatMap(
    ({ group, members }) => {
      const [total] = countOf(members)
      const heading = { name: group.measurement, tags: group.tags, columns: ['count'] }
      return total === 0n || rows.offset > 0 ? [] : { heading, columns: [[total]] }
    },
  )
}
