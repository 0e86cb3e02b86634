// Shows a query as IoTDB sees it: the statements that it became, and the paths of the series that it read.
import type { VNode } from 'preact'
import type { Query, TimeRange } from '../queries/query.js'
import { useSession } from '../session.js'
import { type DataColumn, DataTable } from '../ui/data-table.js'
import { useLoading } from '../ui/loading.js'
import { Loaded } from '../ui/states.js'
import { type Inspection, inspect } from './review.js'

type Series = Inspection['series'][number]
type Statement = Partial<Inspection['statements'][number]> & { readonly at: number }

const STATEMENT: DataColumn<Statement> = {
  title: 'Statement',
  cell: ({ statement }) => <code>{statement}</code>,
}
const COSTS: readonly DataColumn<Statement>[] = [
  { title: 'Rows', kind: 'number', cell: ({ rows }) => rows?.toLocaleString() },
  { title: 'Time', kind: 'number', cell: ({ milliseconds = 0 }) => formatMs(milliseconds) },
]
const SERIES_COLUMNS: readonly DataColumn<Series>[] = [
  { title: 'Series', cell: nameOf },
  { title: 'Path', cell: ({ paths }) => <code>{paths.join('\n')}</code> },
]

export function Inspector({ query, range }: { query: Query; range: TimeRange }): VNode {
  const session = useSession()
  const inspection = useLoading(
    (signal) => inspect(session, query, { range }, signal),
    [session, JSON.stringify([query, range])],
  )
  return (
    <Loaded of={inspection}>
      {(found) => (
        <div class="inspector">
          <Statements {...found} />
          <Paths {...found} />
        </div>
      )}
    </Loaded>
  )
}

function Statements({ statements, plan, milliseconds }: Inspection): VNode {
  const hasRun = statements.length > 0
  const items = (hasRun ? statements : plan.statements.map((statement) => ({ statement }))).map(
    (each, at) => ({ ...each, at }),
  )
  return (
    <section>
      <h2>Statements</h2>
      <p class="muted">
        The query’s reads were run again, in {formatMs(milliseconds)}.{' '}
        {hasRun
          ? 'IoTDB got these statements, some perhaps side by side.'
          : items.length > 0
            ? 'The store answered without SQL, as the embedded one does. IoTDB would get these statements.'
            : 'They needed no statement.'}
      </p>
      {items.length > 0 && (
        <DataTable<Statement>
          label="Statements"
          items={items}
          columns={hasRun ? [STATEMENT, ...COSTS] : [STATEMENT]}
          keyOf={({ at }) => String(at)}
          textOf={({ statement = '' }) => statement}
        />
      )}
      {plan.clientSteps.length > 0 && (
        <p class="muted">Then in the gateway: {plan.clientSteps.join(' → ')}</p>
      )}
    </section>
  )
}

function Paths({ series, hasMoreSeries }: Inspection): VNode {
  return (
    <section>
      <h2>Paths</h2>
      <p class="muted">
        {series.length === 0
          ? 'The query read no stored points.'
          : `The query read ${hasMoreSeries ? 'more than ' : ''}${series.length.toLocaleString()} series.`}
      </p>
      {series.length > 0 && (
        <DataTable
          label="Paths"
          items={series}
          columns={SERIES_COLUMNS}
          keyOf={({ bucket, paths }) => bucket + paths[0]}
          textOf={(each) => `${nameOf(each)} ${each.paths.join(' ')}`}
        />
      )}
    </section>
  )
}

function nameOf({ measurement, tags, field }: Series): string {
  return `${[measurement, ...Object.entries(tags).map((tag) => tag.join('='))].join(',')} ${field}`
}

export function formatMs(milliseconds: number): string {
  return milliseconds < 1000
    ? `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`
    : `${(milliseconds / 1000).toFixed(1)} s`
}
