import { TasksAPI } from '@influxdata/influxdb-client-apis'
import { Pencil, Play, Trash2 } from 'lucide-preact'
import type { VNode } from 'preact'
import { hrefOf, navigate } from '../../address.js'
import { inInfluxql } from '../../explore/quoting.js'
import { useSession } from '../../session.js'
import { Menu } from '../../ui/menu.js'
import { type Changes, statusItem } from '../parts/changes.js'
import type { Task } from './task.js'

/** A continuous query can only be run and dropped: InfluxQL has no statement that changes one. */
export function TaskActions({ task, changes }: { task: Task; changes: Changes }): VNode | null {
  const { client, may } = useSession()
  const api = new TasksAPI(client)
  const { id: taskID, name, kind, database } = task
  if (!may('write', 'tasks', taskID)) return null
  async function remove(): Promise<void> {
    if (database === undefined) await api.deleteTasksID({ taskID })
    else await client.influxql(`DROP CONTINUOUS QUERY ${inInfluxql(name)} ON ${inInfluxql(database)}`)
    navigate(hrefOf(['tasks']), { replace: true })
  }
  const confirmRemoval = (): void =>
    changes.confirm({
      title: `Delete this ${kind}?`,
      text: (
        <>
          The {kind} <strong>{name}</strong> and its script will be deleted. The points that it has written
          stay.
        </>
      ),
      action: `Delete ${kind}`,
      done: `Deleted “${name}”.`,
      perform: remove,
    })
  return (
    <Menu
      label={`Actions on ${name}`}
      items={[
        task.status === 'active' && {
          name: 'Run now',
          icon: Play,
          onChoose: () => changes.make(api.postTasksIDRuns({ taskID, body: {} }), 'A run is on its way.'),
        },
        kind === 'task' && {
          name: 'Edit',
          icon: Pencil,
          onChoose: () => navigate(hrefOf(['tasks', taskID, 'edit'])),
        },
        kind === 'task' &&
          statusItem(changes, task, (status) => api.patchTasksID({ taskID, body: { status } })),
        (kind === 'task' || database !== undefined) && {
          name: 'Delete',
          icon: Trash2,
          isDestructive: true,
          onChoose: confirmRemoval,
        },
      ]}
    />
  )
}
