// Starts the tasks that `migrate` has brought, and stops them again.

import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import type { Activation, Deactivation, Resumption } from '../../tasks/routes/handover.js'
import type { ActivateFlags } from '../commands/tasks.js'
import type { GatewayFlags } from '../store-flags.js'
import { counted, quoted, say } from '../terminal.js'
import { withTaskApi } from './task-api.js'

export function activate(flags: ActivateFlags): Promise<void> {
  const { except, dryRun } = flags
  const stoppedAt = flags.stoppedAt === undefined ? undefined : formatRfc3339(flags.stoppedAt)
  return withTaskApi(flags, async (api) => {
    const { tasks, activated } = await api.ask<Activation>('POST', 'activate', { stoppedAt, except, dryRun })
    if (tasks.length === 0 && !except) return say('No task is waiting for the switch.')
    for (const task of tasks) say(`${titleOf(task)} ${outlookOf(task)}`)
    if (dryRun) return say('Nothing was changed.')
    say(`Activated ${counted(activated, 'task')}. Any that InfluxDB still runs will alert twice.`)
    const faulty = tasks.filter(({ error }) => error).length
    if (faulty > 0)
      throw new Error(`${counted(faulty, 'task')} cannot run here: change the script, and activate again`)
  })
}

export function deactivate(flags: GatewayFlags): Promise<void> {
  return withTaskApi(flags, async (api) => {
    const { deactivated, active } = await api.ask<Deactivation>('POST', 'deactivate')
    say(`Deactivated ${counted(deactivated, 'task')}, which InfluxDB may now run again.`)
    for (const task of active) say(`${titleOf(task)} did not come from InfluxDB, and stays active`)
  })
}

function outlookOf({ error, scheduledFor, skipsAfter }: Resumption): string {
  if (error) return `goes on waiting: ${error}`
  if (!scheduledFor) return 'has no further time to run'
  const line = `goes on with its run for ${scheduledFor}`
  if (!skipsAfter) return line
  return `${line}. It sends requests, so it does not repeat the runs since ${skipsAfter}: migrate again to copy what those wrote`
}

function titleOf({ kind, name }: Resumption): string {
  return `${kind} ${quoted(name)}`
}
