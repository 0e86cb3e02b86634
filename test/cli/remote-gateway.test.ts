import { existsSync, readFileSync } from 'node:fs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { Tokens } from '../../src/catalog/tokens.js'
import { BatchBuilder } from '../../src/model/batch.js'
import { ORGANIZATION_ID } from '../../src/model/identity.js'
import { createBucket, writeLines } from '../support/database.js'
import { startTestGateway, type TestGateway, TOKEN } from '../support/gateway.js'
import { run, succeed, text, useScratch } from './support.js'

const scratch = useScratch()
let gateway: TestGateway
beforeAll(async () => {
  gateway = await startTestGateway()
})
afterAll(() => gateway.close())

const through = (token = TOKEN) => ['--store', gateway.url, '--token', token]

test('write, export and query work through a gateway, and lose no digit or character', async () => {
  const lines = text(
    'm,t=a\\ b n=9007199254740993i 1',
    'm,t=a\\ b s="" 1',
    'm,t=a\\ b s="x\r\ny" 2',
    'z f=1 3',
  )
  expect(await succeed('write', ...through(), '--bucket', 'b', scratch.file('a.lp', lines))).toContain(
    '4 points',
  )
  expect(await succeed('export', ...through(), '--bucket', 'b')).toBe(lines)
  const file = scratch.path('a.csv')
  await succeed(
    'export',
    ...through(),
    '--bucket',
    'b',
    '--measurement',
    'z',
    '--stop',
    '1970-01-02',
    '--output',
    file,
  )
  expect(readFileSync(file, 'utf8')).toMatch(/^#group.*\n,,0,[^\n]*,1,f,z\n$/s)
  for (const query of [
    'SELECT n FROM m',
    'from(bucket: "b") |> range(start: 0) |> filter(fn: (r) => r._field == "n")',
  ])
    expect(await succeed('query', ...through(), '--database', 'b', query)).toContain('9007199254740993')
})

test('write takes the types of existing fields, and reports what the gateway refuses', async () => {
  await writeLines(gateway.db, await createBucket(gateway.db, 'db/rp'), 'm n=1i 1')
  await succeed(
    'write',
    ...through(),
    '--bucket',
    'db/rp',
    '--measurement',
    'm',
    scratch.file('a.csv', 'time,n\n1970-01-02,2'),
  )
  const inspected = text('# CONTEXT-DATABASE:db', '# CONTEXT-RETENTION-POLICY:rp', 'm n="x" 3', 'm n=4i 4')
  const { warnings, error } = await run('write', ...through(), scratch.file('a.lp', inspected))
  expect(warnings).toMatch(/lines 3 to 4: field type conflict/)
  expect(error).toBe('the store refused 1 point, and has the rest')
  expect(await succeed('export', ...through(), '--bucket', 'db/rp')).toBe(
    text('m n=1i 1', 'm n=4i 4', 'm n=2i 86400000000000'),
  )
})

test("they have the token's rights", async () => {
  const { id } = await createBucket(gateway.db, 'own')
  const permissions = [{ action: 'write', type: 'buckets', id }] as const
  const { secret } = await new Tokens(gateway.db.records('tokens')).issue({
    description: '',
    isActive: true,
    permissions,
  })
  const file = scratch.file('a.csv', 'time,f\n2024-03-15,1')
  await succeed('write', ...through(secret), '--bucket', 'own', '--measurement', 'm', file)
  expect(await run('export', ...through(secret), '--bucket', 'own')).toMatchObject({
    out: '',
    error: expect.stringMatching(/./),
  })
  expect((await run('export', ...through('wrong'), '--bucket', 'own')).error).toMatch(/unauthorized.*--token/)
  expect((await run('query', ...through('wrong'), 'buckets()')).error).toMatch(/unauthorized/)
  const { error } = await run(
    'export',
    '--store',
    gateway.url.replace('//', '//ada:hunter2@'),
    '--bucket',
    'own',
  )
  expect(error).toMatch(/--token/)
  expect(error).not.toContain('hunter2')
})

test('an export that breaks off leaves no file', async () => {
  const batch = new BatchBuilder()
  for (let at = 0; at <= 50_000; at++)
    batch.add({ measurement: 'm', tags: [] }, BigInt(at), [
      { name: 'f', type: 'float', value: at < 50_000 ? at : Number.NaN },
    ])
  await gateway.db.write(await createBucket(gateway.db, 'nan'), batch.build())
  const file = scratch.path('a.lp')
  expect((await run('export', ...through(), '--bucket', 'nan', '--output', file)).error).toMatch(/broke off/)
  expect(existsSync(file)).toBe(false)
})

test.each([
  ['backup', 'a'],
  ['restore', 'a'],
  ['upgrade'],
  ['reclaim'],
  ['adopt', 'root.a.b'],
  ['serve', '--port', '0'],
])('%s refuses a gateway by name', async (...args) => {
  const { out, error } = await run(...args, '--store', gateway.url)
  expect(out + error).toMatch(/needs the store itself/)
})

test('doctor examines the store of a gateway, for the operator alone', async () => {
  const doctor = (token: string, ...flags: string[]) => run('doctor', gateway.url, '--token', token, ...flags)
  const { out, error } = await doctor(TOKEN)
  expect([out, error]).toEqual([
    expect.stringMatching(/^ok +sqlite::memory: answers\n.*read back exactly/s),
    '',
  ])
  expect((await doctor(TOKEN, '--no-probe')).out).not.toContain('read back')
  const response = await fetch(`${gateway.url}/api/v2/authorizations`, {
    method: 'POST',
    headers: { authorization: `Token ${TOKEN}` },
    body: JSON.stringify({
      orgID: ORGANIZATION_ID,
      permissions: [{ action: 'read', resource: { type: 'buckets' } }],
    }),
  })
  expect((await doctor((await response.json()).token)).error).toContain("doctor needs the operator's token")
})
