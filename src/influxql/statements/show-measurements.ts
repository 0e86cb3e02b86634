import { ALWAYS, allOf, equals, not, type Predicate } from '../../model/predicate.js'
import { compareText } from '../../model/series.js'
import { ALL_TIME } from '../../model/time.js'
import type { QueryContext } from '../context.js'
import { invalid } from '../errors.js'
import { StoredCondition } from '../expressions/stored-condition.js'
import { databaseOf, measurementPredicate, policiesOf } from '../places.js'
import { listing, type Rows } from '../result.js'
import { type Expression, pageOf, referencesOf, type Show } from '../syntax/ast.js'

/** The measurements that have a matching series. */
type Lister = (predicate: Predicate) => Promise<string[]>

/** An unknown database has no measurements. Naming a policy, or `*`, adds the columns that say where each is. */
export async function showMeasurements(show: Show, context: QueryContext): Promise<Rows[]> {
  const database = databaseOf(show, context)
  if (database === '*' && show.policy !== '*')
    throw invalid("SHOW MEASUREMENTS ON * is not supported: use 'ON *.*' or name a database")
  const policies = (await policiesOf(database === '*' ? undefined : database, context))
    .filter(({ name }) => [undefined, '*', name].includes(show.policy))
    .sort((a, b) => compareText(a.database, b.database) || compareText(a.name, b.name))
  const named = measurementPredicate(show.sources)
  const lists = await Promise.all(
    policies.map(({ bucket }) =>
      matching(show.condition, (predicate) =>
        context.database.measurements({
          bucket,
          range: ALL_TIME,
          predicate: allOf([named, predicate]),
          signal: context.signal,
        }),
      ),
    ),
  )
  const rows =
    show.policy === undefined
      ? union(lists).map((name) => [name])
      : lists.flatMap((names, at) => names.map((name) => [name, policies[at].database, policies[at].name]))
  const page = pageOf(rows, show.rows)
  return page.length === 0
    ? []
    : [listing('measurements', ['name', 'database', 'retention policy'].slice(0, page[0].length), page)]
}

/**
 * Each comparison asks about a whole measurement, not about one series: `=` whether the tag ever has the value,
 * and `!=` whether it exists and never has it.
 */
async function matching(condition: Expression | undefined, list: Lister): Promise<string[]> {
  if (condition === undefined) return list(ALWAYS)
  if ('operands' in condition) {
    const lists: string[][] = []
    for (const operand of condition.operands) lists.push(await matching(operand, list))
    return condition.kind === 'or' ? union(lists) : lists.reduce((a, b) => keep(a, b, true))
  }
  const { seriesPredicate } = new StoredCondition(condition)
  const [reference] = referencesOf(condition)
  if (condition.kind !== 'binary' || reference.name === '_name') return list(seriesPredicate)
  const hasTag = not(equals({ tag: reference.name }, ''))
  if (!condition.operator.startsWith('!')) return list(allOf([hasTag, seriesPredicate]))
  const [tagged, excluded] = await Promise.all([list(hasTag), list(allOf([hasTag, not(seriesPredicate)]))])
  return keep(tagged, excluded, false)
}

function union(lists: readonly string[][]): string[] {
  return lists.length === 1 ? lists[0] : [...new Set(lists.flat())].sort(compareText)
}

function keep(names: readonly string[], others: readonly string[], ifAmongThem: boolean): string[] {
  const set = new Set(others)
  return names.filter((name) => set.has(name) === ifAmongThem)
}
