// Editors make random calls while faults strike: overwrites, late points, deletes, drops of a bucket, changes of a
// field's type and flushes. They work side by side on the same few series, through the SDK and the gateways.
import { setTimeout as sleep } from 'node:timers/promises'
import type { InfluxDB } from '../../src/index.js'
import { DELETES, EditedBucket, isPassing, LONG_AGO, RECENT, type Span } from './buckets.js'
import { MIDDLE_VALUE } from './questions.js'
import { type Pick, range } from './random.js'

const EDITORS = 3
const HOSTS = ['', 'h1', 'h2']
/** Few, so that most writes overwrite a point or come before the newest one. */
const SECONDS = range(RECENT, RECENT + 60)
const VALUES = range(0, 2 * MIDDLE_VALUE)
/** The product reads differently where it knows of a delete, so `kept` never has one. */
const MEASUREMENTS = ['a', 'b', 'kept']

export function editedBuckets() {
  return {
    edited: new EditedBucket('edited'),
    /** It is dropped and made again, and has no deletes of its own. */
    remade: new EditedBucket('remade'),
    /** It has a retention for most of the time. */
    expiring: new EditedBucket('expiring'),
    /** Its series are emptied and reclaimed. The editors leave it alone. */
    churning: new EditedBucket('churning'),
  }
}

export type Buckets = ReturnType<typeof editedBuckets>

interface Edit {
  /** How often it is picked, beside the others. */
  readonly weight: number
  /** The status with which the product may rightly refuse it. */
  readonly refusal?: number
  run(client: InfluxDB): Promise<unknown>
}

export class Editors {
  readonly #edits: Edit[]
  #loops: Promise<void>[] = []
  #isRunning = false
  #calls = 0
  #quickCalls = 0

  constructor(
    private readonly clients: readonly InfluxDB[],
    buckets: Buckets,
    flush: () => Promise<void>,
    private readonly pick: Pick,
    /** Gets the failures that were neither passing nor a rightful refusal. */
    private readonly surprises: string[],
  ) {
    this.#edits = editsOf(buckets, flush, pick).flatMap((edit) => Array(edit.weight).fill(edit))
  }

  /** Resolves when they have made that many calls. They go on until `pause`. */
  async start(calls: number): Promise<void> {
    this.#isRunning = true
    this.#calls = 0
    this.#quickCalls = calls * 1.5
    this.#loops = range(0, EDITORS).map(() => this.#loop())
    while (this.#calls < calls) await sleep(20)
  }

  async pause(): Promise<void> {
    this.#isRunning = false
    await Promise.all(this.#loops)
  }

  async #loop(): Promise<void> {
    while (this.#isRunning) {
      const { run, refusal } = this.pick(this.#edits)
      await run(this.pick(this.clients)).catch(async (error) => {
        if (isPassing(error)) await sleep(200)
        else if (error.statusCode !== refusal) this.surprises.push(`${error.statusCode} ${error.message}`)
      })
      this.#calls++
      // Every flush makes files and every delete a note in each of them, all of which IoTDB reads for each query. So the
      // editors slow down once a fault is under way, or the checks would take ever longer.
      await sleep(this.#calls < this.#quickCalls ? 20 : 400)
    }
  }
}

function editsOf({ edited, remade, expiring }: Buckets, flush: () => Promise<void>, pick: Pick): Edit[] {
  const pointsOf = (measurements: string[], fraction = 0.5) =>
    range(0, pick([1, 5, 30])).map(() => ({
      measurement: pick(measurements),
      host: pick(HOSTS),
      second: pick(SECONDS) - pick([0, 0, 0, 0, RECENT - LONG_AGO]),
      value: pick(VALUES) + fraction,
    }))
  const spanOf = (measurement: string): Span => {
    const last = pick(SECONDS)
    return {
      measurement,
      host: pick([undefined, 'h1', 'h2']),
      first: pick([last, last - 10, LONG_AGO]),
      last,
    }
  }
  let typedFraction = 0
  // They stay in one shard. Two could each keep a type, and Flux would then rightly show fewer points than InfluxQL.
  const typedPoints = () =>
    pointsOf(['typed'], typedFraction).map((point) => ({ ...point, second: pick(SECONDS) }))
  return [
    { weight: 8, run: (client) => edited.write(client, pointsOf(MEASUREMENTS)) },
    { weight: 3, run: (client) => edited.remove(client, pick(DELETES), spanOf(pick(['a', 'b']))) },
    { weight: 2, run: flush },

    { weight: 2, refusal: 422, run: (client) => edited.write(client, typedPoints()) },
    {
      weight: 1,
      refusal: 422,
      async run(client) {
        await edited.remove(client, 'DROP MEASUREMENT', spanOf('typed'))
        typedFraction = 0.5 - typedFraction
        await edited.write(client, typedPoints())
      },
    },

    { weight: 6, refusal: 404, run: (client) => remade.write(client, pointsOf(MEASUREMENTS)) },
    {
      weight: 1,
      refusal: 404,
      run: (client) =>
        remade.remove(client, 'dropped bucket', spanOf('')).finally(() => remade.createIfMissing(client)),
    },

    { weight: 4, refusal: 422, run: (client) => expiring.write(client, pointsOf(MEASUREMENTS)) },
    { weight: 1, run: (client) => expiring.remove(client, pick(DELETES), spanOf('a')) },
  ]
}
