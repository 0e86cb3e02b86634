// The peak memory of `backup` and `restore`, each in a process of its own: from a SQLite file to another store and back.
// Run `npm run build`, and then `npx tsx bench/backup.ts [the other store's URL]`. Linux only.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { withDatabase } from '../src/cli/with-database.js'
import { parseLineProtocol } from '../src/line-protocol/parse.js'
import { DEFAULT_LIMITS } from '../src/model/limits.js'
import { parseStoreUrl } from '../src/open/store-url.js'
import { printTable } from './report.js'
import { newBucketName } from './server.js'
import { batches } from './workload.js'

const COMMAND = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url))
/** Each line has ten fields. */
const SIZE = { hosts: Number(process.env.HOSTS ?? 100), steps: Number(process.env.STEPS ?? 4000) }
const LOOK_EVERY_MS = 20

const folder = mkdtempSync(join(tmpdir(), 'backup-'))
const [first, second] = ['first', 'second'].map((name) => `sqlite:${join(folder, name)}`)
const other = process.argv[2] ?? `sqlite:${join(folder, 'other')}`
const archive = join(folder, 'archive')
const name = newBucketName()

try {
  await withDatabase(parseStoreUrl(first), async (database) => {
    const bucket = await database.buckets.create({ name, retentionSeconds: 0 })
    const options = { precision: 'ns', now: 0n, limits: DEFAULT_LIMITS } as const
    for (const body of batches(SIZE))
      await database.write(bucket, parseLineProtocol(Buffer.from(body), options))
  })
  const rows = [
    ['`backup` from SQLite', ...(await measure('backup', first))],
    ['`restore` to the other store', ...(await measure('restore', other))],
    ['`backup` from it', ...(await measure('backup', other))],
    ['`restore` to SQLite', ...(await measure('restore', second))],
  ]
  printTable([`${SIZE.hosts * SIZE.steps * 10} values`, 'Seconds', 'Peak resident, MB'], rows)
  console.log(`\nThe archive has ${(statSync(archive).size / 1e6).toFixed(1)} MB.`)
} finally {
  await withDatabase(parseStoreUrl(other), async ({ buckets }) => {
    for (const bucket of await buckets.list()) if (bucket.name.startsWith(name)) await buckets.drop(bucket.id)
  })
  rmSync(folder, { recursive: true })
}

async function measure(command: string, store: string): Promise<string[]> {
  const began = performance.now()
  const child = spawn(process.execPath, [COMMAND, command, '--store', store, '--bucket', name, archive], {
    stdio: ['ignore', 'ignore', 'inherit'],
  })
  let kilobytes = 0
  const timer = setInterval(() => {
    kilobytes = Number(
      /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1] ?? kilobytes,
    )
  }, LOOK_EVERY_MS)
  const [code] = await once(child, 'exit').finally(() => clearInterval(timer))
  if (code !== 0) throw new Error(`${command} failed`)
  return [((performance.now() - began) / 1000).toFixed(0), ((kilobytes * 1024) / 1e6).toFixed(0)]
}
