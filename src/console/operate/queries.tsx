import { Activity, Square } from 'lucide-preact'
import type { VNode } from 'preact'
import { type Session, useSession } from '../session.js'
import { Badge, Button } from '../ui/controls.js'
import { type DataColumn, DataTable } from '../ui/data-table.js'
import { useLoading } from '../ui/loading.js'
import { Page } from '../ui/page.js'
import { Empty, Loaded } from '../ui/states.js'
import { None } from './parts/cells.js'
import { useChanges } from './parts/changes.js'

/** A row of SHOW QUERIES. */
type Running = readonly [id: number, text: string, database: string, duration: string, status: string]

interface Answer {
  readonly results: readonly {
    readonly error?: string
    readonly series?: readonly { readonly values?: Running[] }[]
  }[]
}

const REFRESH_MS = 1000
const LISTING = 'SHOW QUERIES'
const MOST_SHOWN_CHARACTERS = 600

/** In the URL, a statement about queries skips the line of waiting ones, so it works when slow ones have taken every place. */
async function runUrgently({ request }: Session, q: string, signal?: AbortSignal): Promise<Running[]> {
  const [{ error, series }] = (
    await request<Answer>('POST', `/query?${new URLSearchParams({ q })}`, undefined, signal)
  ).results
  if (error) throw new Error(error)
  return series?.[0].values ?? []
}

export default function QueriesScreen(): VNode {
  const session = useSession()
  const queries = useLoading(
    async (signal) => (await runUrgently(session, LISTING, signal)).filter(([, text]) => text !== LISTING),
    [session],
    { everyMs: REFRESH_MS },
  )
  const changes = useChanges(queries.reload)
  const end = ([id, text]: Running): void =>
    changes.confirm({
      title: `End query ${id}?`,
      text: (
        <>
          Whoever waits for <code>{shortened(text)}</code> will get an error. What it has already written
          stays.
        </>
      ),
      action: 'End query',
      done: `Ended query ${id}.`,
      perform: () => runUrgently(session, `KILL QUERY ${id}`),
    })
  const columns: DataColumn<Running>[] = [
    { title: 'Query', cell: ([, text]) => <code>{shortened(text)}</code> },
    { title: 'Database', cell: ([, , database]) => database || <None /> },
    { title: 'Running for', kind: 'number', cell: ([, , , duration]) => duration },
    {
      title: 'Actions',
      kind: 'actions',
      cell: (query) =>
        query[4] === 'running' ? (
          <Button icon={Square} onClick={() => end(query)}>
            End
          </Button>
        ) : (
          <Badge tone="warning">Ending</Badge>
        ),
    },
  ]
  return (
    <Page
      title="Queries"
      description={`What this gateway is answering${session.isOperator ? '' : ' for you'} right now, refreshed every second.`}
    >
      <Loaded of={queries}>
        {(all) =>
          all.length === 0 ? (
            <Empty icon={Activity} title="No query is running">
              <p>Most end too soon to be seen here. The gateway logs the slow ones.</p>
            </Empty>
          ) : (
            <DataTable
              label="Queries"
              items={all}
              columns={columns}
              keyOf={([id]) => String(id)}
              textOf={([, text, database]) => `${text} ${database}`}
            />
          )
        }
      </Loaded>
      {changes.dialog}
    </Page>
  )
}

function shortened(text: string): string {
  return text.length > MOST_SHOWN_CHARACTERS ? `${text.slice(0, MOST_SHOWN_CHARACTERS)}…` : text
}
