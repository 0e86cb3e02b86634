import { readdirSync, readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { fileRoute } from '../../src/files/route.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { exported, run, text, useScratch } from '../cli/support.js'
import { OPERATOR_TOKEN, permission, testApi, textOf } from './support.js'

const scratch = useScratch()
const SAMPLES = fileURLToPath(new URL('../cli/exports/', import.meta.url))

function fileApi(limits = {}) {
  const server = testApi({
    features: [{ paths: /files/, routes: async () => [fileRoute()] }],
    moreRoutes: async () => [(await import('../../src/api/export/route.js')).EXPORT_ROUTE],
    limits: { ...DEFAULT_LIMITS, ...limits },
  })
  return {
    ...server,
    upload: (body, parameters = {}, token?) =>
      server.send(`POST /api/v2/files?${new URLSearchParams({ bucket: 'b', ...parameters })}`, {
        body,
        token,
      }),
    stored: async (bucket = 'b') => (await server.send(`GET /api/v2/export?bucket=${bucket}`)).text,
  }
}

/** Three batches of line protocol. */
const LONG = Array.from({ length: 2500 }, (_, at) => `m s="${'x'.repeat(1000)}" ${at}\n`).join('')

test.each(readdirSync(SAMPLES))('%s gives the points and notes that the command gives', async (name) => {
  const options = /^(date|grafana|home|pandas)/.test(name) ? { measurement: 'm' } : {}
  const store = scratch.newStore()
  const flags = Object.entries(options).flatMap(([flag, value]) => [`--${flag}`, value])
  const command = await run('write', '--store', store, '--bucket', 'b', ...flags, SAMPLES + name)
  const { upload, stored } = fileApi()
  const { status, json } = await upload(gzipSync(readFileSync(SAMPLES + name)), {
    name: `${name}.gz`,
    ...options,
  })
  if (command.error)
    return expect([status, `${SAMPLES}${name}, ${json.message}`]).toEqual([400, command.error])
  expect(json.written).toBeGreaterThan(0)
  expect(await stored()).toBe(await exported(store, 'b'))
  expect(json.notes.map((note) => `note: ${SAMPLES}${name}: ${note}\n`).join('')).toBe(command.warnings)
})

test('an ambiguous file names the option that it needs, and makes no bucket', async () => {
  const { upload, stored, db } = fileApi()
  const file = text('Day;site;v', '01/02/2024 10:00;oslo;1,5')
  const options = { measurement: 'm', tags: 'site', timezone: '+01:00' }
  const { status, json } = await upload(file, options)
  expect([status, json.message]).toEqual([400, expect.stringMatching(/^line 2: .*--date-order/)])
  expect(await db.buckets.list()).toEqual([])
  expect((await upload(file, { ...options, 'date-order': 'dmy' })).json.written).toBe(1)
  expect(await stored()).toBe(`m,site=oslo v=1.5 ${Date.parse('2024-02-01T09:00Z')}000000\n`)
})

test.each([
  [{ precision: 'weeks' }, 'm v=1', /precision must be one of/],
  [{ encoding: 'runes' }, 'm v=1', /runes/],
  [{ measurement: 'm', timezone: 'Mars/Base' }, 'time,v\n2024-01-01,1', /Mars\/Base/],
  [{ measurement: 'm', types: 'v' }, 'time,v\n2024-01-01,1', /column=type/],
  [{ bucket: '' }, 'm v=1', /name the bucket/],
  [{}, gzipSync(LONG).subarray(0, 100), /gzip is damaged/],
  [{}, 'PK\x03\x04', /spreadsheet/],
])('%o with bad input is a 400', async (parameters, body, message) => {
  const { status, json } = await fileApi().upload(body, parameters)
  expect([status, json.message]).toEqual([400, expect.stringMatching(message)])
})

test('refused points are a 422 that names their lines', async () => {
  const { upload, stored } = fileApi()
  const { status, json } = await upload(text('# A comment', 'm v=1 1', 'm v="x" 2', 'm v=3 3'))
  expect(status).toBe(422)
  expect(json).toMatchObject({
    written: 2,
    refused: 1,
    warnings: [expect.stringMatching(/^line 3: field type/)],
  })
  expect(await stored()).toBe(text('m v=1 1', 'm v=3 3'))
})

test('a late fault says what is stored, with or without progress, and keeps the data out of the log', async () => {
  const { upload } = fileApi()
  const { status, json, error } = await upload(`${LONG}m hush\n`)
  expect([status, json.message]).toEqual([
    400,
    expect.stringMatching(/^line 2501: .*hush.*2,0\d\d points before/),
  ])
  expect(error).toMatchObject({ forLog: 'line 2501 of the file cannot be read' })
  const linesOf = async (body) =>
    (await upload(body, { progress: 'true' })).text
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
  expect((await linesOf(`${LONG}m hush\n`)).at(-1)).toEqual(json)
  const lines = await linesOf(LONG)
  expect(lines.map(({ progress }) => progress?.toFixed(1))).toEqual(['0.4', '0.9', '1.0', undefined])
  expect(lines.at(-1)).toEqual({
    written: 2500,
    refused: 0,
    notes: [],
    warnings: [],
    example: { measurement: 'm', field: 's' },
    earliest: '1970-01-01T00:00:00Z',
    latest: '1970-01-01T00:00:00.000002499Z',
  })
})

test('an export of influx_inspect goes to the database that it names', async () => {
  const { upload, stored } = fileApi()
  await upload(text('# DML', '# CONTEXT-DATABASE:db', '# CONTEXT-RETENTION-POLICY:autogen', 'm v=1 1'), {
    bucket: '',
  })
  expect(await stored('db')).toBe('m v=1 1\n')
})

test("a file has the token's rights", async () => {
  const { upload, bucket, token, write, stored } = fileApi()
  const [own] = [await bucket('b'), await bucket('other')]
  await write('b', 'm v=1i 1')
  const writer = (await token([permission('write', 'buckets', own.id)])).token
  expect((await upload('m v=2i 2', {}, writer)).status).toBe(200)
  expect((await upload('m v=2', { bucket: 'other' }, writer)).status).toBe(403)
  expect((await upload('m v=2', { bucket: 'new' }, writer)).status).toBe(404)
  expect((await upload('# CONTEXT-DATABASE:other\nm v=2', { bucket: '' }, writer)).status).toBe(403)
  expect((await upload('m v=2', {}, null)).status).toBe(401)
  expect(await stored('other')).toBe('')
})

// These would take minutes if any step were quadratic.
test.each([
  ['a comment', `# CONTEXT-DATABASE:a${' '.repeat(1e6)}b\nm v=1`, { format: 'lp' }],
  ['a cell', `time,v\n1700000000,1${' '.repeat(1e6)}1x`, { measurement: 'm' }],
])('a long run of spaces in %s is read', async (_, body, parameters) => {
  expect((await fileApi().upload(body, parameters)).json.written).toBe(1)
})

describe('limits', () => {
  test('only as many files are read at once as maxBytesInFlight has room for', async () => {
    const { api, upload } = fileApi({ maxBytesInFlight: 1, maxRequestsWaiting: 0 })
    const headers = { authorization: `Token ${OPERATOR_TOKEN}` }
    const first = await api.handle({
      method: 'POST',
      url: '/api/v2/files?bucket=b&progress=true',
      headers,
      body: LONG,
    })
    expect((await upload('m v=1')).status).toBe(429)
    // The gateway would otherwise hold its small lines back.
    expect(first.isEndless).toBe(true)
    await textOf(first.body)
    expect((await upload('m v=1')).status).toBe(200)
  })

  const columns = (count) => Array.from({ length: count }, (_, at) => `c${at}`).join()
  const table = (count) => text(`time,${columns(count)}`, `2024-01-01,${columns(count)}`)
  const concat = text(
    `#concat,string,s,${'$'.concat('{v}').repeat(100)}`,
    'time|dateTime,v|string',
    `1700000000,${'x'.repeat(100)}`,
  )
  test.each([
    ['maxBodyBytes', 100, LONG, {}],
    ['maxInflatedBytes', 100_000, gzipSync(LONG), {}],
    ['maxFieldsPerPoint', 3, table(4), { measurement: 'm' }],
    ['maxFieldsPerPoint', 3, table(1000), { measurement: 'm' }],
    ['maxTagsPerPoint', 2, table(4), { measurement: 'm', tags: columns(3) }],
    ['maxKeyBytes', 10, table(1), { measurement: 'a long measurement' }],
    ['maxLineBytes', 5000, concat, { measurement: 'm' }],
  ])('%s of %i refuses a file by name', async (name, limit, body, parameters) => {
    const { upload, db } = fileApi({ [name]: limit })
    const { status, json } = await upload(body, parameters)
    expect([status, json.message]).toEqual([413, expect.stringContaining(name)])
    expect(await db.buckets.list()).toEqual([])
  })
})
