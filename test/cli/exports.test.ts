// Files as other tools save them. The samples in exports/ hold invented data.

import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { formatRfc3339 } from '../../src/compute/time/rfc3339.js'
import { UTC } from '../../src/compute/time/zone.js'
import { layoutReader } from '../../src/files/csv/go-layout.js'
import { exported, run, succeed, text, useScratch } from './support.js'

const scratch = useScratch()
const M = ['--measurement', 'm']
const EIGHT = '2024-03-15T08:00:00Z'

function sample(name: string) {
  return readFileSync(new URL(`exports/${name}.csv`, import.meta.url), 'utf8')
}

/** The stored lines, with readable times, and without the day if it is March 15. */
async function load(content: string, flags: string[] = [], before = '') {
  const store = scratch.newStore()
  await succeed('write', '--store', store, '--bucket', 'b', scratch.file('before.lp', before))
  const result = await run(
    'write',
    '--store',
    store,
    '--bucket',
    'b',
    ...flags,
    scratch.file('a.csv', content),
  )
  const lines = (await exported(store, 'b'))
    .replace(/-?\d+$/gm, (time) => formatRfc3339(BigInt(time)).replace(/^2024-03-15T|Z$/g, ''))
    .split('\n')
    .filter(Boolean)
  return { ...result, lines }
}

test.each([
  [
    'grafana-units',
    M,
    ['m cellar=20.5 08:00:00', 'm cellar=20.7 08:01:00', 'm humidity=45 08:00:00', 'm humidity=46 08:01:00'],
    /"cellar" is read as numbers in "°C"\n.*"humidity" is read as numbers in "%"/,
  ],
  ['grafana-undefined', M, ['m north=1.5 08:00:00', 'm south=2.5 08:01:00'], /^$/],
  [
    'home-assistant-mixed',
    M,
    [
      'm,entity_id=sensor.attic state="unavailable" 08:01:00',
      'm,entity_id=sensor.attic value=18.5 08:00:00',
      'm,entity_id=sensor.attic value=18.75 08:02:00',
      'm,entity_id=switch.fan state="on" 08:00:30',
    ],
    /numbers go to the field "value"/,
  ],
  [
    'home-assistant-short-rows',
    M,
    [
      'm,entity_id=climate.hall current_temperature=19.5 08:00:00',
      'm,entity_id=climate.hall state="heat" 08:00:00',
      'm,entity_id=switch.fan state="off" 08:00:30',
    ],
    /^note/,
  ],
  ['date-and-clock', M, ['m level=3.5 08:15:00', 'm level=3.25 08:30:00'], /"Date", "Time" are read as one/],
  ['date-and-clock-de', M, ['m Leistung=1.5 08:15:00', 'm Leistung=2.5 2024-03-16T09:30:00'], /as one time/],
  [
    'influx1-shell',
    [],
    ['cpu,floor=1,site=a load=0.5 08:00:00', 'cpu,floor=2,site=a load=0.75 08:00:00'],
    /float/,
  ],
  [
    'iotdb-export',
    ['--tags', 'site'],
    [
      'pump,site=oslo note="seal, left" 08:00:00',
      'pump,site=oslo note="say \\"ok\\"" 08:01:00',
      'pump,site=oslo rpm=1450i 08:00:00',
      'pump,site=oslo rpm=1460i 08:01:00',
    ],
    /^$/,
  ],
  ['pandas-index', M, ['m flow=1.5 08:00:00', 'm flow=2.5 08:01:00'], /^$/],
  [
    'influx-write-formats',
    [],
    ['billed=true', 'count=3i', 'kwh=1234.5'].map((field) => `meter,site=oslo ${field} 00:00:00`),
    /^$/,
  ],
  ['influx-write-shorthand', [], ['meter,site=oslo kwh=12.5 08:15:00'], /^$/],
  [
    'flux-unannotated',
    [],
    ['pump,site=oslo flow=1.5 08:00:00'],
    /gives no types.*\n.*"flow" is read as float/,
  ],
  ['flux-empty-window', [], ['door state="open" 08:00:00'], /empty _value is no point/],
  ['flux-two-yields', ['--result', 'max'], ['pump flow=9 08:00:00'], /^$/],
])('%s is read', async (name, flags, lines, notes) => {
  expect(await load(sample(name), flags)).toMatchObject({
    error: '',
    lines,
    warnings: expect.stringMatching(notes),
  })
})

