// This file removes what no pipe needs any more: the entries that every pipe has sent, the segments that their
// writers have given up, and whatever was left without a pipe. Nothing is removed that a writer or a pipe could still
// use, so all gateways may sweep at once and need no owner.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import { pathId } from '../../catalog/names.js'
import { SEGMENT_TRUST_MS } from '../../changes/appender.js'
import type { Mark } from '../../changes/log.js'
import { type Progress, STATE } from '../../changes/progress.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import { Stillness } from '../../compute/scheduling/stillness.js'
import { ANY_NODE, type Pattern } from '../../stores/store.js'
import { progressOf } from '../checkpoint.js'
import type { Registry } from '../registry.js'

/** A segment that stands still for this long is no longer trusted by its writer, even if clocks differ in speed. */
export const RETIREMENT_MS = SEGMENT_TRUST_MS * 1.25
/** CREATE PIPE stores its watch before its record. This is far longer than the time between the two. */
export const ORPHAN_MS = 120_000
/** IoTDB is slow to remove a segment, so a sweep removes only this many before it turns to the next log. */
const REMOVALS_PER_SWEEP = 100

interface LogMemory {
  readonly segments: Stillness
  /** For each segment, the first entry that the last trim kept. */
  trimmed: ReadonlyMap<string, number>
}

export class Sweeper {
  /** By the id of the log. */
  #logs = new Map<string, LogMemory>()
  readonly #orphans = new Stillness()

  constructor(private readonly registry: Registry) {}

  async trimLogs(): Promise<void> {
    const { buckets, changes } = this.registry.database
    const logs = new Map<string, LogMemory>()
    for (const bucket of await buckets.list()) {
      if (!bucket.changeLog) continue
      const { id } = bucket.changeLog
      const memory = this.#logs.get(id) ?? { segments: new Stillness(), trimmed: new Map() }
      logs.set(id, memory)
      await changes.enforceLimits(bucket)
      await this.#trim(bucket, id, memory)
    }
    this.#logs = logs
  }

  /** Removes the watches, progress and logs that a crash, a gap or a dropped bucket has left without a pipe. */
  async removeOrphans(): Promise<void> {
    const removals = new Map<string, () => Promise<void>>()
    const lasting = await this.#orphans.look(ORPHAN_MS, async () => {
      for (const [key, removal] of await this.#findOrphans()) removals.set(key, removal)
      return new Map(Array.from(removals.keys(), (key) => [key, true]))
    })
    for (const key of lasting) await removals.get(key)?.()
  }

  async #trim({ id: bucketId, node }: BucketRecord, id: string, memory: LogMemory): Promise<void> {
    const { changes } = this.registry.database
    await changes.requireReadable(node)
    const log = changes.log(node, id)
    let heads = new Map<string, Mark>()
    const retired = await memory.segments.look(RETIREMENT_MS, async () => {
      const segments = await log.segments()
      heads = await log.heads()
      return new Map(segments.map((segment) => [segment, heads.get(segment)?.entries]))
    })
    // The watches are read after the heads, so any watch that this misses starts beyond those heads.
    const bucket = await this.registry.freshBucket(bucketId)
    if (bucket?.changeLog?.id !== id) return
    const cursors = await mapConcurrently(bucket.changeLog.watches, (watch) =>
      changes.cursorsOf(bucket, watch),
    )
    const headOf = (segment: string): number => heads.get(segment)?.entries ?? 0
    const sentOf = (segment: string): number =>
      Math.min(headOf(segment), ...cursors.map((own) => own[segment]?.entries ?? 0))

    const trimmed = new Map(Array.from(heads.keys(), (segment) => [segment, sentOf(segment)]))
    const due = [...trimmed].filter(([segment, sent]) => sent > (memory.trimmed.get(segment) ?? 1))
    await mapConcurrently(due, ([segment, sent]) => log.trim(segment, sent))
    memory.trimmed = trimmed
    const finished = [...retired].filter((segment) => sentOf(segment) === headOf(segment))
    await mapConcurrently(finished.slice(0, REMOVALS_PER_SWEEP), (segment) => log.remove(segment))
  }

  async #findOrphans(): Promise<Map<string, () => Promise<void>>> {
    const { database } = this.registry
    const { store, changes } = database
    const below: Pattern = [...changes.path, ANY_NODE]
    const devices = await store.listDevices([
      [...below, 'progress', ANY_NODE],
      [...below, 'logs', ANY_NODE, ANY_NODE],
    ])
    const buckets = await database.buckets.list()
    const pipes = [...(await this.registry.read(0)).values()]

    const inUse = new Set(buckets.map(({ changeLog }) => changeLog?.id))
    for (const pipe of pipes) {
      inUse.add(pipe.id)
      // The pipe of a dropped bucket still sends what is left of its log.
      if (!buckets.some(({ id }) => id === pipe.bucket.id))
        inUse.add((await progressOf(database, pipe).read<Progress>(STATE))?.value.log)
    }
    const orphans = new Map<string, () => Promise<void>>()
    for (const device of devices) {
      const path = device.slice(0, changes.path.length + 3)
      if (!inUse.has(path.at(-1))) orphans.set(pathId(path), () => store.dropTree(path))
    }
    for (const bucket of buckets) {
      for (const watch of bucket.changeLog?.watches ?? []) {
        if (!inUse.has(watch.pipe)) orphans.set(watch.epoch, () => changes.endWatch(bucket.id, watch))
      }
    }
    return orphans
  }
}
