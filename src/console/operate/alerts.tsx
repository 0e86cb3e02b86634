import { Bell } from 'lucide-preact'
import type { VNode } from 'preact'
import { hrefOf, useAddress } from '../address.js'
import { type Session, useSession } from '../session.js'
import { type DataColumn, DataTable } from '../ui/data-table.js'
import { useLoading } from '../ui/loading.js'
import { Page } from '../ui/page.js'
import { Empty, Failure, Loaded } from '../ui/states.js'
import { AlertActions } from './alerts/actions.js'
import { type Alert, type AlertType, listAlerts, REFRESH_MS, triggersOf } from './alerts/alert.js'
import { AlertPage } from './alerts/alert-page.js'
import { LevelCounts } from './alerts/levels.js'
import { latestStatuses } from './alerts/statuses.js'
import { Name, Section } from './parts/cells.js'
import { useChanges } from './parts/changes.js'
import { Phrases } from './parts/phrases.js'
import { Health, Lag } from './tasks/standing.js'
import { describeSchedule, listTasks, type Task } from './tasks/task.js'

type Overview = Record<AlertType, Alert[]> & { readonly tasks: ReadonlyMap<string, Task> }

export default function AlertsScreen(): VNode {
  const [, type, id] = useAddress().path
  const isOne = id !== undefined && (type === 'checks' || type === 'notificationRules')
  return isOne ? <AlertPage key={id} type={type} id={id} /> : <AlertList />
}

async function loadOverview(session: Session, signal: AbortSignal): Promise<Overview> {
  const [checks, notificationRules, tasks] = await Promise.all([
    listAlerts(session, 'checks', signal),
    listAlerts(session, 'notificationRules', signal),
    listTasks(session, signal),
  ])
  return { checks, notificationRules, tasks: new Map(tasks.map((task) => [task.id, task])) }
}

function AlertList(): VNode {
  const session = useSession()
  const overview = useLoading((signal) => loadOverview(session, signal), [session], { everyMs: REFRESH_MS })
  const hasChecks = Boolean(overview.value?.checks.length)
  const statuses = useLoading(
    async (signal) => (hasChecks && (await latestStatuses(session, signal))) || [],
    [session, hasChecks],
    {
      everyMs: REFRESH_MS,
    },
  )
  const changes = useChanges(overview.reload)

  function sectionOf(all: Overview, type: AlertType, title: string, own: DataColumn<Alert>): VNode | false {
    const errorOf = ({ taskID, lastRunError }: Alert): string | undefined =>
      all.tasks.get(taskID)?.lastError ?? lastRunError
    const columns: DataColumn<Alert>[] = [
      {
        title: 'Name',
        cell: (alert) => (
          <Name
            name={alert.name}
            href={hrefOf(['alerts', type, alert.id])}
            detail={alert.description}
            error={errorOf(alert)}
          />
        ),
      },
      own,
      {
        title: 'Schedule',
        cell: (alert) => (
          <span class="unbroken">{describeSchedule(all.tasks.get(alert.taskID) ?? alert)}</span>
        ),
      },
      { title: 'Status', cell: (alert) => <Health status={alert.status} lastError={errorOf(alert)} /> },
      { title: 'Lag', cell: ({ taskID }) => <Lag task={all.tasks.get(taskID)} /> },
      {
        title: 'Actions',
        kind: 'actions',
        cell: (alert) => <AlertActions type={type} alert={alert} changes={changes} />,
      },
    ]
    return (
      all[type].length > 0 && (
        <Section title={title}>
          <DataTable
            label={title}
            items={all[type]}
            columns={columns}
            keyOf={({ id }) => id}
            textOf={({ name, description = '' }) => `${name} ${description}`}
          />
        </Section>
      )
    )
  }

  return (
    <Page title="Alerts" description="A check gives each series a level, and a rule sends some of those on.">
      <Failure error={overview.error === undefined ? statuses.error : undefined} onRetry={statuses.reload} />
      <Loaded of={overview}>
        {(all) =>
          all.checks.length + all.notificationRules.length === 0 ? (
            <Empty icon={Bell} title="No checks or rules yet">
              <p>
                Create them through <code>/api/v2/checks</code> and <code>/api/v2/notificationRules</code>, or
                bring them from InfluxDB with <code>iotdb-influx migrate</code>.
              </p>
            </Empty>
          ) : (
            <>
              {sectionOf(all, 'checks', 'Checks', {
                title: 'Latest',
                cell: ({ id }) => (
                  <LevelCounts statuses={statuses.value?.filter(({ checkId }) => checkId === id) ?? []} />
                ),
              })}
              {sectionOf(all, 'notificationRules', 'Rules', {
                title: 'Sends',
                cell: (rule) => <Phrases phrases={triggersOf(rule)} />,
              })}
            </>
          )
        }
      </Loaded>
      {changes.dialog}
    </Page>
  )
}
