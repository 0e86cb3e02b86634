// Finished runs are points in the bucket `_tasks`, in InfluxDB's layout, so that dashboards can query them and its
// retention removes them.

import { entryOf } from '../compute/collections/collections.js'
import { BatchBuilder } from '../model/batch.js'
import type { Database } from '../model/database.js'
import { InfluxError } from '../model/errors.js'
import { allOf, equals, isOneOf } from '../model/predicate.js'
import { tagValueOf } from '../model/series.js'
import { ALL_TIME, nanosecondsOf, type TimeRange } from '../model/time.js'
import type { FinishedRun, LogLine, Run } from './run.js'
import { formatTime, parseTime } from './times.js'

const BUCKET = '_tasks'
const MEASUREMENT = 'runs'
/** What InfluxDB stores for a time that a run does not have. */
const NO_TIME = '0001-01-01T00:00:00Z'

export interface RecordedRun {
  /** That of its point, in ms. */
  readonly time: number
  readonly run: FinishedRun
}

/** Enough of a run to choose it by. */
export type RunKey = Pick<Run, 'id' | 'scheduledFor'>

interface Row {
  readonly time: bigint
  readonly status: Run['status']
  readonly fields: Record<string, string>
}

export async function recordRuns(database: Database, runs: readonly RecordedRun[]): Promise<void> {
  const bucket = await database.buckets.byName(BUCKET)
  if (bucket === undefined) throw new InfluxError('not found', `the bucket ${BUCKET} cannot be created`)
  const batch = new BatchBuilder()
  for (const { time, run } of runs) {
    const fields = {
      runID: run.id,
      name: run.name,
      flux: run.script,
      scheduledFor: formatTime(run.scheduledFor),
      requestedAt: formatTime(run.requestedAt) ?? NO_TIME,
      startedAt: formatTime(run.startedAt) ?? NO_TIME,
      finishedAt: formatTime(run.finishedAt),
      logs: JSON.stringify(eventsOf(run)),
    }
    batch.add(
      {
        measurement: MEASUREMENT,
        tags: [
          ['status', run.status],
          ['taskID', run.taskId],
        ],
      },
      nanosecondsOf(time),
      Object.entries(fields).map(([name, value]) => ({ name, type: 'string', value })),
    )
  }
  const [refusal] = (await database.write(bucket, batch.build())).refusals
  if (refusal) throw new InfluxError('unprocessable entity', refusal.message)
}

/** A run's log in InfluxDB's form. */
export function eventsOf({ id, log }: Run): { runID: string; time: string; message: string }[] {
  return log.map(({ time, message }) => ({ runID: id, time: formatTime(time), message }))
}

/** Reads only the keys of all of a task's runs, since their logs may be large, and the rest of those that are chosen. */
export async function readRuns(
  database: Database,
  taskId: string,
  choose: <Key extends RunKey>(keys: Key[]) => Key[],
): Promise<Run[]> {
  const all = await readRows(database, taskId, ['runID', 'scheduledFor'], ALL_TIME)
  const chosen = choose(all.flatMap(({ time, fields }) => keyOf(fields).map((key) => ({ time, ...key }))))
  if (chosen.length === 0) return []
  const times = BigInt64Array.from(chosen, ({ time }) => time).sort()
  const range = { start: times[0], stop: times[times.length - 1] + 1n }
  const names = ['runID', 'scheduledFor', 'requestedAt', 'startedAt', 'finishedAt', 'logs']
  const ids = new Set(chosen.map(({ id }) => id))
  const rows = await readRows(database, taskId, names, range, new Set(times))
  return rows.flatMap((row) => runOf(taskId, row)).filter(({ id }) => ids.has(id))
}

async function readRows(
  database: Database,
  taskId: string,
  fields: readonly string[],
  range: TimeRange,
  onlyTimes?: ReadonlySet<bigint>,
): Promise<Row[]> {
  const bucket = await database.buckets.byName(BUCKET)
  if (bucket === undefined) return []
  const predicate = allOf([
    equals('measurement', MEASUREMENT),
    equals({ tag: 'taskID' }, taskId),
    isOneOf('field', fields),
  ])
  const rows = new Map<string, Row>()
  for await (const { series, times, values } of database.scan({ bucket, range, predicate })) {
    const status = tagValueOf(series, 'status') as Run['status']
    for (const [at, time] of times.entries()) {
      if (onlyTimes?.has(time) === false) continue
      const row = entryOf(rows, `${status} ${time}`, (): Row => ({ time, status, fields: {} }))
      row.fields[series.field] = String(values[at])
    }
  }
  return [...rows.values()]
}

/** A point that is still being written lacks some fields, and is left out. */
function keyOf(fields: Row['fields']): RunKey[] {
  const scheduledFor = parseTime(fields.scheduledFor ?? '')
  return fields.runID && scheduledFor !== undefined ? [{ id: fields.runID, scheduledFor }] : []
}

function runOf(taskId: string, { status, fields }: Row): Run[] {
  const [requestedAt, startedAt, finishedAt] = [fields.requestedAt, fields.startedAt, fields.finishedAt].map(
    (text = '') => parseTime(text),
  )
  const events: { time: string; message: string }[] = JSON.parse(fields.logs ?? '[]') ?? []
  const log = events.map(({ time, message }): LogLine => ({ time: parseTime(time) ?? 0, message }))
  return keyOf(fields).map((key) => ({ taskId, status, requestedAt, startedAt, finishedAt, log, ...key }))
}
