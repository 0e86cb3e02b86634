import { execFileSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { withDatabase } from '../../src/cli/with-database.js'
import { readCsv } from '../../src/files/csv/csv.js'
import { readLineProtocol } from '../../src/files/line-protocol.js'
import { FileError } from '../../src/files/text.js'
import { parseLineProtocol } from '../../src/line-protocol/parse.js'
import { BatchBuilder } from '../../src/model/batch.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { sortTags } from '../../src/model/series.js'
import { parseStoreUrl } from '../../src/open/store-url.js'
import { createBucket, readLines } from '../support/database.js'
import { COMMAND } from '../support/gateway.js'
import { exported, run, succeed, text, useScratch } from './support.js'

const scratch = useScratch()
const PUMP = ['--measurement', 'pump', '--tags', 'site']
const MARCH_15 = 1_710_489_600_000_000_000n

async function load(name: string, content: string | Uint8Array, ...flags: string[]) {
  const store = scratch.newStore()
  const result = await run('write', '--store', store, '--bucket', 'b', ...flags, scratch.file(name, content))
  return { ...result, lines: result.error ? '' : await exported(store, 'b') }
}

async function collect(loads) {
  const all = []
  for await (const each of loads) all.push(each)
  return all
}

async function* inPieces(whole: string, size: number) {
  for (let at = 0; at < whole.length; at += size) yield whole.slice(at, at + size)
}

describe('line protocol', () => {
  const clean = text('m,city=Köln f=1.5 1', 'm,city=Köln s="a\n# \\"b" 2')
  const utf16 = Buffer.from(`\uFEFF${clean}`, 'utf16le')

  test.each([
    ['gzip', gzipSync(clean)],
    ['a byte-order mark', `\uFEFF${clean}`],
    ['UTF-16', utf16],
    ['UTF-16 without a mark', utf16.subarray(2)],
    ['big-endian UTF-16 in gzip', gzipSync(Buffer.from(utf16).swap16())],
    ['CRLF, comments and blank lines', `# it's "open\r\n\r\n${clean.replace(/(\d)\n/g, '$1\r\n \r\n')}`],
    ['no last newline', clean.trimEnd()],
  ])('is read with %s', async (_, content) => {
    expect((await load('points', content)).lines).toBe(clean)
  })

  test.each([
    [`# a comment\n${clean}\nm f=oops 3\n`, /points, line 6: unable to parse 'm f=oops 3': invalid boolean$/],
    [`${clean}m s="open 3\nm f=1 4\n`, /line 4: .*unbalanced quotes/s],
    [Buffer.from(`m f=1 1\n${clean}`, 'latin1'), /line 2: .*not valid UTF-8.*--encoding/],
    [gzipSync(clean).subarray(0, -4), /gzip is damaged or cut short/],
    ['PK\x03\x04 sheet', /spreadsheet/],
  ])('has its fault named with file and line (%#)', async (content, message) => {
    expect((await load('points', content)).error).toMatch(message)
  })

  test('that is empty makes an empty bucket', async () => {
    expect(await load('a.lp', '')).toMatchObject({ error: '', lines: '' })
  })

  test('takes a named encoding', async () => {
    const content = Buffer.from('m s="\x80 \xf6" 1', 'latin1')
    expect((await load('a.lp', content, '--encoding', 'windows-1252')).lines).toBe('m s="€ ö" 1\n')
  })

  test('names the lines that the store refuses, and warns of seconds taken for ns', async () => {
    const { warnings, error } = await load('a.lp', text('m f=1 1710489600', '', 'm f=2i 2', 'm f=3 3'))
    expect(warnings).toMatch(/line 1: .*--precision\n.*line 3: field type conflict/)
    expect(error).toBe('the store refused 1 point, and has the rest')
  })

  test('of influx_inspect goes from standard input to its databases and policies', async () => {
    const input = text(
      '# INFLUXDB EXPORT: 1677-09-21T00:12:43Z - 2262-04-11T23:47:16Z',
      '# DDL',
      'CREATE DATABASE ops WITH NAME week',
      'CREATE DATABASE "my db" WITH NAME autogen',
      '# DML',
      '# CONTEXT-DATABASE:ops',
      '# CONTEXT-RETENTION-POLICY:week',
      '# writing tsm data',
      'CREATE f=1 1',
      '# CONTEXT-DATABASE:my db',
      '# CONTEXT-RETENTION-POLICY:autogen',
      'm f=2i 2',
    )
    const store = scratch.newStore()
    execFileSync(process.execPath, [...COMMAND, 'write', '--store', store], { input: gzipSync(input) })
    expect(await exported(store, 'ops/week')).toBe('CREATE f=1 1\n')
    expect(await exported(store, 'my db')).toBe('m f=2i 2\n')
    expect(await succeed('query', '--store', store, '--database', 'ops', 'SHOW MEASUREMENTS')).toContain(
      'CREATE',
    )
  })

  const policies = text(
    ...['one year', 'autogen', 'week'].flatMap((policy) => [
      '# CONTEXT-DATABASE:ops',
      `# CONTEXT-RETENTION-POLICY:${policy}`,
      `m from="${policy}" 1`,
    ]),
  )

  test('of influx_inspect makes autogen the default policy, wherever it comes', async () => {
    const store = scratch.newStore()
    await succeed('write', '--store', store, scratch.file('export', policies))
    expect(await succeed('query', '--store', store, '--database', 'ops', 'SELECT * FROM m')).toContain(
      'autogen',
    )
  })

  test('of influx_inspect is not merged into one bucket', async () => {
    expect((await load('export', policies)).error).toContain(
      'line 6: --bucket would merge "ops" with "ops/one year"',
    )
    expect((await load('export', policies.split('\n', 3).join('\n'))).lines).toBe('m from="one year" 1\n')
  })

  test('is cut into lines where the parser cuts it, however it arrives', async () => {
    const options = { precision: 'ns', now: 0n, limits: DEFAULT_LIMITS } as const
    const noise = fc.string({
      unit: fc.constantFrom('a', 'a', '\\', '\\', ' ', '"', '\n', '#', '\\=', '\\,', '\\ '),
      maxLength: 3,
    })
    const line = fc.tuple(noise, noise, noise, noise).map(([m, t, f, s]) => `m${m},t=v${t} f${f}="${s}" 1\n`)
    const property = fc.asyncProperty(line, fc.integer({ min: 1, max: 9 }), async (first, size) => {
      const whole = `${first}n g="\n" 2\n`
      const loads = await collect(readLineProtocol(inPieces(whole, size), options)).catch((error) => error)
      let batch: unknown
      try {
        batch = parseLineProtocol(Buffer.from(whole), options)
      } catch {
        expect(loads).toBeInstanceOf(FileError)
        return
      }
      expect(loads).toMatchObject([{ batch }])
      expect(loads[0].lines.at(-1)).toBe(first.split('\n').length)
    })
    await fc.assert(property, { seed: 1, numRuns: 1000 })
  })
})

describe('plain CSV', () => {
  const expected = text(
    `pump,site=Tromsø flow=1234.5 ${MARCH_15}`,
    `pump,site=Tromsø note="a, \\"b\\"" ${MARCH_15}`,
    `pump,site=Tromsø on=true ${MARCH_15}`,
  )

  test.each([
    ['clean', 'time,site,flow,on,note\n2024-03-15T08:00:00Z,Tromsø,1234.5,true,"a, ""b"""\n'],
    [
      'from a European spreadsheet',
      '\uFEFFsep=;\r\nTime;Site;flow;on;note;\r\n15.03.2024 08:00;Tromsø;1.234,5;TRUE;"a, ""b""";\r\n;;;;;\r\n',
    ],
    [
      'with a title',
      'Pumps, 5" pipes\nDate,2024-03-16\n\ntime,site,flow,on,note\n3/15/2024 8:00:00 AM,Tromsø,"1,234.5",True,"a, ""b"""',
    ],
    [
      'with tabs and gaps',
      'time\tsite\tgap\tflow\ton\tnote\r1710489600\tTromsø\t\t1234.5\ttrue\ta, "b"\r1710489601\tx\tN/A\t\t\t\r',
    ],
    [
      'padded, with its header twice',
      'time , site , flow , on , note\ntime , site , flow , on , note\n"15 Mar 2024 09:00 +0100" , Tromsø , 1.2345E3 , true , "a, ""b"""\n',
    ],
  ])('is read %s', async (_, content) => {
    expect(await load('pumps.txt', content, ...PUMP)).toMatchObject({ error: '', lines: expected })
  })

  test.each([
    ['2024-03-15 08:00:00.000000001', [], MARCH_15 + 1n],
    ['2024/3/15 8:00', [], MARCH_15],
    ['"Fri, March 15, 2024 8:00 am UTC"', [], MARCH_15],
    ['15-Mar-24 08:00', [], MARCH_15],
    ['2024-03-15 09:00', ['--timezone', 'Europe/Oslo'], MARCH_15],
    ['2024-03-15 02:30', ['--timezone', '-05:30'], MARCH_15],
    ['01/02/1970 12:00 AM', ['--date-order', 'mdy'], 86_400n * 10n ** 9n],
    ['1710489600000', [], MARCH_15],
    ['1710489600.25', [], MARCH_15 + 250_000_000n],
    ['202403150800', ['--date-order', 'ymd'], MARCH_15],
    ['2024031509', ['--date-order', 'ymd', '--timezone', '+01:00'], MARCH_15],
    ['2024031508', ['--precision', 's'], 2_024_031_508n * 10n ** 9n],
    ['-5', ['--precision', 'us'], -5000n],
  ])('has the time %s', async (time, flags, wanted) => {
    expect(
      (await load('a.csv', `when,f\n${time},1`, '--measurement', 'm', '--time', 'when', ...flags)).lines,
    ).toBe(`m f=1 ${wanted}\n`)
  })

  test('takes types from the flag, and a measurement from a column', async () => {
    const content = 'name,time,n,code,skip\nm,1,9007199254740993,007,x'
    const flags = [
      '--measurement-column',
      'name',
      '--types',
      'n=integer',
      '--ignore',
      'skip',
      '--precision',
      'ns',
    ]
    expect((await load('a.csv', content, ...flags)).lines).toBe(
      text('m code="007" 1', 'm n=9007199254740993i 1'),
    )
  })

  test.each([
    ['time,site,f\n01/02/2024,a,1', /line 2: column "time": .*several orders.*--date-order/],
    ['time,site,f\n45366.33,a,1', /line 2: .*count of days/],
    ['time,site,f\n7,a,1', /line 2: .*unknown unit/],
    ['time,site,f\n202403150800,a,1', /line 2: .*a date or a count: give --date-order ymd/],
    ['time,site,f\n2024-02-30,a,1', /line 2: .*cannot read the time/],
    ['time,site,f\n2024-10-27 02:30,a,1', /line 2: .*twice/],
    ['time;site;f\n2024-03-15;a;1,234', /line 2: column "f": .*--decimal/],
    ['time;site;f\n2024-03-15;a;1,5\n2024-03-16;a;1.5', /line 3: .*decimal mark ","/],
    ['time,site,f\n2024-03-15,"a\r\nb",1\n\n2024-03-16,a,high', /line 5: column "f": "high" is not .*float/],
    ['time,site,f\n2024-03-15,a,9007199254740993', /line 2: .*would round/],
    ['Title\ntime,site,f\n2024-03-15,a,1,5', /line 3: the row has 4 cells and the header 3/],
    ['time,site,f,g\n2024-03-15,a,1', /line 2: the row has 3 cells/],
    ['time,site,f\n2024-03-15,"a,1\n2024-03-16,a,1', /line 2: a quote is not closed/],
    ['time,site,f\n,a,1', /line 2: the row has no time/],
    ['time,site,f,f\n2024-03-15,a,1,2', /line 1: two columns are called "f"/],
    ['time,place,f\n2024-03-15,a,1', /line 1: the header has no column "site"/],
    ['time,site,f\n2024-03-15,a,1\n\ntime,site,f,g\n2024-03-16,a,1,2', /line 4: the row has 4 cells/],
    ['2024-03-15,a,1', /found no header/],
  ])('has its fault named: %j', async (content, message) => {
    const { error } = await load('a.csv', content, ...PUMP, '--timezone', 'Europe/Oslo')
    expect(error).toMatch(/a\.csv, line/)
    expect(error).toMatch(message)
  })

  test('warns of rows that replace one another', async () => {
    const { warnings } = await load(
      'a.csv',
      'time,site,f\n2024-03-15,a,1\n2024-03-15,b,2',
      '--measurement',
      'm',
    )
    expect(warnings).toMatch(/line 3: .*line 2.*--tags/)
  })
})

describe('annotated CSV', () => {
  test('is read as Flux gives it, long and pivoted', async () => {
    const content = text(
      '#group,false,false,true,true,false,false,true,true,true',
      '#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,long,string,string,string',
      '#default,_result,,,,,,,,',
      ',result,table,_start,_stop,_time,_value,_field,_measurement,host',
      ',,0,1970-01-01T00:00:00Z,2030-01-01T00:00:00Z,2024-03-15T08:00:00Z,7,n,m,a ',
      '',
      '#group,false,false,false,true,true,false,false',
      '#datatype,string,long,dateTime:RFC3339,string,string,double,string',
      '#default,_result,,,,b,,',
      ',result,table,_time,_measurement,host,f,s',
      ',,1,2024-03-15T08:00:00Z,m,,1,',
    )
    expect((await load('answer', content.replaceAll('\n', '\r\n'))).lines).toBe(
      text(`m,host=a\\  n=7i ${MARCH_15}`, `m,host=b f=1 ${MARCH_15}`),
    )
    const failed = `${content}\n#datatype,string,string\n,error,reference\n,out of memory,\n`
    expect((await load('answer', failed)).error).toMatch(/line 15: the query .* failed: out of memory/)
  })

  test('makes no tag of a computed column, unless told to', async () => {
    const content = text(
      '#datatype,dateTime:RFC3339,double,string,string,string,double',
      ',_time,_value,_field,_measurement,host,kelvin',
      ',2024-03-15T08:00:00Z,1,f,m,a,274.15',
    )
    expect((await load('a.csv', content)).error).toMatch(/line 2: column "kelvin" is neither .*--ignore/)
    expect((await load('a.csv', content, '--ignore', 'kelvin')).lines).toBe(`m,host=a f=1 ${MARCH_15}\n`)
    expect((await load('a.csv', content, '--tags', 'kelvin')).lines).toContain('kelvin=274.15 f=1')
  })

  test('is read with spaces after its commas and on its empty lines', async () => {
    const content = text(
      '#group, false, true, false',
      '  ',
      '#datatype, dateTime, string, long',
      ', _time, _measurement, f',
      ', 2024-03-15T08:00:00Z, m, 1',
    )
    expect((await load('a.csv', content)).lines).toBe(`m f=1i ${MARCH_15}\n`)
  })

  test('is read as influx write takes it', async () => {
    const content = text(
      '#constant measurement,m',
      '#timezone +0100',
      '#datatype tag,double,ignored,dateTime',
      'host,f,x,at',
      'a,1.5,x,2024-03-15 09:00',
    )
    expect((await load('a.csv', content)).lines).toBe(`m,host=a f=1.5 ${MARCH_15}\n`)
  })

  test('and plain CSV fail only with a line, whatever is changed in them', async () => {
    const samples = [
      '#group,false,true,false\n#datatype,dateTime,string,long\n,_time,t,f\n,2024-03-15,a,1\n',
      'time;t;f\n15/03/2024 8:00;a;1,5\n',
      'Day,Hour,f\n2024-03-15,8:00,900 ms\n2024-03-15,9:00,1.2 s\n',
      `#concat,dateTime:2006-01-02 15,\${d} 08\nd|ignored,t|tag|a,"f|long:,."\n2024-03-15,,1\n`,
      'name,tags,time,f\nm,"a=1,b=2",1710489600,1\n',
      'Time,root.d.m.a.f(TEXT),root.d.m.b.f\n1710489600,"a\\, b",1\n',
      ',result,table,_time,_value,_field,t\n,r,0,2024-03-15,1,f,a\n',
      'entity_id,state,last_changed,x\na.b,1,2024-03-15\n',
    ]
    const edit = fc.tuple(fc.nat(80), fc.nat(3), fc.constantFrom('', ...',;"\n\r#.-/: 09e'))
    const property = fc.asyncProperty(
      fc.constantFrom(...samples),
      fc.array(edit, { maxLength: 4 }),
      async (sample, edits) => {
        const content = edits.reduce(
          (now, [at, cut, put]) => now.slice(0, at) + put + now.slice(at + cut),
          sample,
        )
        const hooks = { warn() {}, note() {}, schemaOf: async () => undefined }
        const options = { store: '', measurement: 'm', limits: DEFAULT_LIMITS, ...hooks }
        await collect(readCsv(inPieces(content, 7), content, options)).catch((error) =>
          expect(error).toBeInstanceOf(FileError),
        )
      },
    )
    await fc.assert(property, { seed: 1, numRuns: 1000 })
  })
})

describe('export', () => {
  const open = (store, work) => withDatabase(parseStoreUrl(store), work)
  const contentsOf = (store) => open(store, async (db) => readLines(db, await db.buckets.byName('test')))

  async function storeWith(names: string[]) {
    const builder = new BatchBuilder()
    const values = [
      ['float', -0],
      ['float', 1.7976931348623157e308],
      ['float', 1e20],
      ['integer', -(2n ** 63n)],
      ['unsigned', 2n ** 64n - 1n],
      ['boolean', false],
      ['string', ''],
      ...names.map((name) => ['string', `${name}\r\n\\"\n#`]),
    ] as const
    for (const name of names) {
      const key = {
        measurement: name,
        tags: sortTags([
          [name, name],
          ['host', 'a'],
        ]),
      }
      for (const [at, [type, value]] of values.entries()) {
        const entries = [{ name: `${name}${type}`, type, value }] as never
        for (const time of [-(2n ** 63n) + 2n, MARCH_15]) builder.add(key, time + BigInt(at), entries)
      }
    }
    const store = scratch.newStore()
    await open(store, async (db) => db.write(await createBucket(db), builder.build()))
    return store
  }

  const spellable = [
    'a b,c=d',
    '"',
    ' x ',
    'table',
    '_value',
    '_time',
    '_start',
    'result',
    '😀\\x',
    '__proto__',
    'CREATE',
    'a\rb',
  ]
  test.each([
    ['all.lp', spellable],
    ['all.lp.gz', spellable],
    ['all.csv', [...spellable, '#datatype', 'ends\\', 'two\nlines', '\uFEFFmark']],
    ['all.csv.gz', spellable],
  ])('writes %s so that write reads it back identically', async (name, names) => {
    const [first, second, file] = [await storeWith(names), scratch.newStore(), scratch.path(name)]
    await succeed('export', '--store', first, '--bucket', 'test', '--output', file)
    await succeed('write', '--store', second, '--bucket', 'test', file)
    expect(await contentsOf(second)).toEqual(await contentsOf(first))
    const asCsv = (store) => succeed('export', '--store', store, '--bucket', 'test', '--format', 'csv')
    expect(await asCsv(second)).toBe(await asCsv(first))
  })

  test('refuses a name that line protocol cannot express, and leaves no file', async () => {
    const file = scratch.path('all.lp')
    const { error } = await run(
      'export',
      '--store',
      await storeWith(['#1']),
      '--bucket',
      'test',
      '--output',
      file,
    )
    expect(error).toMatch(/cannot express the measurement "#1": export with --format csv/)
    expect(existsSync(file)).toBe(false)
  })

  test('selects by measurement and time', async () => {
    const store = scratch.newStore()
    await succeed(
      'write',
      '--store',
      store,
      '--bucket',
      'b',
      scratch.file('a.lp', text('m f=1 1', `m f=2 ${MARCH_15}`, `n f=3 ${MARCH_15}`)),
    )
    expect(
      await succeed(
        'export',
        '--store',
        store,
        '--bucket',
        'b',
        '--measurement',
        'm',
        '--start',
        '2024-03-15',
      ),
    ).toBe(`m f=2 ${MARCH_15}\n`)
  })
})
