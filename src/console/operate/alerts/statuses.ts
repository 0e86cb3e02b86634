// Reads what checks have found and rules have sent. Both are points in the bucket `_monitoring`.

import { listBuckets } from '../../buckets.js'
import { inFlux } from '../../explore/quoting.js'
import type { Row } from '../../queries/query.js'
import { runQuery } from '../../queries/run.js'
import type { Session } from '../../session.js'

/** The gravest first. */
export const LEVELS = ['crit', 'warn', 'info', 'ok', 'unknown']

export const MOST_NOTIFICATIONS = 100

export interface Status {
  readonly checkId: string
  readonly time: string
  readonly level: string
  readonly message: string
  /** Of the series that was checked, as `key=value`. */
  readonly tags: readonly string[]
  /** Of a notification. */
  readonly isSent: boolean
}

/** Those of each check's latest run that found any, the gravest first. */
export async function latestStatuses(
  session: Session,
  signal: AbortSignal,
  checkId?: string,
): Promise<Status[] | undefined> {
  const ofCheck = checkId === undefined ? '' : ` and r._check_id == ${inFlux(checkId)}`
  const all = await read(session, signal, `r._measurement == "statuses"${ofCheck}`, 'last()')
  const latest = new Map<string, number>()
  for (const { checkId: id, time } of all ?? [])
    latest.set(id, Math.max(latest.get(id) ?? 0, Date.parse(time)))
  return all
    ?.filter(({ checkId: id, time }) => Date.parse(time) === latest.get(id))
    .sort((a, b) => LEVELS.indexOf(a.level) - LEVELS.indexOf(b.level))
}

export async function latestNotifications(
  session: Session,
  signal: AbortSignal,
  ruleId: string,
): Promise<Status[] | undefined> {
  const test = `r._measurement == "notifications" and r._notification_rule_id == ${inFlux(ruleId)}`
  const all = await read(session, signal, test, `tail(n: ${MOST_NOTIFICATIONS})`)
  return all?.sort((a, b) => Date.parse(b.time) - Date.parse(a.time)).slice(0, MOST_NOTIFICATIONS)
}

/** Undefined if the user may not read the bucket. */
async function read(
  session: Session,
  signal: AbortSignal,
  test: string,
  step: string,
): Promise<Status[] | undefined> {
  const mayRead =
    session.may('read', 'buckets') || (await listBuckets(session)).some(({ name }) => name === '_monitoring')
  if (!mayRead) return undefined
  const text = `from(bucket: "_monitoring") |> range(start: -7d) |> filter(fn: (r) => ${test} and r._field == "_message") |> ${step}`
  const { tables } = await runQuery(session, { language: 'flux', text }, { signal })
  return tables.flatMap(({ rows }) => rows.map(statusOf))
}

function statusOf(row: Row): Status {
  const tags = Object.entries(row).filter(([key, value]) => !/^(_|result$|table$)/.test(key) && value)
  return {
    checkId: String(row._check_id),
    time: String(row._time),
    level: String(row._level),
    message: String(row._value ?? ''),
    tags: tags.map(([key, value]) => `${key}=${value}`),
    isSent: row._sent === 'true',
  }
}