describe('a column with units', () => {
  const column = (cells: string[]) =>
    text('time,f', ...cells.map((cell, at) => `${1710489600 + at},"${cell}"`))
  const valuesOf = async (cells: string[], ...flags: string[]) =>
    (await load(column(cells), [...M, ...flags])).lines.map((line) => /f=(.*) /.exec(line)?.[1]).join(' ')

  test.each([
    [['900 ms', '1.1 s', '2 mins'], '900 1100 120000'],
    [['512 B', '1.50 KiB', '2 kB'], '512 1536 2000'],
    [['900', '1.2 K', '3 Mil'], '900 1200 3000000'],
    [['$900', '-$1.2K'], '900 -1200'],
    [['900 req/s', '1.2K req/s'], '900 1200'],
    [['1.234,5 €', 'undefined', '2,5 €'], '1234.5 2.5'],
    [['90 mph', '120 kph'], '"90 mph" "120 kph"'],
    [['3rd', '4K', '1f'], '"3rd" "4K" "1f"'],
    [['on', 'undefined'], '"on"'],
  ])('%j gives %s', async (cells, values) => {
    expect(await valuesOf(cells)).toBe(values)
  })

  test('stays text on request', async () => {
    expect(await valuesOf(['5 kg', 'undefined'], '--types', 'f=string')).toBe('"5 kg" "undefined"')
  })

  test('refuses another unit far down, and in a field of floats', async () => {
    const long = column([...Array(70_000).fill('1 ms'), '1 kg'])
    const store = scratch.newStore()
    const { error } = await run('write', '--store', store, '--bucket', 'b', ...M, scratch.file('a.csv', long))
    expect(error).toMatch(/line 70002: .*"1 kg" is not in the column's unit, "ms"/)
    expect((await load(column(['1 ms', '1 kg']), M, 'm f=1 1')).error).toMatch(/line 2: .*"1 ms"/)
  })
})

describe('times', () => {
  test.each([
    ['Datum;Zeit;f\n15.03.2024;8:15;1', []],
    ['Logger 7\nStarted,2024-03-01\n\nf,Hour,Day\n1,8:15 AM,3/15/2024', []],
    ['time,date,f\n08:15:00,2024-03-15 00:00:00,1', []],
    ['Date,Time,f\n20240315,09:15,1', ['--timezone', 'Europe/Oslo']],
    ['day,from,to,f\n2024-03-15,08:15,09:00,1', ['--time', 'day,from', '--ignore', 'to']],
    ['Unnamed: 0,f\n2024-03-15 08:15:00,1', []],
    [',time,f\n0,2024-03-15 08:15:00,1', []],
  ])('are found in %j', async (content, flags) => {
    expect(await load(content, [...M, ...flags])).toMatchObject({ error: '', lines: ['m f=1 08:15:00'] })
  })

  test.each([
    ['date,from,to,f\n2024-03-15,08:15,09:00,1', /"from", "to" all hold times of day/],
    [',f\n-,kg\n2024-03-15,1\n2024-03-16,1', /line 2: .*cannot read the time "-"/],
    ['made,sold,f\n2024-03-15,2024-03-16,1', /"made", "sold" all hold dates/],
    ['Date,Time,f\n2024-03-15,08:15,1\n2024-03-15,,1', /line 3: the row has no time/],
  ])('are not guessed in %j', async (content, message) => {
    expect((await load(content, M)).error).toMatch(message)
  })

  // The right sides are what Go's time.Parse gives.
  test.each([
    ['Mon Jan _2 15:04:05 2006', 'Fri Mar  1 08:00:00 2024', '2024-03-01T08:00:00Z'],
    ['20060102150405', '20240315080001', '2024-03-15T08:00:01Z'],
    ['1/2/06 3:04PM', '3/15/24 12:05AM', '2024-03-15T00:05:00Z'],
    ['2 January 2006 15:04:05 -0700', '15 march 2024 09:00:00.25 +0100', '2024-03-15T08:00:00.25Z'],
    ['2006-01-02T15:04:05.000Z07:00', '2024-03-15T08:00:00.123Z', '2024-03-15T08:00:00.123Z'],
    ['15.04.05.2006.002', '08.00.01.2024.075', '2024-03-15T08:00:01Z'],
    ['2006-01-02 15:04 MST', '2024-03-15 08:00 UTC', EIGHT],
  ])('follow the layout %s', (layout, given, wanted) => {
    expect(formatRfc3339(layoutReader(layout, UTC)(given))).toBe(wanted)
  })

  test.each([
    ['2006-01-02', '2024-02-30', /does not fit/],
    ['2006-01-02', '2024-02-03 08:00', /does not fit/],
    ['15:04', '08:00', /not between/],
    ['2006-01-02 MST', '2024-03-15 CET', /no certain offset/],
  ])('that do not fit %s are refused', (layout, given, message) => {
    expect(() => layoutReader(layout, UTC)(given)).toThrow(message)
  })
})

describe('Home Assistant', () => {
  test('gives the same fields when a switch comes first', async () => {
    const [header, ...rows] = sample('home-assistant-mixed').trim().split('\n')
    const { lines } = await load(sample('home-assistant-mixed'), M)
    expect((await load(text(header, ...rows.reverse()), M)).lines).toEqual(lines)
  })

  test('may repeat an attribute for each kind of entity', async () => {
    const content = text(
      'entity_id,state,last_changed,temperature,temperature',
      `climate.a,heat,${EIGHT},20`,
      `water_heater.b,eco,${EIGHT},,55`,
    )
    expect((await load(content, M)).lines.filter((line) => line.includes('temperature'))).toEqual([
      'm,entity_id=climate.a temperature=20 08:00:00',
      'm,entity_id=water_heater.b temperature=55 08:00:00',
    ])
  })

  test('keeps numbers in the field state where --time or an earlier load put them there', async () => {
    const numbers = text('entity_id,state,last_changed', `a,1,${EIGHT}`)
    expect((await load(numbers, [...M, '--time', 'last_changed', '--tags', 'entity_id'])).lines).toEqual([
      'm,entity_id=a state=1 08:00:00',
    ])
    expect((await load(`${numbers}b,on,${EIGHT}`, M, 'm state=0 0')).lines.slice(1)).toEqual([
      'm,entity_id=a state=1 08:00:00',
      'm,entity_id=b state_str="on" 08:00:00',
    ])
  })
})

describe("InfluxQL's CSV", () => {
  const at = '1710489600000000000'

  test('has a header for each measurement, and takes types and tags from the store', async () => {
    const content = text(
      'name,time,host,n',
      `cpu,${at},7,1`,
      'name,time,ok,why',
      `mem,${at},true,12`,
      'mem,1710489601,,x',
    )
    expect((await load(content, [], 'cpu,host=7 n=0i 0')).lines.slice(1)).toEqual([
      'cpu,host=7 n=1i 08:00:00',
      'mem ok=true 08:00:00',
      'mem why="12" 08:00:00',
      'mem why="x" 08:00:01',
    ])
  })

  test.each([
    ['a=x y,z,b=,c=C:\\', 'a=x y,z|c=C:\\'],
    ['a=x\\ y\\,z\\=1,c=2', 'a=x y,z=1|c=2'],
  ])('has the tags %s', async (cell, wanted) => {
    const store = scratch.newStore()
    const file = scratch.file('a.csv', `name,tags,time,f\nm,"${cell}",${at},1`)
    await succeed('write', '--store', store, '--bucket', 'b', file)
    const flux = 'from(bucket: "b") |> range(start: 0)'
    const [row] = JSON.parse(await succeed('query', '--store', store, '--format', 'json', flux))
    expect(['a', 'b', 'c'].flatMap((key) => (key in row ? `${key}=${row[key]}` : [])).join('|')).toBe(wanted)
  })

  test('does not merge measurements under --measurement', async () => {
    const content = text('name,tags,time,f', `cpu,a=1,${at},1`, `mem,a=1,${at},2`)
    expect((await load(content, M)).error).toMatch(/line 3: --measurement would merge "mem" with "cpu"/)
  })

  test('is a plain table where name is something else', async () => {
    expect((await load(`name,time,f\nAda,${at},1`, [...M, '--tags', 'name'])).lines).toEqual([
      'm,name=Ada f=1 08:00:00',
    ])
  })
})

describe("IoTDB's export", () => {
  test('may hold several devices, gaps, quoted nodes and escapes', async () => {
    const content = text(
      'Time,root.d.m.a.on(BOOLEAN),root.d.m.`b.1\\,2`.s(TEXT),root.d.n.f(FLOAT)',
      '1710489600000,true," a"b\\\\\\nc",',
      '1710489601000,,"",1.5E3',
    )
    expect((await load(content)).lines).toEqual([
      'm,level1=a on=true 08:00:00',
      'm,level1=b.1\\,2 s=" a\\"b\\\\',
      'c" 08:00:00',
      'm,level1=b.1\\,2 s="" 08:00:01',
      'n f=1500 08:00:01',
    ])
  })

  test('may be aligned by device, and lack types', async () => {
    const content = text('Time,Device,code,rpm', `${EIGHT},root.plant.hall.pump.oslo,"12",7`)
    expect((await load(content, ['--measurement', 'pump', '--tags', 'site'])).lines).toEqual([
      'pump,site=oslo code="12" 08:00:00',
      'pump,site=oslo rpm=7 08:00:00',
    ])
  })

  test('does not merge two trees', async () => {
    const { error } = await load(text('Time,root.a.m.f,root.b.m.f', `${EIGHT},1,2`))
    expect(error).toMatch(/"root.a.m" and "root.b.m" would merge/)
  })
})

describe("influx write's additions", () => {
  const one = (header: string, cell: string) =>
    load(text(`m|measurement,t|dateTime,"f|${header}"`, `m,${EIGHT},"${cell}"`))

  test.each([
    ['double:,. ', '1 234.567,5', '1234567.5'],
    ['double', '1_000.5', '1000.5'],
    ['long', '1.9', '1i'],
    ['unsignedLong:,.', '1.000,9', '1000u'],
    ['boolean', 'Yep', 'true'],
    ['boolean:y,Y:', 'nil', 'false'],
    ['boolean::n|y', '', 'true'],
    ['duration', '-1h0.5s', '-3600500000000i'],
    ['field', '""a b""', '"a b"'],
  ])('read %s', async (datatype, cell, value) => {
    expect((await one(datatype, cell)).lines).toEqual([`m f=${value} 08:00:00`])
  })

  test.each([
    ['long:strict', '1.0', /has a fraction/],
    ['double:._', '1,234', /does not fit the format/],
    ['boolean:ja:nein', 'oui', /none of "ja", "nein"/],
    ['duration', '5 min', /not a duration/],
    ['field', '1,g=2', /not a value of line protocol/],
  ])('refuse what is no %s', async (datatype, cell, message) => {
    expect((await one(datatype, cell)).error).toMatch(message)
  })

  test('add columns, in the zone of #timezone', async () => {
    const content = text(
      'sep=;',
      '# readings; by hand',
      '#CONSTANT;measurement;m',
      '#constant long;n;1',
      `#concat;tag;who;$\{first} $\{last}`,
      '#timezone -0500',
      'first|ignored|Ada;last|ignored;t|dateTime:2006-01-02 15h',
      ';King;2024-03-15 03h',
    )
    expect((await load(content)).lines).toEqual(['m,who=Ada\\ King n=1i 08:00:00'])
    expect((await load(content.replace('{last}', '{lost}'))).error).toMatch(/#concat names the column "lost"/)
  })
})

describe("Flux's CSV", () => {
  const long = ',result,table,_time,_value,_field,_measurement'

  test('without annotations takes the types of existing fields', async () => {
    const content = text(
      `${long},floor`,
      `,r,0,${EIGHT},1,n,m,1`,
      `,r,1,${EIGHT},1,f,m,1`,
      '',
      long,
      `,r,2,${EIGHT},up,s,m`,
    )
    expect((await load(content, [], 'm,z=z n=0i 0')).lines.slice(0, -1)).toEqual([
      'm s="up" 08:00:00',
      'm,floor=1 f=1 08:00:00',
      'm,floor=1 n=1i 08:00:00',
    ])
    expect((await load(`${content}\n,error,reference\n,too big,\n`)).error).toMatch(/failed: too big/)
  })

  test('makes no tag of a table number that has been moved', async () => {
    const content = text('_time,_value,_field,_measurement,table', `${EIGHT},1,f,m,0`)
    expect((await load(content)).error).toMatch(/column "table" .*--ignore/)
  })

  test('without annotations may be pivoted', async () => {
    const { lines, warnings } = await load(
      text(',result,table,_time,_measurement,host,f', `,r,0,${EIGHT},m,a,1`),
    )
    expect(lines).toEqual(['m,host=a f=1 08:00:00'])
    expect(warnings).toMatch(/"host" is read as a tag/)
  })

  test('stops where two results would overwrite one another, however far apart', async () => {
    const both = /line \d+: the query's results "min" and "max" would overwrite .*--result/
    expect((await load(sample('flux-two-yields'))).error).toMatch(both)
    const rows = Array.from({ length: 40_000 }, (_, at) => `,min,0,${1710489600 + at},1,f,m`)
    const file = scratch.file('a.csv', text(long, ...rows, ',max,1,1710489600,9,f,m'))
    expect((await run('write', '--store', scratch.newStore(), '--bucket', 'b', file)).error).toMatch(both)
    expect((await load(sample('flux-two-yields'), ['--result', 'mean'])).error).toMatch(
      /no result "mean", only "min", "max"/,
    )
  })
})
