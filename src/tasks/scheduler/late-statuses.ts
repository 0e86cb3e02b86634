// A rule cannot wait for every check: one may have a long offset, or be broken for days. So a status may be written after
// a rule's run for that interval has begun. The rule then gets another run for the interval, which sends only such statuses.

import type { Batch } from '../../model/batch.js'
import type { Bucket } from '../../model/bucket.js'
import { newOrderedId } from '../../model/ids.js'
import { MONITORING_BUCKET } from '../../model/system-buckets.js'
import type { LateStatuses } from '../state.js'
import type { Agenda } from './agenda.js'

/** The ids of the checks whose statuses these points are. */
export function checkIdsIn(bucket: Bucket, batch: Batch): string[] {
  if (bucket.name !== MONITORING_BUCKET) return []
  return batch
    .filter(({ measurement }) => measurement === 'statuses')
    .flatMap(({ keys }) => keys.flatMap(({ tags }) => tags.find(([key]) => key === '_check_id')?.[1] ?? []))
}

/** Call this when a scheduled run that wrote statuses has succeeded. */
export function handToRules(agendas: Iterable<Agenda>, statuses: LateStatuses, now: number): void {
  for (const agenda of agendas) {
    if (agenda.task.managedBy?.type !== 'notificationRules') continue
    const scheduledFor = agenda.schedule.after(statuses.time)
    if (hasBegun(agenda, scheduledFor))
      agenda.request({ id: newOrderedId(), cause: 'late data', scheduledFor, notBefore: now, only: statuses })
  }
}

/** A run that waits, or will be repeated, is yet to read its interval. */
function hasBegun({ task, state }: Agenda, time: number): boolean {
  if (!task.isActive || time <= task.since || time > (state.scheduledThrough ?? task.since)) return false
  return !state.runs.some(
    (run) => run.cause === 'schedule' && run.scheduledFor === time && run.startedAt === undefined,
  )
}
