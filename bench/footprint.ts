import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { median } from './measure.js'
import type { Server } from './server.js'
import { at, batches, USUAL } from './workload.js'

export interface RunningGateway {
  readonly server: Server
  readonly processId: number
  close(): Promise<unknown>
}

const EXPORTED_HOURS = 28
const SLOW_READER_PAUSE_MS = 5000

/** The peak resident memory of a fresh gateway for each task. Linux only. */
export async function reportMemory(startGateway: () => Promise<RunningGateway>): Promise<void> {
  const bucket = `bench_${Date.now()}`
  const tasks: Record<string, (server: Server) => Promise<string>> = {
    async 'Ten times the usual ingest'(server) {
      await server.createBucket(bucket)
      await server.ingest(bucket, batches({ ...USUAL, steps: USUAL.steps * 10 }))
      return `${USUAL.hosts * USUAL.steps * 10} lines`
    },
    Export: (server) => exportRows(server, bucket, 0),
    'Export to a slow reader': (server) => exportRows(server, bucket, SLOW_READER_PAUSE_MS),
  }
  console.log('\n| Gateway memory | Size | Seconds | Peak resident, MB |\n| --- | ---: | ---: | ---: |')
  for (const [name, task] of Object.entries(tasks)) {
    const { server, processId, close } = await startGateway()
    const began = performance.now()
    const size = await task(server)
    const seconds = (performance.now() - began) / 1000
    const kilobytes = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${processId}/status`, 'utf8'))?.[1])
    console.log(`| ${name} | ${size} | ${seconds.toFixed(0)} | ${((kilobytes * 1024) / 1e6).toFixed(0)} |`)
    await close()
  }
}

/** A slow reader stops after each million rows. */
async function exportRows(server: Server, bucket: string, pauseMs: number): Promise<string> {
  const response = await server.streamFlux(
    `from(bucket: "${bucket}") |> range(start: ${at(0)}, stop: ${at(EXPORTED_HOURS)})`,
  )
  let lines = 0
  for await (const bytes of response.body ?? []) {
    const chunk = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
    for (let end = chunk.indexOf(10); end >= 0; end = chunk.indexOf(10, end + 1)) {
      if (++lines % 1_000_000 === 0) await sleep(pauseMs)
    }
  }
  return `${lines} lines`
}

/** Medians over fresh processes. */
export function reportImport(): void {
  const importMs = (name: string): number => {
    const script = `const began = performance.now(); await import('${name}'); console.log(performance.now() - began)`
    const run = (): number => Number(execFileSync(process.execPath, ['--input-type=module', '-e', script]))
    return median(Array.from({ length: 15 }, run))
  }
  const [ours, upstream] = ['iotdb-influxdb-client', '@influxdata/influxdb-client'].map(importMs)
  console.log(`\nImporting takes ${ours.toFixed(1)} ms, and importing upstream ${upstream.toFixed(1)} ms.`)
}
