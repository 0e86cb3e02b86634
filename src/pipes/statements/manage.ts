// This file carries out CREATE, ALTER and DROP PIPE. A pipe consists of a definition, a watch and a checkpoint, which
// cannot be changed in one step. So the definition is stored last and removed first, and gateways sweep away whatever
// an interrupted statement leaves without one.

import { ignore } from '../../compute/scheduling/async.js'
import type { QueryContext } from '../../influxql/context.js'
import { invalid } from '../../influxql/errors.js'
import { bucketOf } from '../../influxql/places.js'
import type { Place } from '../../influxql/syntax/ast.js'
import type { Bucket } from '../../model/bucket.js'
import { InfluxError } from '../../model/errors.js'
import { newId } from '../../model/ids.js'
import { Checkpoint, progressOf } from '../checkpoint.js'
import { currentTables } from '../known-tables.js'
import { DEFAULT_OPTIONS, type Options } from '../options.js'
import { isEnabled, type Pipe, timestamp } from '../pipe.js'
import { noSuchPipe, type Registry } from '../registry.js'
import { startWatching, stopWatching, updateWatch } from '../watching.js'
import type { PipeStatement, Target } from './parse.js'

export async function createPipe(
  registry: Registry,
  { name, ifNotExists, target, options: given }: Extract<PipeStatement, { kind: 'create' }>,
  context: QueryContext,
): Promise<void> {
  if (!(await registry.read(0)).has(name)) {
    const options = requireSink({ ...DEFAULT_OPTIONS, ...given })
    const now = timestamp()
    const pipe: Pipe = {
      name,
      id: newId(),
      ...(await resolveTarget(registry, target, context)),
      options,
      snapshotRequest: snapshotRequestOf(options),
      createdAt: now,
      startedAt: options.enable === 'on' ? now : undefined,
    }
    if (await establish(registry, pipe, (existing) => existing ?? pipe)) return
  }
  if (!ifNotExists) throw new InfluxError('conflict', `pipe ${JSON.stringify(name)} already exists`)
}

export async function retargetPipe(
  registry: Registry,
  name: string,
  target: Target,
  context: QueryContext,
): Promise<void> {
  const before = existing((await registry.read(0)).get(name), name)
  const place = await resolveTarget(registry, target, context)
  const id = place.bucket.id === before.bucket.id ? before.id : newId()
  const revised = (current: Pipe | undefined): Pipe => {
    const pipe = existing(current, name)
    if (pipe.id !== before.id) throw new InfluxError('conflict', 'the pipe was moved meanwhile')
    return { ...pipe, ...place, id, snapshotRequest: snapshotRequestOf(pipe.options) }
  }
  if (id === before.id) return updateWatch(registry, await registry.revise(name, revised))
  await establish(registry, revised(before), revised)
  await dismantle(registry, before)
}

export async function configurePipe(
  registry: Registry,
  name: string,
  given: Partial<Options>,
): Promise<void> {
  const pipe = await registry.revise(name, (current) => withOptions(existing(current, name), given))
  if (!isEnabled(pipe)) await registry.owners.waitForRelease(pipe.id)
  await updateWatch(registry, pipe)
}

export async function dropPipe(registry: Registry, name: string, ifExists: boolean): Promise<void> {
  let dropped: Pipe | undefined
  await registry.revise(name, (pipe) => {
    dropped = pipe
    return undefined
  })
  if (dropped) await dismantle(registry, dropped)
  else if (!ifExists) throw noSuchPipe(name)
}

/**
 * Stores a pipe's watch and checkpoint, and then its definition. Gateways learn of it only by that last step, so
 * nobody else writes the checkpoint meanwhile. Returns false if `revised` kept another pipe of that name.
 */
export async function establish(
  registry: Registry,
  pipe: Pipe,
  revised: (current: Pipe | undefined) => Pipe,
): Promise<boolean> {
  const { database } = registry
  const checkpoint = new Checkpoint(progressOf(database, pipe), 0)
  // Tables that exist already are no schema change. A snapshot, though, should announce them all.
  if (!pipe.snapshotRequest)
    checkpoint.tables = await currentTables(database, await database.buckets.current(pipe.bucket), pipe)
  await startWatching(database, pipe, checkpoint)
  if ((await registry.revise(pipe.name, revised))?.id === pipe.id) return true
  await stopWatching(database, pipe).catch(ignore)
  return false
}

async function dismantle(registry: Registry, pipe: Pipe): Promise<void> {
  await registry.owners.waitForRelease(pipe.id)
  await registry.owners.forget(pipe.id)
  await stopWatching(registry.database, pipe)
}

function withOptions(pipe: Pipe, given: Partial<Options>): Pipe {
  const options = requireSink({ ...pipe.options, ...given })
  const changed = (Object.keys(options) as (keyof Options)[]).filter(
    (name) => options[name] !== pipe.options[name],
  )
  if (changed.length === 0) return pipe
  if (isEnabled(pipe) && changed.some((name) => name !== 'enable'))
    throw invalid("only enable may change while a pipe runs: stop it first with SET enable = 'off'")
  const switched =
    options.enable === 'on' ? { startedAt: timestamp(), failure: undefined } : { stoppedAt: timestamp() }
  return {
    ...pipe,
    options,
    ...(changed.includes('enable') && switched),
    ...(changed.includes('ignore_history') && { snapshotRequest: snapshotRequestOf(options) }),
  }
}

async function resolveTarget(
  registry: Registry,
  target: Target,
  context: QueryContext,
): Promise<Pick<Pipe, 'bucket' | 'sources'>> {
  const [first, ...others] = await Promise.all(target.map(({ place }) => findBucket(place, context)))
  if (others.some((other) => other.id !== first.id)) throw invalid("a pipe's tables must be in one database")
  const { id, node, name } = await registry.database.buckets.current(first)
  return { bucket: { id, node, name }, sources: target.map(({ place: _, ...source }) => source) }
}

/**
 * Finds the bucket of that name, or else the one that InfluxQL would take. `public` is KaiwuDB's only schema, and so
 * is not taken for a retention policy.
 */
async function findBucket(place: Place, context: QueryContext): Promise<Bucket> {
  const policy = place.policy === 'public' ? undefined : place.policy
  const named =
    place.database && policy === undefined && (await context.database.buckets.byName(place.database))
  return named || bucketOf({ ...place, policy }, context)
}

function requireSink(options: Options): Options {
  if (options.enable === 'on' && options.sink === '')
    throw invalid('a pipe needs the option sink in order to run')
  return options
}

function snapshotRequestOf(options: Options): string | undefined {
  return options.ignore_history === 'off' ? newId() : undefined
}

function existing(pipe: Pipe | undefined, name: string): Pipe {
  if (pipe === undefined) throw noSuchPipe(name)
  return pipe
}
