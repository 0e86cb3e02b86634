import { existsSync } from 'node:fs'
import { dirname } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { createProgram } from '../../src/cli/program.js'
import { run, succeed, useScratch } from './support.js'

const scratch = useScratch()
const store = scratch.newStore()
const errorOf = async (...args: string[]) => (await run(...args, '--store', store)).error

beforeAll(() => succeed('write', '--store', store, '--bucket', 'ops', scratch.file('a.lp', 'cpu load=1 1')))

test('a file that cannot be used is named as it was given', async () => {
  const missing = scratch.path('missing')
  const reason = 'no such file or directory'
  expect(await errorOf('write', '--bucket', 'ops', missing)).toBe(`cannot read ${missing}: ${reason}`)
  expect(await errorOf('query', '--file', missing)).toBe(`cannot read ${missing}: ${reason}`)
  expect(await errorOf('write', '--bucket', 'ops', dirname(missing))).toMatch(/: it is a folder$/)
  expect(await errorOf('export', '--bucket', 'ops', '--output', `${missing}/a.lp`)).toBe(
    `cannot write ${missing}/a.lp: ${reason}`,
  )
})

test('query names what it was not given', async () => {
  expect(await errorOf('query', ' ')).toMatch(/^give a query/)
  expect(await errorOf('query', 'SELECT * FROM cpu')).toBe('name the database with --database')
})

test('a misspelt store does not pass for an empty one', async () => {
  const file = scratch.path('misspelt.sqlite')
  const advice = `there is no file ${file}: give the store's URL with --store`
  expect((await run('export', '--store', `sqlite:${file}`, '--bucket', 'ops')).error).toBe(advice)
  expect(existsSync(file)).toBe(false)
  expect((await run('query', '--store', `sqlite:${file}`, 'buckets()')).warnings).toContain(advice)
})

test('only serve has flags for the limits', () => {
  const listing = createProgram().commands.filter((command) => command.helpInformation().includes('--max-'))
  expect(listing.map((command) => command.name())).toEqual(['serve'])
})
