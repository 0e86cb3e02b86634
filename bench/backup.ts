// The peak memory of `backup` and `restore`, each in a process of its own: from a SQLite file to another store and back, for
// data of several shapes. Run `npm run build`, and then `npx tsx bench/backup.ts [PATTERN] [--store URL]`. Linux only.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { withDatabase } from '../src/cli/with-database.js'
import { parseLineProtocol } from '../src/line-protocol/parse.js'
import { DEFAULT_LIMITS } from '../src/model/limits.js'
import { parseStoreUrl } from '../src/open/store-url.js'
import { printTable } from './report.js'
import { newBucketName } from './server.js'

interface Shape {
  readonly name: string
  readonly lines: number
  /** Only if it has more series than a small IoTDB holds. */
  readonly isSqliteOnly?: boolean
  /** Without its time, which is its number in seconds. */
  line(at: number): string
}

const COMMAND = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url))
const LOOK_EVERY_MS = 20
const CHARACTERS_A_WRITE = 1_000_000

const SHAPES: readonly Shape[] = [
  {
    name: '4 million values in 1,000 series',
    lines: 400_000,
    line: (at) =>
      `cpu,host=h${at % 100} ${Array.from({ length: 10 }, (_, field) => `f${field}=${(at * field) % 997}`)}`,
  },
  { name: 'One series of 10 million values', lines: 10_000_000, line: (at) => `long f=${at % 997}` },
  { name: '400,000 series on 200,000 devices', lines: 200_000, line: deviceLine },
  { name: 'A million series on 500,000 devices', lines: 500_000, isSqliteOnly: true, line: deviceLine },
  { name: '50,000 measurements', lines: 50_000, line: (at) => `m${at},host=a f=${at}` },
  { name: '50,000 fields in one measurement', lines: 50_000, line: (at) => `wide,host=a f${at}=${at}` },
  {
    name: '10,000 tag values of 10 kB',
    lines: 10_000,
    line: (at) => `m,k=${String(at).padEnd(10_000, 'x')} f=1`,
  },
  {
    name: '4,000 strings of 100 kB in 400 series',
    lines: 4000,
    line: (at) => `log,host=h${at % 400} s="${text(at, 100_000)}"`,
  },
  {
    name: '20,000 short strings and then 4,000 of 100 kB, in one series',
    lines: 24_000,
    line: (at) => `log s="${text(at, at < 20_000 ? 10 : 100_000)}"`,
  },
  { name: '100 strings of 4 MB', lines: 100, line: (at) => `log s${at % 10}="${text(at, 4_000_000)}"` },
]

const { values, positionals } = parseArgs({ options: { store: { type: 'string' } }, allowPositionals: true })
const rows: string[][] = []
for (const shape of SHAPES.filter(({ name }) => new RegExp(positionals[0] ?? '').test(name))) {
  rows.push([shape.name, ...(await travel(shape, shape.isSqliteOnly ? undefined : values.store))])
  console.error(rows.at(-1)?.join(' | '))
}
printTable(
  [
    'MB (seconds)',
    '`backup` from SQLite',
    '`restore` to SQLite',
    '`restore` to the store',
    '`backup` from it',
  ],
  rows,
)

function deviceLine(at: number): string {
  return `pump,site=s${at % 500},unit=unit-${at} rpm=${at},state="on"`
}

function text(at: number, length: number): string {
  return `${at} `.repeat(length / 2).slice(0, length)
}

async function travel(shape: Shape, other?: string): Promise<string[]> {
  const folder = mkdtempSync(join(tmpdir(), 'backup-'))
  const [first, second] = ['first', 'second'].map((file) => `sqlite:${join(folder, file)}`)
  const bucket = newBucketName()
  const run = (command: string, store: string): Promise<string> =>
    measure([command, '--store', store, '--bucket', bucket, join(folder, 'archive')], shape)
  try {
    await fill(first, bucket, shape)
    const cells = [await run('backup', first), await run('restore', second)]
    return [...cells, other ? await run('restore', other) : '', other ? await run('backup', other) : '']
  } finally {
    rmSync(folder, { recursive: true })
    if (other) await drop(other, bucket)
  }
}

function fill(store: string, name: string, { lines, line }: Shape): Promise<void> {
  return withDatabase(parseStoreUrl(store), async (database) => {
    const bucket = await database.buckets.create({ name, retentionSeconds: 0 })
    const options = { precision: 's', now: 0n, limits: DEFAULT_LIMITS } as const
    for (let at = 0, body = ''; at < lines; body = '') {
      for (; at < lines && body.length < CHARACTERS_A_WRITE; at++) body += `${line(at)} ${at}\n`
      await database.write(bucket, parseLineProtocol(Buffer.from(body), options))
    }
  })
}

function drop(store: string, name: string): Promise<void> {
  return withDatabase(parseStoreUrl(store), async ({ buckets }) => {
    for (const bucket of await buckets.list()) if (bucket.name.startsWith(name)) await buckets.drop(bucket.id)
  })
}

/** It fails unless the command reports every value, since one that skipped some would look thrifty. */
async function measure(words: readonly string[], { lines, line }: Shape): Promise<string> {
  const began = performance.now()
  const child = spawn(process.execPath, [COMMAND, ...words], { stdio: ['ignore', 'pipe', 'inherit'] })
  let [kilobytes, output] = [0, '']
  child.stdout.on('data', (bytes) => {
    output += bytes
  })
  const timer = setInterval(() => {
    kilobytes = Number(
      /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1] ?? kilobytes,
    )
  }, LOOK_EVERY_MS)
  child.on('exit', () => clearInterval(timer))
  const [code] = await once(child, 'close')
  const count = lines * line(0).split(' ')[1].split(',').length
  if (code !== 0 || !output.includes(` ${count.toLocaleString('en-US')} values`))
    throw new Error(`${words[0]} failed: ${output}`)
  return `${((kilobytes * 1024) / 1e6).toFixed(0)} (${((performance.now() - began) / 1000).toFixed(0)})`
}
