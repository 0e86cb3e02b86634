// Sends each oversized load to a gateway with a capped heap. An argument picks loads by a regular expression.
import { type ChildProcess, fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { messageOf } from '../../src/model/errors.js'
import { type Call, LOADS, type Load } from './loads.js'
import type { Usage } from './watched-gateway.js'

const HEAP_MIB = 512
const PATIENCE_MS = 1000 * Number(process.env.PATIENCE_SECONDS ?? 120)

interface Watched {
  readonly child: ChildProcess
  readonly url: string
}

async function start(file: string): Promise<Watched> {
  const child = fork(new URL('watched-gateway.ts', import.meta.url), [`sqlite:${file}`], {
    execArgv: [...process.execArgv, `--max-old-space-size=${HEAP_MIB}`],
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  })
  const [url] = await once(child, 'message', { signal: AbortSignal.timeout(PATIENCE_MS) })
  return { child, url }
}

async function usageOf({ child }: Watched): Promise<Usage> {
  child.send('usage')
  return (await once(child, 'message', { signal: AbortSignal.timeout(PATIENCE_MS) }))[0]
}

/** The status, and the limit or the error that the answer names. */
async function send({ url }: Watched, { path, body, headers }: Call): Promise<string> {
  const response = await fetch(url + path, {
    method: 'POST',
    body: body as BodyInit,
    headers: { authorization: 'Token secret', ...headers },
    signal: AbortSignal.timeout(PATIENCE_MS),
  })
  const text = await response.text()
  const cause = /\(max\w+\)/.exec(text.slice(-500))?.[0] ?? (response.ok ? '' : text.trim().slice(0, 120))
  return `${response.status} ${cause}`.trim()
}

async function measure(gateway: Watched, calls: readonly Call[]): Promise<string> {
  for (const call of calls.slice(0, -1)) await send(gateway, call)
  const call = calls[calls.length - 1]
  await usageOf(gateway)
  const answers = await Promise.all(Array.from({ length: call.copies ?? 1 }, () => send(gateway, call)))
  const { cpuMs, stallMs, residentBytes } = await usageOf(gateway)
  const cost = `cpu ${cpuMs.toFixed()} ms, stall ${stallMs.toFixed()} ms, ${(residentBytes / 2 ** 20).toFixed()} MiB`
  return `${cost}: ${[...new Set(answers)].sort().join(', ')}`
}

async function tryLoad({ name, size, calls }: Load): Promise<void> {
  const directory = mkdtempSync(join(tmpdir(), 'limits-'))
  const gateway = await start(join(directory, 'store.db'))
  try {
    for (const count of [Math.floor(size / 10), size])
      console.log(`${name} (${count}): ${await measure(gateway, calls(count, `b${count}`))}`)
  } catch (error) {
    console.log(`${name}: FAILED, ${messageOf(error)}`)
    process.exitCode = 1
  } finally {
    gateway.child.kill('SIGKILL')
    rmSync(directory, { recursive: true })
  }
}

const wanted = new RegExp(process.argv[2] ?? '')
for (const load of LOADS) if (wanted.test(load.name)) await tryLoad(load)
