import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createServer, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { afterAll, beforeAll, onTestFinished, vi } from 'vitest'
import { findFreePorts } from '../../scripts/iotdb/ports.js'
import { program } from '../support/requirements.js'

export const INFLUXD = program('influxd')
export const LOGIN = 'admin:s3cret-word'

const AUTHORIZATION = { authorization: `Basic ${btoa(LOGIN)}` }

/** An InfluxDB 1.x for the enclosing suite, on loopback, that asks for `LOGIN` and reports to nobody. */
export function useInfluxd() {
  const folder = mkdtempSync(join(tmpdir(), 'influxd-'))
  let child: ChildProcess
  const post = async (path: string, body) => {
    const response = await fetch(influxd.url + path, { method: 'POST', body, headers: AUTHORIZATION })
    const answer = await response.text()
    if (!response.ok || answer.includes('"error"')) throw new Error(answer)
  }
  const influxd = {
    url: '',
    metadata: join(folder, 'meta/meta.db'),
    query: (q: string, db = '') => post('/query', new URLSearchParams({ q, db })),
    write: (db: string, body: string | Uint8Array, rp = '') =>
      post(`/write?${new URLSearchParams({ db, rp })}`, body),
  }
  beforeAll(async () => {
    const port = await findFreePorts(2)
    const settings = `
      reporting-enabled = false
      reporting-disabled = true
      bind-address = "127.0.0.1:${port + 1}"
      [meta]
      dir = '${folder}/meta'
      [data]
      dir = '${folder}/data'
      wal-dir = '${folder}/wal'
      [monitor]
      store-enabled = false
      [http]
      bind-address = "127.0.0.1:${port}"
      auth-enabled = true`
    writeFileSync(join(folder, 'influxdb.conf'), settings)
    child = spawn(INFLUXD.path, ['-config', join(folder, 'influxdb.conf')], { stdio: 'ignore' })
    influxd.url = `http://127.0.0.1:${port}`
    await vi.waitFor(() => fetch(`${influxd.url}/ping`), { timeout: 60_000, interval: 100 })
    await influxd.query(`CREATE USER admin WITH PASSWORD '${LOGIN.split(':')[1]}' WITH ALL PRIVILEGES`)
  })
  afterAll(async () => {
    if (child?.kill('SIGKILL')) await once(child, 'exit')
    rmSync(folder, { recursive: true, force: true })
  })
  return influxd
}

/** Stands before a source for one test. `meddle` gets each answer with points, and says whether it has sent it. */
export async function startMeddler(
  target: string,
  meddle: (answer: string, response: ServerResponse) => boolean,
) {
  const server = createServer(async (request, response) => {
    const form = new URLSearchParams(await text(request))
    const body = request.method === 'POST' ? form : undefined
    const real = await fetch(target + request.url, { method: request.method, body, headers: AUTHORIZATION })
    const answer = await real.text()
    response.writeHead(real.status, { 'x-influxdb-version': real.headers.get('x-influxdb-version') ?? '' })
    if (!form.get('q')?.endsWith('GROUP BY *') || !meddle(answer, response)) response.end(answer)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`
}
