import { fork } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import type { IotdbOptions } from '../../scripts/iotdb/launcher.js'
import { findFreePorts } from '../../scripts/iotdb/ports.js'
import { openStore } from '../../src/client/drivers.js'
import { openTree } from '../../src/client/open.js'
import { parseStoreUrl } from '../../src/client/store-url.js'
import { InfluxDB } from '../../src/index.js'
import { auditCatalog } from '../../src/tree/audit.js'
import { readTagInfo } from '../../src/tree/catalog/tag-info.js'
import { ORG, spawnGateway } from '../support/gateway.js'
import { createBucket } from '../support/tree.js'
import { Ledger } from './ledger.js'
import { BATCH_POINTS, BUCKET, judge, measurementOf, queryOf, type Verdict } from './points.js'
import { type Fault, iotdbSite, type Site, sqliteSite } from './sites.js'

export interface HarnessOptions {
  readonly seed: number
  /** Each round has every kind of fault once, in an order that the seed picks. */
  readonly rounds: number
  /** Absent for the embedded store. */
  readonly iotdb?: IotdbOptions
  readonly smallDisk?: string
  readonly log?: (line: string) => void
}

export interface HarnessResult {
  readonly acknowledgedPoints: number
  readonly faults: Record<string, number>
  readonly checkedReads: number
  readonly failedCalls: number
  readonly slowestCallMs: number
  /** For each kill of a DataNode, what succeeded while it was down. */
  readonly whileDown: { points: number; reads: number }[]
  readonly afterwards: Verdict
  /** Each broken promise, in words. */
  readonly violations: string[]
}

const RECOVERY_MS = 120_000

/** Two SDK processes and two gateways, each with a writer, work on one store while faults strike. */
export async function runFaults(options: HarnessOptions): Promise<HarnessResult> {
  const ledger = new Ledger()
  const whileDown: HarnessResult['whileDown'] = []
  function countWhileDown(): () => void {
    const [batches, reads] = [ledger.acknowledged.length, ledger.reads]
    return () =>
      whileDown.push({
        points: (ledger.acknowledged.length - batches) * BATCH_POINTS,
        reads: ledger.reads - reads,
      })
  }
  const site = await (options.iotdb
    ? iotdbSite(options.iotdb, countWhileDown)
    : sqliteSite(options.smallDisk))
  const url = parseStoreUrl(site.directUrl)
  const tree = openTree(await openStore(url), url, () => {})
  try {
    await createBucket(tree, BUCKET)
    const faults = await strike(site, ledger, options)
    const afterwards = await readBack(site, ledger)
    const catalogProblems = await checkCatalog(tree)
    const counted = (verdict: Verdict, when: string): string[] =>
      Object.entries(verdict).flatMap(([name, count]) =>
        count > 0 ? [`${count} points ${name} ${when}`] : [],
      )
    return {
      acknowledgedPoints: ledger.acknowledged.length * BATCH_POINTS,
      faults,
      checkedReads: ledger.reads,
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
        ...catalogProblems,
      ],
    }
  } finally {
    await tree.store.close()
    await site.close()
  }
}

async function strike(
  site: Site,
  ledger: Ledger,
  { seed, rounds, log }: HarnessOptions,
): Promise<Record<string, number>> {
  const firstPort = await findFreePorts(2)
  const startGateway = (at: number) => spawnGateway(site.url, { flags: ['--port', String(firstPort + at)] })
  const gateways = await Promise.all([0, 1].map(startGateway))
  const faults: Record<string, Fault> = {
    ...site.faults,
    async 'gateway killed and restarted'(pick) {
      const at = pick([0, 1])
      await gateways[at].close('SIGKILL')
      gateways[at] = await startGateway(at)
    },
    async 'SDK process killed'(pick) {
      const writer = pick([...ledger.writers].filter(({ url }) => url === site.url))
      await ledger.killWriter(writer)
      ledger.startWriter(site.url)
    },
    async 'writer killed between claim and insert'(pick) {
      const parts = [site.directUrl, measurementOf(ledger.progress * BATCH_POINTS), pick(['before', 'after'])]
      const doomed = fork(new URL('doomed-writer.ts', import.meta.url), parts, {
        execArgv: ['--import', 'tsx'],
      })
      const [, signal] = await once(doomed, 'exit')
      if (signal !== 'SIGKILL') ledger.surprises.push('the doomed writer did not reach its insert')
    },
  }

  const pick = picker(seed)
  const counts: Record<string, number> = {}
  try {
    for (const url of [site.url, site.url, ...gateways.map((gateway) => gateway.url)]) ledger.startWriter(url)
    await recovery(ledger, 'the start')
    for (let round = 0; round < rounds; round++) {
      for (const pending = Object.keys(faults); pending.length > 0; ) {
        const [name] = pending.splice(pending.indexOf(pick(pending)), 1)
        await sleep(pick([100, 400, 1000]))
        await faults[name](pick)
        counts[name] = (counts[name] ?? 0) + 1
        const recoveryMs = await recovery(ledger, name)
        log?.(`${name}; all at work again ${recoveryMs} ms later`)
      }
    }
    return counts
  } finally {
    await Promise.all([...ledger.writers].map((writer) => ledger.killWriter(writer)))
    await Promise.all(gateways.map((gateway) => gateway.close('SIGKILL')))
  }
}

/** Waits until every writer has written and read again, without being restarted. Returns milliseconds. */
async function recovery(ledger: Ledger, fault: string): Promise<number> {
  const since = performance.now()
  while (!ledger.allWorkedSince(since)) {
    if (performance.now() - since > RECOVERY_MS)
      throw new Error(`no recovery after ${fault}: ${ledger.surprises.at(-1) ?? ''}`)
    await sleep(50)
  }
  return Math.round(performance.now() - since)
}

async function readBack(site: Site, { acknowledged }: Ledger): Promise<Verdict> {
  const queryApi = new InfluxDB({ url: site.directUrl, timeout: RECOVERY_MS }).getQueryApi(ORG)
  const total: Verdict = { lost: 0, repeated: 0, misfiled: 0 }
  for (const measurement of new Set(acknowledged.map(measurementOf))) {
    const rows = await queryApi.collectRows<Record<string, unknown>>(queryOf(measurement))
    const verdict = judge(
      rows,
      acknowledged.filter((batch) => measurementOf(batch) === measurement),
    )
    for (const name of ['lost', 'repeated', 'misfiled'] as const) total[name] += verdict[name]
  }
  return total
}

async function checkCatalog(tree): Promise<string[]> {
  const problems = (await auditCatalog(tree.catalog))
    .filter((each) => !each.isHarmless)
    .map((each) => each.problem)
  const schema = tree.catalog.schemaOf(await tree.buckets.byName(BUCKET))
  const seen = new Set<string>()
  for (const { measurement, tagKey, position } of await readTagInfo(tree.store, [])) {
    const { tagKeys } = await schema.layout(measurement)
    const place = `position ${position} of ${measurement}`
    if (tagKeys[position - 1] !== tagKey || seen.has(place)) problems.push(`TAG_INFO is wrong about ${place}`)
    seen.add(place)
  }
  return problems
}

function picker(seed: number): Parameters<Fault>[0] {
  let state = seed
  return (items) => {
    state = (state * 48271) % 2147483647
    return items[state % items.length]
  }
}
