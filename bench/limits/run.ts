// Sends each oversized load to a gateway with a capped heap. An argument picks loads by a regular expression.
// `--store iotdb://root:root@localhost:6667` takes that server in place of a SQLite file.
import { type ChildProcess, fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { messageOf } from '../../src/model/errors.js'
import { randomHex } from '../../src/model/ids.js'
import { FLOODS, type Flood } from './floods.js'
import { type Call, LOADS, type Load } from './loads.js'
import type { Address, Usage } from './watched-gateway.js'

const HEAP_MIB = 512
const AUTHORIZATION = { authorization: 'Token secret' }
const PATIENCE_MS = 1000 * Number(process.env.PATIENCE_SECONDS ?? 120)

const { values: flags, positionals } = parseArgs({
  options: { store: { type: 'string' } },
  allowPositionals: true,
})

/** What is measured. It gives the answers that it got. */
type Work = () => Promise<string[]>

/** Fails if the gateway dies first, or takes too long. */
async function watch<Result>(gateway: ChildProcess, work: Promise<Result>): Promise<Result> {
  const over = new AbortController()
  const timer = setTimeout(() => over.abort(), PATIENCE_MS)
  const death = once(gateway, 'exit', { signal: over.signal }).then(
    ([code, signal]) => Promise.reject(new Error(`the gateway died (${signal ?? code})`)),
    () => Promise.reject(new Error(`no end after ${PATIENCE_MS / 1000} s`)),
  )
  try {
    return await Promise.race([work, death])
  } finally {
    clearTimeout(timer)
    over.abort()
  }
}

async function usageOf(gateway: ChildProcess): Promise<Usage> {
  gateway.send('usage')
  return (await once(gateway, 'message'))[0]
}

/** The status, and the limit or the error that the answer names. */
async function send({ url }: Address, { path, body, headers }: Call): Promise<string> {
  const response = await fetch(url + path, {
    method: 'POST',
    body: body as BodyInit,
    headers: { ...AUTHORIZATION, ...headers },
  })
  const text = await response.text()
  const hasFailed = !response.ok || text.slice(-500).includes('"error":')
  const cause = /\(max\w+\)/.exec(text.slice(-500))?.[0] ?? (hasFailed ? text.trim().slice(-160) : '')
  return `${response.status} ${cause}`.trim()
}

async function prepare(load: Load | Flood, size: number, address: Address): Promise<Work> {
  if ('run' in load) return () => load.run(size, address)
  const calls = load.calls(size, `b${size}`)
  for (const call of calls.slice(0, -1)) {
    const answer = await send(address, call)
    if (answer !== '204') throw new Error(`its data was refused: ${answer}`)
  }
  const call = calls[calls.length - 1]
  return () => Promise.all(Array.from({ length: call.copies ?? 1 }, () => send(address, call)))
}

async function measure(gateway: ChildProcess, work: Work): Promise<string> {
  await usageOf(gateway)
  const started = performance.now()
  const answers = await work()
  const wallMs = performance.now() - started
  const { cpuMs, stallMs, residentBytes } = await usageOf(gateway)
  const times = `took ${wallMs.toFixed()} ms, cpu ${cpuMs.toFixed()} ms, stall ${stallMs.toFixed()} ms`
  return `${times}, ${(residentBytes / 2 ** 20).toFixed()} MiB: ${[...new Set(answers)].sort().join(', ')}`
}

/** A small server holds the series of only a few loads. */
async function dropBuckets({ url }: Address): Promise<void> {
  const { buckets } = await (await fetch(`${url}/api/v2/buckets`, { headers: AUTHORIZATION })).json()
  for (const { id } of buckets)
    await fetch(`${url}/api/v2/buckets/${id}`, { method: 'DELETE', headers: AUTHORIZATION })
}

async function tryLoad(load: Load | Flood): Promise<void> {
  const directory = mkdtempSync(join(tmpdir(), 'limits-'))
  const store = flags.store
    ? `${flags.store}/root.influx_limits.t${randomHex(6)}`
    : `sqlite:${join(directory, 'store.db')}`
  const gateway = fork(new URL('watched-gateway.ts', import.meta.url), [store], {
    execArgv: [...process.execArgv, `--max-old-space-size=${HEAP_MIB}`],
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  })
  try {
    const [address] = await watch(gateway, once(gateway, 'message'))
    for (const size of [Math.floor(load.size / 10), load.size]) {
      const work = await watch(gateway, prepare(load, size, address))
      console.log(`${load.name} (${size}): ${await watch(gateway, measure(gateway, work))}`)
      if (flags.store) await watch(gateway, dropBuckets(address))
    }
  } catch (error) {
    console.log(`${load.name}: FAILED, ${messageOf(error)}`)
    process.exitCode = 1
  } finally {
    gateway.kill('SIGKILL')
    rmSync(directory, { recursive: true })
  }
}

const wanted = new RegExp(positionals[0] ?? '')
for (const load of [...LOADS, ...FLOODS]) if (wanted.test(load.name)) await tryLoad(load)
