import { beforeAll, expect, test } from 'vitest'
import { run, succeed, text, useScratch } from './support.js'

const scratch = useScratch()
const store = scratch.newStore()
const query = (...args: string[]) => succeed('query', '--store', store, '--database', 'ops', ...args)
const FLUX = 'from(bucket: "ops") |> range(start: 0) |> keep(columns: ["_field", "_value"])'

beforeAll(async () => {
  const lines = 'cpu,host=a jobs=9007199254740993i,note="x,\ty" 1'
  await succeed('write', '--store', store, '--bucket', 'ops', scratch.file('a.lp', lines))
})

test('shows Flux as a table, CSV and JSON, with every digit', async () => {
  expect(await query(FLUX)).toBe(
    text(
      'result   table  _value            _field',
      '-------  -----  ----------------  ------',
      '_result  0      9007199254740993  jobs',
      '_result  1      x,\\x09y           note',
    ),
  )
  expect(await query('--format', 'csv', '--file', scratch.file('q.flux', `\uFEFF${FLUX}`))).toBe(
    text('result,table,_value,_field', '_result,0,9007199254740993,jobs', '_result,1,"x,\ty",note'),
  )
  expect(await query('--format', 'json', FLUX)).toContain(
    '{"result":"_result","table":0,"_value":9007199254740993,"_field":"jobs"},',
  )
})

test('tells InfluxQL by its first word', async () => {
  expect(await query('--format', 'csv', ' -- jobs\nselect jobs from cpu group by host; SHOW DATABASES')).toBe(
    text(
      '_measurement,host,time,jobs',
      'cpu,a,1970-01-01T00:00:00.000000001Z,9007199254740993',
      '',
      '_measurement,name',
      'databases,ops',
    ),
  )
  expect(await query('--format', 'json', ' -- as Windows saves it\r\nSELECT * FROM none\r\n')).toBe('[]\n')
  expect(await query('--format', 'json', 'SELECT * FROM none')).toBe('[]\n')
  expect(await query('--format', 'csv', `start = 0\n${FLUX}`)).toContain('jobs')
})

test('explains both languages', async () => {
  expect(await query('--explain', FLUX)).toMatch(/^In the store:\n {2}SELECT .*\nIn the client:/s)
  const plan = JSON.parse(
    await query('--explain', '--format', 'json', "SELECT jobs FROM cpu WHERE host = 'a'"),
  )
  expect(plan.statements[0]).toContain('root.`ops`.`cpu`.`a`')
})

test('fails with the cause', async () => {
  expect((await run('query', '--store', store, 'from(bucket: "no") |> range(start: 0)')).error).toMatch(
    /bucket "no"/,
  )
  expect((await run('query', '--store', store, 'SELECT FROM')).error).toMatch(/found FROM, expected/)
  const file = scratch.file('q.sql', Buffer.from("SELECT f FROM m\nWHERE city = 'Köln'", 'latin1'))
  expect((await run('query', '--store', store, '--file', file)).error).toBe(
    `${file}, line 2: the text is not valid UTF-8: save it as UTF-8`,
  )
})
