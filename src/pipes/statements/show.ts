// This file answers SHOW PIPES. Everything is read from the store, so any process gives the same answer, whichever
// gateway runs the pipe. The sink is shown without its secrets.

import { type Backlog, backlogOf } from '../../changes/backlog.js'
import { STATE } from '../../changes/progress.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import { type Cell, listing, type Rows } from '../../influxql/result.js'
import { compareText } from '../../model/series.js'
import { type PipeState, progressOf } from '../checkpoint.js'
import { isEnabled, type Pipe, type Source } from '../pipe.js'
import { noSuchPipe, type Registry } from '../registry.js'
import { describeSink } from '../sink-url.js'
import { isWatching } from '../watching.js'

interface Report {
  readonly pipe: Pipe
  readonly database: string
  readonly state?: PipeState
  readonly gateway?: string
  readonly backlog?: Backlog
  /** The pipe has lost its watch, and has yet to report the gap. */
  readonly isOverrun: boolean
}

/** The columns that KaiwuDB has come first, in its order. */
const COLUMNS: Record<string, (report: Report) => Cell | undefined> = {
  name: ({ pipe }) => pipe.name,
  table_name: ({ pipe, database }) =>
    pipe.sources.map(({ measurement = '*' }) => `${database}.${measurement}`).join(', '),
  column_names: ({ pipe }) => ofEachSource(pipe, ({ columns }) => columns?.join(', ') ?? '*'),
  filter: ({ pipe }) => ofEachSource(pipe, ({ filter }) => filter?.text ?? '') || null,
  sink: ({ pipe }) => (pipe.options.sink ? describeSink(pipe.options.sink) : null),
  low_watermark: ({ state }) => integer(state?.watermark),
  status: ({ pipe }) => (isEnabled(pipe) ? 'Enable' : pipe.failure ? 'Failed' : 'Disable'),
  create_at: ({ pipe }) => pipe.createdAt,
  create_by: () => 'operator',
  start_time: ({ pipe }) => pipe.startedAt,
  end_time: ({ pipe }) => pipe.stoppedAt,
  error_message: ({ pipe, state }) => (pipe.failure ?? state?.lastError)?.message,
  error_time: ({ pipe, state }) => (pipe.failure ?? state?.lastError)?.at,
  options: ({ pipe }) => JSON.stringify({ ...pipe.options, sink: undefined }),
  activity: activityOf,
  gateway: ({ gateway }) => gateway,
  heartbeat_time: ({ gateway, state }) => gateway && state?.savedAt,
  backlog_rows: ({ backlog }) => integer(backlog?.rows),
  backlog_bytes: ({ backlog }) => integer(backlog?.cost),
  sent_rows: ({ state }) => integer(state?.sentRows),
  retries: ({ state }) => integer(state?.retries),
  gaps: ({ state, isOverrun }) => integer((state?.gaps ?? 0) + Number(isOverrun)),
  warning: ({ state }) => state?.warning,
}

export async function showPipes(registry: Registry, name?: string): Promise<Rows> {
  const pipes = [...(await registry.read(0)).values()].filter((pipe) => (name ?? pipe.name) === pipe.name)
  if (name !== undefined && pipes.length === 0) throw noSuchPipe(name)
  pipes.sort((a, b) => compareText(a.name, b.name))
  const reports = await mapConcurrently(pipes, (pipe) => reportOn(registry, pipe))
  const rows = reports.map((report) => Object.values(COLUMNS).map((cellOf) => cellOf(report) ?? null))
  return listing('pipes', Object.keys(COLUMNS), rows)
}

async function reportOn(registry: Registry, pipe: Pipe): Promise<Report> {
  const { database, owners } = registry
  const state = (await progressOf(database, pipe).read<PipeState>(STATE))?.value
  const bucket = await registry.freshBucket(pipe.bucket.id)
  const isOverrun = bucket !== undefined && !(state && isWatching(bucket, state))
  const heads =
    state?.log && !isOverrun ? await database.changes.log(pipe.bucket.node, state.log).heads() : undefined
  return {
    pipe,
    database: (bucket ?? pipe.bucket).name,
    state,
    gateway: (await owners.read(0)).get(pipe.id)?.gateway,
    backlog: heads && backlogOf(heads, state?.cursors ?? {}),
    isOverrun,
  }
}

function activityOf({ pipe, state, gateway, isOverrun }: Report): string {
  if (isOverrun) return 'gap'
  if (!isEnabled(pipe)) return 'stopped'
  if (gateway === undefined) return 'waiting for a gateway'
  if (state?.retries) return 'retrying'
  const owesSnapshot = pipe.snapshotRequest !== undefined && pipe.snapshotRequest !== state?.snapshotRequest
  return state?.snapshot || owesSnapshot ? 'snapshot' : 'live'
}

/** Gives the text once if all sources agree, and otherwise the text of each. */
function ofEachSource({ sources }: Pipe, textOf: (source: Source) => string): string {
  const texts = sources.map(textOf)
  return new Set(texts).size === 1 ? texts[0] : texts.join('; ')
}

function integer(value: number | undefined): Cell {
  return value === undefined ? null : BigInt(value)
}
