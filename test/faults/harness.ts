// The fault harness. Two kinds of work go on while faults strike: writer processes append points that a ledger
// counts, and editors overwrite and remove points that a history models. After each fault, everyone must be at work
// again and the edited buckets are checked. At the end, every appended point is read back.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import type { IotdbOptions } from '../../scripts/iotdb/launcher.js'
import { findFreePorts } from '../../scripts/iotdb/ports.js'
import type { InfluxDB } from '../../src/index.js'
import { ORG, spawnGateway, TOKEN } from '../support/gateway.js'
import { EditedBucket, insist } from './buckets.js'
import { checkCatalog } from './catalog-check.js'
import { Editors, editedBuckets } from './editors.js'
import { Ledger, RECOVERY_MS, TIMEOUT_MS } from './ledger.js'
import { BATCH_POINTS, BUCKET, judge, measurementOf, queryOf, type Verdict } from './points.js'
import { commandOf, OWN_CHECKOUT, sdkOf } from './product.js'
import { checkBucket, QUESTIONS_A_CHECK } from './questions.js'
import { picker, shuffled } from './random.js'
import { reclaimsOn } from './reclaims.js'
import { type Fault, iotdbSite, type Site, sqliteSite } from './sites.js'
import { type Stage, storiesOn } from './stories.js'

export interface HarnessOptions {
  readonly seed: number
  /** Each round has every kind of fault once, in an order that the seed picks. */
  readonly rounds: number
  /** Leaves out the faults whose names do not match. */
  readonly only?: RegExp
  /** Absent for the embedded store. */
  readonly iotdb?: IotdbOptions
  /** Of IoTDB's URL, such as `root.influx`. */
  readonly path?: string
  readonly smallDisk?: string
  /** The folder of the code under test, if that is not this checkout. */
  readonly checkout?: string
  readonly log?: (line: string) => void
}

export interface HarnessResult {
  /** Those that the writers appended. */
  readonly acknowledgedPoints: number
  /** The acknowledged calls on the edited buckets, by kind. */
  readonly edits: Record<string, number>
  readonly faults: Record<string, number>
  /** The writers' reads of their own points. */
  readonly checkedReads: number
  /** Raw reads, filters, aggregates and last points of the edited buckets. */
  readonly checkedQueries: number
  readonly failedCalls: number
  readonly slowestCallMs: number
  /** For each outage of a DataNode, what succeeded while it was down. */
  readonly whileDown: { points: number; reads: number }[]
  readonly afterwards: Verdict
  /** Each broken promise, in words. */
  readonly violations: string[]
}

const EDITS_BEFORE_A_FAULT = 30

export async function runFaults(options: HarnessOptions): Promise<HarnessResult> {
  const checkout = options.checkout ?? OWN_CHECKOUT
  const ledger = new Ledger(checkout)
  const whileDown: HarnessResult['whileDown'] = []
  function countWhileDown(): () => void {
    const [batches, reads] = [ledger.acknowledged.length, ledger.reads]
    return () =>
      whileDown.push({
        points: (ledger.acknowledged.length - batches) * BATCH_POINTS,
        reads: ledger.reads - reads,
      })
  }
  const sdk = await sdkOf(checkout)
  sdk.setLogger({ warn() {}, error() {} })
  const site = await (options.iotdb
    ? iotdbSite(options.iotdb, options.path ?? '', countWhileDown)
    : sqliteSite(options.smallDisk))
  const run = new Run(site, ledger, checkout, sdk, options)
  try {
    await run.strike()
    const afterwards = await readBack(run.patientClient, ledger)
    const counted = (verdict: Verdict, when: string): string[] =>
      Object.entries(verdict).flatMap(([name, count]) =>
        count > 0 ? [`${count} points ${name} ${when}`] : [],
      )
    return {
      acknowledgedPoints: ledger.acknowledged.length * BATCH_POINTS,
      edits: run.edits,
      faults: run.faults,
      checkedReads: ledger.reads,
      checkedQueries: run.checkedQueries,
      failedCalls: ledger.failedCalls,
      slowestCallMs: ledger.slowestCallMs,
      whileDown,
      afterwards,
      violations: [
        ...counted(afterwards, 'afterwards'),
        ...counted(ledger.duringRun, 'in answers during the run'),
        ...(ledger.staleLasts > 0 ? [`${ledger.staleLasts} answers of last() missed the newest point`] : []),
        ...(ledger.hungCalls > 0 ? [`${ledger.hungCalls} calls hung past their timeout`] : []),
        ...new Set(ledger.surprises),
        ...run.findings.values(),
        ...(await checkCatalog(site.directUrl)),
      ],
    }
  } finally {
    await run.close()
    await site.close()
  }
}

