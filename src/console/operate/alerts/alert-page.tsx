import { ArrowLeft } from 'lucide-preact'
import type { VNode } from 'preact'
import { hrefOf } from '../../address.js'
import { useSession } from '../../session.js'
import { Badge, LinkButton } from '../../ui/controls.js'
import { Copyable } from '../../ui/copy.js'
import { type DataColumn, DataTable } from '../../ui/data-table.js'
import { useLoading } from '../../ui/loading.js'
import { Page } from '../../ui/page.js'
import { Loaded, Notice } from '../../ui/states.js'
import { Moment, Section } from '../parts/cells.js'
import { useChanges } from '../parts/changes.js'
import { capitalized } from '../parts/format.js'
import { Phrases } from '../parts/phrases.js'
import { Runs } from '../tasks/runs.js'
import { Standing } from '../tasks/standing.js'
import { describeSchedule, REFRESH_MS, readTask } from '../tasks/task.js'
import { AlertActions } from './actions.js'
import { type Alert, type AlertType, NOUNS, pathOf } from './alert.js'
import { Level } from './levels.js'
import { latestNotifications, latestStatuses, type Status } from './statuses.js'

interface Address {
  readonly type: AlertType
  readonly id: string
}

const STATUS_COLUMNS: readonly DataColumn<Status>[] = [
  { title: 'Message', cell: ({ message }) => message },
  { title: 'Level', cell: ({ level }) => <Level level={level} /> },
  { title: 'Series', cell: ({ tags }) => <Phrases phrases={tags} /> },
  { title: 'Time', cell: ({ time }) => <Moment time={time} /> },
]

const DELIVERY_COLUMN: DataColumn<Status> = {
  title: 'Delivery',
  cell: ({ isSent }) =>
    isSent ? <Badge tone="success">Sent</Badge> : <Badge tone="warning">Not sent</Badge>,
}

export function AlertPage({ type, id }: Address): VNode {
  const session = useSession()
  const loading = useLoading(
    async (signal) => {
      const alert = await session.request<Alert>('GET', pathOf(type, id), undefined, signal)
      const seesTask = session.may('read', 'tasks', alert.taskID)
      return { alert, task: seesTask ? await readTask(session, alert.taskID, signal) : undefined }
    },
    [session, type, id],
    { everyMs: REFRESH_MS },
  )
  const changes = useChanges(loading.reload)
  const known = loading.value?.alert
  return (
    <Page
      title={known?.name ?? capitalized(NOUNS[type])}
      description={
        known &&
        [`${capitalized(known.type)} ${NOUNS[type]}`, describeSchedule(known), known.description]
          .filter(Boolean)
          .join(' · ')
      }
      actions={
        <>
          <LinkButton kind="quiet" icon={ArrowLeft} href={hrefOf(['alerts'])}>
            All alerts
          </LinkButton>
          {known && <AlertActions type={type} alert={known} changes={changes} />}
        </>
      }
    >
      <Loaded of={loading}>
        {({ alert, task }) => (
          <>
            {task ? (
              <Standing task={task} />
            ) : (
              <Notice>Its runs and its lag are shown to those who may read tasks.</Notice>
            )}
            <Latest type={type} id={id} />
            {alert.query && (
              <Section title="Query">
                <Copyable name="the query" text={alert.query.text} />
              </Section>
            )}
            {task && <Runs task={task} />}
          </>
        )}
      </Loaded>
      {changes.dialog}
    </Page>
  )
}

function Latest({ type, id }: Address): VNode {
  const session = useSession()
  const isCheck = type === 'checks'
  const noun = isCheck ? 'statuses' : 'notifications'
  const latest = useLoading(
    async (signal) => ({
      statuses: await (isCheck ? latestStatuses : latestNotifications)(session, signal, id),
    }),
    [session, id],
    { everyMs: REFRESH_MS },
  )
  return (
    <Section title={`Latest ${noun}`}>
      <Loaded of={latest}>
        {({ statuses }) =>
          statuses?.length ? (
            <DataTable
              label={capitalized(noun)}
              items={statuses}
              columns={isCheck ? STATUS_COLUMNS : [...STATUS_COLUMNS, DELIVERY_COLUMN]}
              keyOf={(status) => JSON.stringify(status)}
              textOf={({ level, message, tags }) => [level, message, ...tags].join(' ')}
            />
          ) : (
            <p class="card muted">
              {statuses
                ? `No ${noun} in the last seven days.`
                : 'They are shown to those who may read the bucket _monitoring.'}
            </p>
          )
        }
      </Loaded>
    </Section>
  )
}
