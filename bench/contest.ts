// Gives tasks to our side and to the peer, times them and compares their answers. Each task goes to one server and then
// at once to the other, since a machine's speed drifts.
import { setTimeout as sleep } from 'node:timers/promises'
import type { Alone } from './alone/alone.js'
import { areSameRows, influxqlRows, type Row } from './answers.js'
import {
  type CpuTimes,
  cpuTimesOf,
  median,
  type Pace,
  range,
  repeatFor,
  timeOf,
  timesWithin,
} from './measure.js'
import type { Comparison } from './report.js'
import { newBucketName, type Server } from './server.js'
import { isWrite, type Query, type Task, type Write } from './task.js'

/** Keeps a server busy with something else while `measure` runs. */
export type Load = <Result>(server: Server, measure: () => Promise<Result>) => Promise<Result>

interface Timing {
  readonly ms: number
  readonly cpu: CpuTimes
}

/** Shares of the pace's times, for warming with a query that has been warmed with before, and for IoTDB alone. */
const REWARM_SHARE = 0.1
const RECORD_SHARE = 0.1
const REPLAY_SHARE = 1 / 3
/** A gateway begins to index a bucket's series about half a second after its first reads. */
const INDEXING_BEGINS_MS = 800
const QUIET_MS = 300

export class Contest {
  readonly #warmed = new Set<string>()

  constructor(
    readonly ours: Server,
    readonly peer: Server,
    readonly pace: Pace,
    readonly alone?: Alone,
  ) {}

  get sides(): Server[] {
    return [this.ours, this.peer]
  }