/** Two SDK processes and two gateways, each with a writer, and the editors in this process, all on one store. */
class Run {
  readonly faults: Record<string, number> = {}
  /** What the checks have found. A wrong answer that lasts is listed once, with the fault that it first followed. */
  readonly findings = new Map<string, string>()
  readonly patientClient: InfluxDB
  checkedQueries = 0
  readonly #buckets = editedBuckets()
  readonly #clients: InfluxDB[] = []
  #fault = 'the start'

  constructor(
    private readonly site: Site,
    private readonly ledger: Ledger,
    private readonly checkout: string,
    private readonly sdk: Awaited<ReturnType<typeof sdkOf>>,
    private readonly options: HarnessOptions,
  ) {
    this.patientClient = this.#connect(site.directUrl, RECOVERY_MS)
  }

  get edits(): Record<string, number> {
    const total: Record<string, number> = {}
    for (const [kind, count] of Object.values(this.#buckets).flatMap(({ counts }) => Object.entries(counts)))
      total[kind] = (total[kind] ?? 0) + count
    return total
  }

  async strike(): Promise<void> {
    const { site, ledger, patientClient: client, options } = this
    for (const bucket of [new EditedBucket(BUCKET), ...Object.values(this.#buckets)])
      await bucket.createIfMissing(client)
    await this.#buckets.expiring.setRetention(client, true)

    const firstPort = await findFreePorts(2)
    const gateways = await Promise.all([0, 1].map((at) => this.#startGateway(site.url, firstPort + at)))
    const urls = [site.url, ...gateways.map(({ url }) => url)]
    const clients = urls.map((url) => this.#connect(url, TIMEOUT_MS))
    const editors = new Editors(
      clients,
      this.#buckets,
      site.flush,
      picker(options.seed + 1),
      ledger.surprises,
    )
    const stage: Stage = {
      site,
      client,
      buckets: this.#buckets,
      check: (bucket) => this.#check(bucket && [bucket]),
      startGateway: async (url) => {
        const gateway = await this.#startGateway(url)
        return { client: this.#connect(gateway.url, RECOVERY_MS), kill: () => gateway.close('SIGKILL') }
      },
    }
    const stories = storiesOn(stage)
    const faults: Record<string, Fault> = {
      ...site.faults,
      ...this.#writerFaults(),
      ...(await reclaimsOn(stage, commandOf(this.checkout))),
      'gateway killed and restarted': async (pick) => {
        const at = pick([0, 1])
        await gateways[at].close('SIGKILL')
        gateways[at] = await this.#startGateway(site.url, firstPort + at)
      },
    }

    const chosen = Object.entries({ ...faults, ...stories }).filter(
      ([name]) => options.only?.test(name) ?? true,
    )
    const pick = picker(options.seed)
    try {
      for (const url of [site.url, ...urls]) ledger.startWriter(url)
      await this.#recovery()
      for (let round = 0; round < options.rounds; round++) {
        for (const [name, fault] of shuffled(chosen, pick)) {
          await editors.start(EDITS_BEFORE_A_FAULT)
          if (name in stories) await editors.pause().then(() => this.#settle())
          this.#fault = name
          await fault(pick)
          this.faults[name] = (this.faults[name] ?? 0) + 1
          const recoveryMs = await this.#recovery()
          options.log?.(`${name}; all at work again ${recoveryMs} ms later`)
          await editors.pause()
          await this.#check()
        }
      }
      await this.#buckets.churning.background
      await this.#check()
    } finally {
      await editors.pause()
      await Promise.all([...ledger.writers].map((writer) => ledger.killWriter(writer)))
      await Promise.all(gateways.map((gateway) => gateway.close('SIGKILL')))
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#clients.map((client) => client.close()))
  }

  #writerFaults(): Record<string, Fault> {
    const { site, ledger, checkout } = this
    return {
      async 'SDK process killed'(pick) {
        const writer = pick([...ledger.writers].filter(({ url }) => url === site.url))
        await ledger.killWriter(writer)
        ledger.startWriter(site.url)
      },
      async 'writer killed between claim and insert'(pick) {
        const measurement = measurementOf(ledger.progress * BATCH_POINTS)
        const parts = [checkout, site.directUrl, measurement, pick(['before', 'after'])]
        const doomed = fork(new URL('doomed-writer.ts', import.meta.url), parts, {
          execArgv: ['--import', 'tsx'],
        })
        const [, signal] = await once(doomed, 'exit')
        if (signal !== 'SIGKILL') ledger.surprises.push('the doomed writer did not reach its insert')
      },
    }
  }

  /** No write makes a missing bucket, since it could then bring a dropped one back behind the history's back. */
  #connect(url: string, timeout: number): InfluxDB {
    const token = url.startsWith('http') ? TOKEN : undefined
    const client = new this.sdk.InfluxDB({ url, token, timeout, createBuckets: false })
    this.#clients.push(client)
    return client
  }

  #startGateway(store: string, port = 0) {
    const flags = ['--port', String(port)]
    return spawnGateway(`${store}?createBuckets=false`, { flags, command: commandOf(this.checkout) })
  }

  /** Waits until every writer has written and read again, without being restarted. Returns milliseconds. */
  async #recovery(): Promise<number> {
    const since = performance.now()
    while (!this.ledger.allWorkedSince(since)) {
      if (performance.now() - since > RECOVERY_MS)
        throw new Error(`no recovery after ${this.#fault}: ${this.ledger.surprises.at(-1) ?? ''}`)
      await sleep(50)
    }
    return Math.round(performance.now() - since)
  }

  #idleBuckets(): EditedBucket[] {
    return Object.values(this.#buckets).filter(({ background }) => !background)
  }

  /** Afterwards no earlier call can change a bucket, and each bucket exists, even if a drop was cut short. */
  async #settle(): Promise<void> {
    const settleOne = async (bucket: EditedBucket): Promise<void> => {
      await bucket.outwaitFailedCalls()
      await insist(bucket, () => bucket.createIfMissing(this.patientClient))
    }
    await Promise.all(this.#idleBuckets().map(settleOne))
  }

  async #check(buckets = this.#idleBuckets()): Promise<void> {
    await this.#settle()
    const checkOne = async (bucket: EditedBucket): Promise<void> => {
      for (const problem of await checkBucket(this.patientClient, bucket)) {
        const key = `in bucket ${bucket.name}, ${problem}`
        if (this.findings.has(key)) continue
        this.findings.set(key, `after "${this.#fault}", ${key}`)
        this.options.log?.(`  ${this.findings.get(key)}`)
      }
      this.checkedQueries += QUESTIONS_A_CHECK
    }
    await Promise.all(buckets.map(checkOne))
  }
}

async function readBack(client: InfluxDB, { acknowledged }: Ledger): Promise<Verdict> {
  const total: Verdict = { lost: 0, repeated: 0, misfiled: 0 }
  for (const measurement of new Set(acknowledged.map(measurementOf))) {
    const rows = await client.getQueryApi(ORG).collectRows<Record<string, unknown>>(queryOf(measurement))
    const verdict = judge(
      rows,
      acknowledged.filter((batch) => measurementOf(batch) === measurement),
    )
    for (const name of ['lost', 'repeated', 'misfiled'] as const) total[name] += verdict[name]
  }
  return total
}
