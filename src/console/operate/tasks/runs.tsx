import { type Run, TasksAPI } from '@influxdata/influxdb-client-apis'
import { Ban, ChevronLeft, ChevronRight, Play, RotateCw, ScrollText } from 'lucide-preact'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { useSession } from '../../session.js'
import { Badge, Button, type Tone } from '../../ui/controls.js'
import { type DataColumn, DataTable } from '../../ui/data-table.js'
import { Dialog } from '../../ui/dialog.js'
import { useLoading } from '../../ui/loading.js'
import { Menu } from '../../ui/menu.js'
import { Loaded } from '../../ui/states.js'
import { Moment, None, Section } from '../parts/cells.js'
import { type Changes, useChanges } from '../parts/changes.js'
import { formatClock, formatSeconds } from '../parts/format.js'
import { REFRESH_MS, type Task } from './task.js'

type KnownRun = Run & Required<Pick<Run, 'id' | 'taskID' | 'status' | 'scheduledFor'>>

const PAGE_SIZE = 20

const STATUSES: Readonly<Record<KnownRun['status'], readonly [name: string, tone?: Tone]>> = {
  scheduled: ['Waiting', 'warning'],
  started: ['Running', 'accent'],
  success: ['Succeeded', 'success'],
  failed: ['Failed', 'danger'],
  canceled: ['Cancelled'],
}

/** The runs of a task, the latest first. */
export function Runs({ task }: { task: Task }): VNode {
  const { client, may } = useSession()
  const api = new TasksAPI(client)
  const taskID = task.id
  /** Where each page but the first begins. */
  const [pages, setPages] = useState<string[]>([])
  const beforeTime = pages.at(-1)
  const runs = useLoading(
    async () =>
      ((await api.getTasksIDRuns({ taskID, limit: PAGE_SIZE, beforeTime })).runs ?? []) as KnownRun[],
    [taskID, beforeTime],
    { everyMs: REFRESH_MS },
  )
  const changes = useChanges(runs.reload)
  const mayRun = may('write', 'tasks', taskID) && task.status === 'active'
  const runNow = (): void => changes.make(api.postTasksIDRuns({ taskID, body: {} }), 'A run is on its way.')
  const columns: DataColumn<KnownRun>[] = [
    { title: 'Scheduled for', cell: ({ scheduledFor }) => <Moment isExact time={scheduledFor} /> },
    {
      title: 'Status',
      cell: ({ status }) => <Badge tone={STATUSES[status][1]}>{STATUSES[status][0]}</Badge>,
    },
    { title: 'Started', cell: ({ startedAt }) => <Moment time={startedAt} /> },
    { title: 'Duration', kind: 'number', cell: (run) => durationOf(run) ?? <None /> },
    {
      title: 'Actions',
      kind: 'actions',
      cell: (run) => <Actions run={run} mayRun={mayRun} changes={changes} />,
    },
  ]
  const shown = runs.value ?? []
  return (
    <Section
      title="Runs"
      actions={
        mayRun && (
          <Button icon={Play} onClick={runNow}>
            Run now
          </Button>
        )
      }
    >
      <Loaded of={runs}>
        {(all) =>
          all.length === 0 ? (
            <p class="card muted">{beforeTime ? 'No older runs are kept.' : 'No runs yet.'}</p>
          ) : (
            <DataTable label="Runs" items={all} columns={columns} keyOf={({ id }) => id} />
          )
        }
      </Loaded>
      {(pages.length > 0 || shown.length === PAGE_SIZE) && (
        <div class="row">
          <Button
            icon={ChevronLeft}
            disabled={pages.length === 0}
            onClick={() => setPages(pages.slice(0, -1))}
          >
            Newer
          </Button>
          <Button
            icon={ChevronRight}
            disabled={shown.length < PAGE_SIZE}
            onClick={() => setPages([...pages, timeAfterPage(shown)])}
          >
            Older
          </Button>
        </div>
      )}
      {changes.dialog}
    </Section>
  )
}

/** Several runs may have the page's last time, so the next page has that time again, unless it would then be the same page. */
function timeAfterPage(runs: readonly KnownRun[]): string {
  const [first, last] = [runs[0], runs[runs.length - 1]].map(({ scheduledFor }) => Date.parse(scheduledFor))
  return new Date(first === last ? last : last + 1).toISOString()
}

function durationOf({ startedAt, finishedAt }: Run): string | undefined {
  return startedAt && finishedAt && formatSeconds((Date.parse(finishedAt) - Date.parse(startedAt)) / 1000)
}

function Actions({ run, mayRun, changes }: { run: KnownRun; mayRun: boolean; changes: Changes }): VNode {
  const api = new TasksAPI(useSession().client)
  const address = { taskID: run.taskID, runID: run.id }
  const time = formatClock(run.scheduledFor)
  const hasEnded = run.status !== 'scheduled' && run.status !== 'started'
  const cancel = (): void =>
    changes.confirm({
      title: 'Give up this run?',
      text: (
        <>
          The run for <strong>{time}</strong> will not be tried again, so its interval stays without a result.
        </>
      ),
      action: 'Give up run',
      done: 'The run is cancelled.',
      perform: () => api.deleteTasksIDRunsID(address),
    })
  const retry = (): void =>
    changes.make(api.postTasksIDRunsIDRetry({ ...address, body: {} }), 'A run is on its way.')
  return (
    <>
      <Button
        kind="quiet"
        icon={ScrollText}
        label={`Log of the run for ${time}`}
        onClick={() => changes.open((onClose) => <LogDialog run={run} onClose={onClose} />)}
      />
      <Menu
        label={`Actions on the run for ${time}`}
        items={[
          mayRun && hasEnded && { name: 'Retry', icon: RotateCw, onChoose: retry },
          mayRun && !hasEnded && { name: 'Give up', icon: Ban, isDestructive: true, onChoose: cancel },
        ]}
      />
    </>
  )
}

function LogDialog({ run, onClose }: { run: KnownRun; onClose(): void }): VNode {
  const { client } = useSession()
  const log = useLoading(
    async () => {
      const { events } = await new TasksAPI(client).getTasksIDRunsIDLogs({
        taskID: run.taskID,
        runID: run.id,
      })
      return (events ?? []).map(
        ({ time = '', message = '' }) => `${new Date(time).toLocaleTimeString()}  ${readable(message)}`,
      )
    },
    [run.id],
    { everyMs: run.finishedAt ? undefined : REFRESH_MS },
  )
  return (
    <Dialog isWide title={`Log of the run for ${formatClock(run.scheduledFor)}`} onClose={onClose}>
      <Loaded of={log}>
        {(lines) =>
          lines.length === 0 ? <p class="muted">This run has not started.</p> : <pre>{lines.join('\n')}</pre>
        }
      </Loaded>
    </Dialog>
  )
}

/** A log begins with its script, as a string of JSON on one line. */
function readable(message: string): string {
  const [, words, script] = /^(Started task from script:) (".*")$/s.exec(message) ?? []
  try {
    return `${words}\n\n${JSON.parse(script).trim()}\n`
  } catch {
    return message
  }
}
