// Finds the time that IoTDB needs for a task with no gateway in between. A second gateway runs the task through a
// recording proxy, and the calls that it made are then replayed and timed. So the figure follows whatever the planner
// does, and the gateway that is being measured never passes a proxy.
import { TAG_INFO } from '../../src/catalog/addresses.js'
import { messageOf } from '../../src/model/errors.js'
import { openStore } from '../../src/open/drivers.js'
import { loginOf } from '../../src/open/login.js'
import { parseStoreUrl, type StoreUrl } from '../../src/open/store-url.js'
import type { RunningGateway } from '../footprint.js'
import { median, range, timeOf, timesWithin } from '../measure.js'
import { newBucketName } from '../server.js'
import type { Query, Write } from '../task.js'
import { rename } from './frames.js'
import { type Call, Recorder } from './recorder.js'
import { Replayer, type Step, stepsOf } from './replayer.js'

const TIMEOUTS = { connectTimeoutMs: 10_000, callTimeoutMs: 600_000, queryTimeoutMs: 600_000 }
const MOST_RECORDINGS = 8

export class Alone {
  private constructor(
    private readonly store: StoreUrl,
    private readonly recorder: Recorder,
    private readonly replayer: Replayer,
    readonly gateway: RunningGateway,
  ) {}

  /** Undefined unless the store is one IoTDB node, reached by Thrift without TLS. */
  static async start(
    storeUrl: string,
    startGateway: (storeUrl: string) => Promise<RunningGateway>,
  ): Promise<Alone | undefined> {
    const store = parseStoreUrl(storeUrl)
    const { address } = store
    if (address.driver !== 'thrift' || address.secure || address.endpoints.length > 1) return undefined
    const [endpoint] = address.endpoints
    const recorder = await Recorder.start(endpoint)
    const gateway = await startGateway(
      storeUrl.replace(/(?<=\/\/(?:[^/]*@)?)[^/?@]+(?=[/?]|$)/, recorder.address),
    )
    return new Alone(store, recorder, new Replayer(endpoint, { ...loginOf(address), ...TIMEOUTS }), gateway)
  }

  /** Waits for whatever the second gateway does in the background. */
  quiet(ms: number): Promise<void> {
    return this.recorder.quiet(ms)
  }

  /** Records for about `ms`. Returns a function that replays within given bounds, and gives the median. */
  async recordQuery(
    query: Query,
    bucket: string,
    ms: number,
  ): Promise<(ms: number) => Promise<number | undefined>> {
    const all: Step[][] = []
    const record = async (run: number): Promise<void> => {
      all.push(await this.#record(() => query.ask(this.gateway.server, bucket, run)))
    }
    await timesWithin(ms, record, MOST_RECORDINGS)
    // What only some runs of one query send is work in the background, or fills a cache.
    const recordings = query.varies ? all : [all.reduce((a, b) => (b.length <= a.length ? b : a))]
    await this.replayer.prepare(recordings.flat())
    return async (replayMs) => {
      if (recordings.every((steps) => steps.length === 0)) return 0
      const play = (run: number): Promise<void> => this.replayer.play(recordings[run % recordings.length])
      return timesWithin(replayMs, play).then(median, warn)
    }
  }

  /**
   * Records the writes in a bucket that is dropped again. Returns a function that replays them once, into a fresh
   * bucket and a fresh catalog, and gives the median of each write's runs.
   */
  async recordWrites(
    writes: readonly Write[],
    retentionSeconds: number,
  ): Promise<(rest: () => Promise<void>) => Promise<number[] | undefined>> {
    const { server } = this.gateway
    const recorded = newBucketName()
    const recordings: Step[][][] = []
    const dropRecorded = await server.createBucket(recorded, retentionSeconds)
    try {
      for (const { runs = 1, write } of writes) {
        const ofRuns: Step[][] = []
        for (const run of range(runs)) ofRuns.push(await this.#record(() => write(server, recorded, run)))
        recordings.push(ofRuns)
      }
    } finally {
      await dropRecorded()
    }

    return async (rest) => {
      const bucket = newBucketName()
      const catalog = `c${bucket.slice(1 - TAG_INFO.length)}`
      for (const { frame } of recordings.flat(2)) {
        rename(frame, recorded, bucket)
        rename(frame, TAG_INFO, catalog)
      }
      const drop = await server.createBucket(bucket, retentionSeconds)
      const medians = await this.#replayWrites(recordings, rest).catch(warn)
      await drop()
      const store = await openStore(this.store)
      await store.dropTree([...this.store.prefix, catalog]).finally(() => store.close())
      return medians
    }
  }

  async close(): Promise<void> {
    await this.gateway.close()
    this.recorder.close()
    this.replayer.close()
  }

  async #replayWrites(recordings: readonly Step[][][], rest: () => Promise<void>): Promise<number[]> {
    await this.replayer.prepare(recordings.flat(2))
    const medians: number[] = []
    for (const runs of recordings) {
      await rest()
      const times: number[] = []
      for (const steps of runs) times.push(await timeOf(() => this.replayer.play(steps)))
      medians.push(median(times))
    }
    return medians
  }

  async #record(task: () => Promise<unknown>): Promise<Step[]> {
    return stepsOf((await this.recorder.record(task)).filter((call) => !isUpkeep(call)))
  }
}

/** Renewing a lease reads the catalog, and compacting removes from it. Reading a measurement's claims is a task's work. */
function isUpkeep({ sql }: Call): boolean {
  return (
    /^(SHOW|DELETE) /.test(sql) &&
    sql.includes(`\`${TAG_INFO}\`.\`catalog\``) &&
    !sql.includes('`measurements`')
  )
}

/** The other figures of a long run are still worth having. */
function warn(error: unknown): undefined {
  console.error(`A replay failed, so its time is left blank: ${messageOf(error)}`)
  return undefined
}
