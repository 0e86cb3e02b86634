import { Info, Pause, Play, Trash2, Workflow } from 'lucide-preact'
import type { VNode } from 'preact'
import { inInfluxql } from '../explore/quoting.js'
import { useSession } from '../session.js'
import { Badge, Button, type Tone } from '../ui/controls.js'
import { Copyable } from '../ui/copy.js'
import { type DataColumn, DataTable } from '../ui/data-table.js'
import { Dialog } from '../ui/dialog.js'
import { useLoading } from '../ui/loading.js'
import { Menu } from '../ui/menu.js'
import { Page } from '../ui/page.js'
import { Empty, Loaded } from '../ui/states.js'
import { Facts, Name, None } from './parts/cells.js'
import { type Changes, useChanges } from './parts/changes.js'
import { capitalized, counted, formatClock } from './parts/format.js'

/** A row of SHOW PIPES. */
interface Pipe {
  readonly name: string
  readonly table_name: string
  readonly column_names: string
  readonly filter: string | null
  readonly sink: string | null
  readonly options: string
  readonly status: 'Enable' | 'Disable' | 'Failed'
  readonly activity: string
  readonly create_at: string
  readonly error_message: string | null
  readonly error_time: string | null
  readonly warning: string | null
  readonly gateway: string | null
  readonly backlog_rows: number | null
  readonly backlog_bytes: number | null
  readonly sent_rows: number | null
  readonly retries: number | null
  readonly gaps: number | null
}

const REFRESH_MS = 3000
const ACTIVITY_TONES: Readonly<Record<string, Tone | undefined>> = {
  live: 'success',
  snapshot: 'accent',
  stopped: undefined,
}
const EXAMPLE = `CREATE PIPE plant_changes FOR DATABASE plant
  WITH OPTIONS (sink = 'kafka://broker:9092?topic_name=plant')`

export default function PipesScreen(): VNode {
  const { client } = useSession()
  const pipes = useLoading((signal) => client.influxql<Pipe>('SHOW PIPES', { signal }), [client], {
    everyMs: REFRESH_MS,
  })
  const changes = useChanges(pipes.reload)
  const columns: DataColumn<Pipe>[] = [
    {
      title: 'Name',
      cell: (pipe) => (
        <Name
          name={pipe.name}
          detail={`${pipe.table_name} → ${pipe.sink ?? 'no sink'}`}
          error={troubleOf(pipe)}
        />
      ),
    },
    { title: 'State', cell: (pipe) => <State pipe={pipe} /> },
    {
      title: 'Backlog',
      kind: 'number',
      cell: ({ backlog_rows: rows }) => (rows === null ? <None /> : counted(rows, 'row')),
    },
    { title: 'Sent', kind: 'number', cell: ({ sent_rows: rows }) => counted(rows ?? 0, 'row') },
    { title: 'Actions', kind: 'actions', cell: (pipe) => <Actions pipe={pipe} changes={changes} /> },
  ]
  return (
    <Page
      title="Pipes"
      description="Each sends the changes of a bucket to Kafka. Its backlog is what it has yet to send."
    >
      <Loaded of={pipes}>
        {(all) =>
          all.length === 0 ? (
            <Empty icon={Workflow} title="No pipes yet">
              <p>Create one by running a statement like this as InfluxQL, in Explore or from any client.</p>
              <Copyable name="the statement" text={EXAMPLE} />
            </Empty>
          ) : (
            <DataTable
              label="Pipes"
              items={all}
              columns={columns}
              keyOf={({ name }) => name}
              textOf={({ name, table_name, sink }) => [name, table_name, sink].join(' ')}
            />
          )
        }
      </Loaded>
      {changes.dialog}
    </Page>
  )
}

/** The last error stays after a recovery, when it belongs among the details. */
function troubleOf({ status, retries, error_message, warning }: Pipe): string | null {
  return status === 'Failed' || retries ? error_message : warning
}

function State({ pipe: { status, activity } }: { pipe: Pipe }): VNode {
  if (status === 'Failed') return <Badge tone="danger">Failed</Badge>
  return (
    <Badge tone={activity in ACTIVITY_TONES ? ACTIVITY_TONES[activity] : 'warning'}>
      {capitalized(activity)}
    </Badge>
  )
}

function Actions({ pipe, changes }: { pipe: Pipe; changes: Changes }): VNode {
  const { client } = useSession()
  const { name } = pipe
  const turn = (enable: 'on' | 'off', done: string): void =>
    changes.make(
      client.influxql(`ALTER PIPE ${inInfluxql(name)} SET OPTIONS (enable = '${enable}')`),
      `${done} “${name}”.`,
    )
  const drop = (): void =>
    changes.confirm({
      title: 'Drop this pipe?',
      text: (
        <>
          The pipe <strong>{name}</strong> will be dropped, and its backlog of{' '}
          {counted(pipe.backlog_rows ?? 0, 'row')} will never be sent. The bucket keeps its points.
        </>
      ),
      action: 'Drop pipe',
      done: `Dropped “${name}”.`,
      perform: () => client.influxql(`DROP PIPE ${inInfluxql(name)}`),
    })
  return (
    <>
      <Button
        kind="quiet"
        icon={Info}
        label={`Details of ${name}`}
        onClick={() => changes.open((onClose) => <Details pipe={pipe} onClose={onClose} />)}
      />
      <Menu
        label={`Actions on ${name}`}
        items={[
          pipe.status === 'Enable'
            ? { name: 'Stop', icon: Pause, onChoose: () => turn('off', 'Stopped') }
            : { name: 'Start', icon: Play, onChoose: () => turn('on', 'Started') },
          { name: 'Drop', icon: Trash2, isDestructive: true, onChoose: drop },
        ]}
      />
    </>
  )
}

function Details({ pipe, onClose }: { pipe: Pipe; onClose(): void }): VNode {
  const options = Object.entries(JSON.parse(pipe.options)).map(([option, value]) => `${option} = ${value}`)
  const facts = {
    State: <State pipe={pipe} />,
    Tables: pipe.table_name,
    Columns: pipe.column_names,
    Filter: pipe.filter,
    Sink: pipe.sink,
    Options: options.map((option) => <div key={option}>{option}</div>),
    Gateway: pipe.gateway,
    Created: formatClock(pipe.create_at),
    Backlog: `${counted(pipe.backlog_rows ?? 0, 'row')}, ${counted(pipe.backlog_bytes ?? 0, 'byte')}`,
    Gaps: pipe.gaps,
    Retries: pipe.retries,
    'Last error': pipe.error_time && `${formatClock(pipe.error_time)}: ${pipe.error_message}`,
    Warning: pipe.warning,
  }
  return (
    <Dialog title={pipe.name} onClose={onClose}>
      <Facts facts={facts} />
    </Dialog>
  )
}