  /** Runs the tasks in order in a new bucket, and returns a row for each. */
  async run(tasks: readonly Task[], retentionSeconds = 0): Promise<Comparison[]> {
    const writes = tasks.filter(isWrite)
    // Only one copy of the series exists at a time: the recorded one, the timed one, and then the replayed one.
    const replay = await this.alone?.recordWrites(writes, retentionSeconds)
    const rows: Comparison[] = []
    await this.inBucket(async (bucket) => {
      await this.rest()
      for (const [at, task] of tasks.entries()) {
        if (!isWrite(task) && isWrite(tasks[at - 1])) {
          await this.settle(task, bucket)
          // All are warmed before any is timed. Otherwise the early ones would share the cores with IoTDB's compiler.
          for (const query of tasks.slice(at)) if (!isWrite(query)) await this.#warm(query, bucket)
        }
        rows.push(await (isWrite(task) ? this.#write(task, bucket) : this.ask(task, bucket)))
      }
    }, retentionSeconds)
    const times = await replay?.(() => this.rest())
    return tasks.map((task, at) =>
      isWrite(task) ? { ...rows[at], alone: times?.[writes.indexOf(task)] } : rows[at],
    )
  }

  async inBucket<Result>(work: (bucket: string) => Promise<Result>, retentionSeconds = 0): Promise<Result> {
    const bucket = newBucketName()
    const drops: (() => Promise<unknown>)[] = []
    try {
      for (const server of this.sides) drops.push(await server.createBucket(bucket, retentionSeconds))
      return await work(bucket)
    } finally {
      for (const drop of drops) await drop()
    }
  }

  /**
   * Gives both sides the writes in a bucket that is dropped again, once for each key. The JVM and V8 compile code only
   * once it is hot, as it is on any server that has been running for a while.
   */
  async warmWrites(key: string, writes: readonly Write[], retentionSeconds = 0): Promise<void> {
    if (this.pace.warmMs === 0 || !this.#isFirst(key)) return
    await this.inBucket(async (bucket) => {
      for (const server of this.sides) {
        for (const { runs = 1, write } of writes)
          for (const run of range(runs)) await write(server, bucket, run)
      }
      // A small write is over in milliseconds, so it is repeated for as long as a query is.
      for (const { runs = 1, write } of writes) {
        const repeat = (server: Server): Promise<void> =>
          repeatFor(this.pace.warmMs, (run) => write(server, bucket, run % runs))
        if (runs > 1) await Promise.all(this.sides.map(repeat))
      }
    }, retentionSeconds)
  }

  /** Makes the first read after a load, and waits for the work that it starts in the background. */
  async settle(query: Query, bucket: string): Promise<void> {
    if (this.pace.warmMs === 0) return
    for (const server of [...this.sides, ...(this.alone ? [this.alone.gateway.server] : [])])
      await repeatFor(this.pace.warmMs * REWARM_SHARE, (run) => query.ask(server, bucket, run))
    await sleep(INDEXING_BEGINS_MS)
    await this.alone?.quiet(QUIET_MS)
  }

  async ask(query: Query, bucket: string, load?: Load): Promise<Comparison> {
    const { measureMs } = this.pace
    const loaded: Load = load ?? ((_, measure) => measure())
    const measure = async (server: Server): Promise<Timing & { answer: unknown }> => {
      let answer: unknown
      const ask = async (run: number): Promise<void> => {
        const given = await query.ask(server, bucket, run)
        if (run === 0) answer = given
      }
      const timing = await loaded(server, () => timingOf(server, () => timesWithin(measureMs, ask)))
      return { ...timing, answer }
    }

    await this.#warm(query, bucket)
    const ours = await measure(this.ours)
    const replay = await this.alone?.recordQuery(query, bucket, measureMs * RECORD_SHARE)
    const alone = replay && (await loaded(this.ours, () => replay(measureMs * REPLAY_SHARE)))
    const peer = await measure(this.peer)
    const flaw = flawOf(query.rowsOf(ours.answer), query.rowsOf(peer.answer), query.isOnlyCounted)
    return { name: query.name, ours: ours.ms, peer: peer.ms, cpu: ours.cpu, alone, flaw }
  }

  rest(): Promise<void> {
    return sleep(this.pace.restMs)
  }

  /** Both sides at once, since one query at a time keeps only about one core busy. */
  async #warm(query: Query, bucket: string): Promise<void> {
    const { warmMs } = this.pace
    if (warmMs === 0) return
    const isNew = this.#isFirst(`${query.kind} ${query.name}`)
    // Whatever a new query makes the second gateway learn is then done before it is recorded.
    if (isNew && this.alone) await query.ask(this.alone.gateway.server, bucket, 0)
    const ms = isNew ? warmMs : warmMs * REWARM_SHARE
    await Promise.all(this.sides.map((server) => repeatFor(ms, (run) => query.ask(server, bucket, run))))
  }

  async #write({ name, runs = 1, check, write }: Write, bucket: string): Promise<Comparison> {
    const measure = async (server: Server): Promise<Timing & { rows: Row[] }> => {
      const timing = await timingOf(server, async () => {
        const times: number[] = []
        for (const run of range(runs)) times.push(await timeOf(() => write(server, bucket, run)))
        return times
      })
      const rows = check ? influxqlRows(await server.influxql(bucket, check)) : []
      await this.rest()
      return { ...timing, rows }
    }
    const ours = await measure(this.ours)
    const peer = await measure(this.peer)
    return {
      name,
      ours: ours.ms,
      peer: peer.ms,
      cpu: ours.cpu,
      flaw: check ? flawOf(ours.rows, peer.rows) : undefined,
    }
  }

  #isFirst(key: string): boolean {
    const isFirst = !this.#warmed.has(key)
    this.#warmed.add(key)
    return isFirst
  }
}

async function timingOf({ processes }: Server, runAll: () => Promise<number[]>): Promise<Timing> {
  const before = cpuTimesOf(processes)
  const times = await runAll()
  const cpu = cpuTimesOf(processes)
  for (const owner of Object.keys(cpu)) cpu[owner] = (cpu[owner] - before[owner]) / times.length
  return { ms: median(times), cpu }
}

function flawOf(ours: readonly Row[], peer: readonly Row[], isOnlyCounted = false): Comparison['flaw'] {
  if (isOnlyCounted ? ours.length !== peer.length : !areSameRows(ours, peer)) return 'answers differ'
  return ours.length === 0 ? 'no rows' : undefined
}
