import { CalendarClock, Plus } from 'lucide-preact'
import type { VNode } from 'preact'
import { hrefOf, useAddress } from '../address.js'
import { useSession } from '../session.js'
import { LinkButton } from '../ui/controls.js'
import { type DataColumn, DataTable } from '../ui/data-table.js'
import { lazy } from '../ui/lazy.js'
import { useLoading } from '../ui/loading.js'
import { Page } from '../ui/page.js'
import { Empty, Loaded } from '../ui/states.js'
import { Moment, Name } from './parts/cells.js'
import { useChanges } from './parts/changes.js'
import { TaskActions } from './tasks/actions.js'
import { Health, Lag } from './tasks/standing.js'
import { describeSchedule, listTasks, REFRESH_MS, type Task } from './tasks/task.js'
import { TaskPage } from './tasks/task-page.js'

const EditorPage = lazy(async () => (await import('./tasks/editor-page.js')).EditorPage)

export default function TasksScreen(): VNode {
  const [, id, part] = useAddress().path
  if (id === undefined) return <TaskList />
  if (id === 'new') return <EditorPage key={id} />
  return part === 'edit' ? <EditorPage key={id} id={id} /> : <TaskPage key={id} id={id} />
}

function TaskList(): VNode {
  const session = useSession()
  const tasks = useLoading(
    async (signal) =>
      (await listTasks(session, signal)).filter(({ kind }) => kind !== 'check' && kind !== 'rule'),
    [session],
    { everyMs: REFRESH_MS },
  )
  const changes = useChanges(tasks.reload)
  const columns: DataColumn<Task>[] = [
    {
      title: 'Name',
      cell: ({ id, name, description, database, lastError }) => (
        <Name
          name={name}
          href={hrefOf(['tasks', id])}
          detail={database === undefined ? description : `Continuous query on ${database}`}
          error={lastError}
        />
      ),
    },
    { title: 'Schedule', cell: (task) => <span class="unbroken">{describeSchedule(task)}</span> },
    { title: 'Status', cell: (task) => <Health {...task} /> },
    { title: 'Lag', cell: (task) => <Lag task={task} /> },
    { title: 'Next run', cell: ({ nextRunAt }) => <Moment time={nextRunAt} /> },
    { title: 'Actions', kind: 'actions', cell: (task) => <TaskActions task={task} changes={changes} /> },
  ]
  return (
    <Page
      title="Tasks"
      description="Scripts and continuous queries that run on a schedule. Lag is how long the oldest open run has been due."
      actions={
        session.may('write', 'tasks') && (
          <LinkButton kind="primary" icon={Plus} href={hrefOf(['tasks', 'new'])}>
            New task
          </LinkButton>
        )
      }
    >
      <Loaded of={tasks}>
        {(all) =>
          all.length === 0 ? (
            <Empty icon={CalendarClock} title="No tasks yet">
              <p>
                A task can keep hourly means in another bucket, so that the raw points need not be kept for
                long.
              </p>
            </Empty>
          ) : (
            <DataTable
              label="Tasks"
              items={all}
              columns={columns}
              keyOf={({ id }) => id}
              textOf={({ name, description, database, lastError }) =>
                [name, description, database, lastError && `failing ${lastError}`].join(' ')
              }
            />
          )
        }
      </Loaded>
      {changes.dialog}
    </Page>
  )
}
