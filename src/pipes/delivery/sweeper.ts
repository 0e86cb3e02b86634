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

/** Past the time for which its writer trusts a segment, with a margin for clocks of different speeds. */
export const RETIREMENT_MS = SEGMENT_TRUST_MS * 1.25
/** Far longer than CREATE PIPE takes from its watch to its record. */
export const ORPHAN_MS = 120_000
/** Removing a segment takes IoTDB a while, and other logs are waiting. */
const REMOVALS_PER_SWEEP = 100

interface LogMemory {
  readonly segments: Stillness
  /** For each segment, the first entry that the last trim kept. */
  trimmed: ReadonlyMap<string, number>
}

/** Removes what no pipe needs any more. All gateways may do so at once. */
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

  /** Watches, progress and logs that a crash, a gap or a dropped bucket has left without a pipe. */
  async removeOrphans(): Promise<void> {
    const removals = new Map<string, () => Promise<void>>()
    const lasting = await this.#orphans.look(ORPHAN_MS, async () => {
      for (const [key, removal] of await this.#findOrphans()) removals.set(key, removal)
      return new Map(Array.from(removals.keys(), (key) => [key, true]))
    })
    for (const key of lasting) await removals.get(key)?.()
  }

  async #trim({ id: bucketId, node }: BucketRecord, id: string, memory: LogMemory): Promise<void> {
    const { buckets, changes } = this.registry.database
    await changes.requireReadable(node)
    const log = changes.log(node, id)
    let heads = new Map<string, Mark>()
    const retired = await memory.segments.look(RETIREMENT_MS, async () => {
      const segments = await log.segments()
      heads = await log.heads()
      return new Map(segments.map((segment) => [segment, heads.get(segment)?.entries]))
    })
    // Read after the heads: a watch that is newer still will start beyond them.
    const bucket = (await buckets.list()).find((each) => each.id === bucketId)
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
