// How a task, a check or a rule is doing.
import type { VNode } from 'preact'
import { Badge } from '../../ui/controls.js'
import { Notice } from '../../ui/states.js'
import { ActiveBadge, Figures, Moment, None } from '../parts/cells.js'
import { formatSeconds } from '../parts/format.js'
import type { Task } from './task.js'

/** A run is under way for a moment after it is due, which is no cause for worry. */
const NOTABLE_LAG_SECONDS = 30

export function Health({ status, lastError }: Pick<Task, 'status' | 'lastError'>): VNode {
  return lastError && status !== 'inactive' ? (
    <Badge tone="danger">Failing</Badge>
  ) : (
    <ActiveBadge status={status} />
  )
}

export function Lag({ task }: { task?: Task }): VNode {
  if (task === undefined || task.status === 'inactive') return <None />
  const text = task.lagSeconds < 1 ? 'On time' : formatSeconds(task.lagSeconds)
  return task.lagSeconds < NOTABLE_LAG_SECONDS ? (
    <span class="unbroken">{text}</span>
  ) : (
    <Badge tone="warning">{text}</Badge>
  )
}

export function Standing({ task }: { task: Task }): VNode {
  return (
    <>
      <Figures
        figures={[
          { name: 'Status', value: <Health {...task} /> },
          { name: 'Lag', value: <Lag task={task} /> },
          { name: 'Last run', value: <Moment time={task.lastRunStatus && task.latestCompleted} /> },
          { name: 'Next run', value: <Moment time={task.nextRunAt} /> },
        ]}
      />
      {task.lastError && <Notice tone="danger">The last run failed: {task.lastError}</Notice>}
    </>
  )
}
