import { cp, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { type App, createAppWithPackage, PACKAGE_NAME, ROOT } from '../support/built-package.js'
import { IOTDB, sharedIotdb, withUniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'

const TELEGRAF = join(ROOT, 'compat-tests/data/telegraf.lp')

let app: App
beforeAll(async () => {
  app = await createAppWithPackage()
  await cp(join(ROOT, 'examples'), app.folder, { recursive: true })
})
afterAll(() => app.remove())

/** By series, field and time. It shares no code with the product's parser, and knows only what this file needs. */
function valuesWritten(text: string) {
  const plain = (name: string) => name.replace(/\\([ ,=])/g, '$1')
  const values = new Map<string, unknown>()
  for (const line of text.trim().split('\n')) {
    const [, key, fields, time] = /^((?:\\.|\S)+) (.+) (\d+)$/.exec(line) ?? []
    const [measurement, ...tags] = key.split(/(?<!\\),/).map(plain)
    for (const [, field, literal] of fields.matchAll(/((?:\\.|[^,=])+)=("(?:\\.|[^"])*"|[^,]+)/g)) {
      values.set([measurement, tags.sort(), plain(field), time].join(' | '), typedLiteral(literal))
    }
  }
  return values
}

function typedLiteral(literal: string) {
  if (literal.startsWith('"')) return ['string', literal.slice(1, -1).replace(/\\(["\\])/g, '$1')]
  if (literal === 'true' || literal === 'false') return ['boolean', literal]
  if (/[iu]$/.test(literal)) return [literal.endsWith('i') ? 'long' : 'unsignedLong', literal.slice(0, -1)]
  return ['double', Number(literal)]
}

function valuesRead(output: string) {
  return output
    .trim()
    .split('\n')
    .map((line) => {
      // The first two are `result` and `table`; a tag may be named `result` too.
      const cells: [label: string, text: string, type: string][] = JSON.parse(line).slice(2)
      const cell = (label: string) => cells.find((candidate) => candidate[0] === label) ?? []
      const tags = cells
        .filter(([label]) => !label.startsWith('_'))
        .map(([label, text]) => `${label}=${text}`)
      const [seconds, fraction = ''] = cell('_time')[1].slice(0, -1).split('.')
      const time = `${Date.parse(`${seconds}Z`) / 1000}${fraction.padEnd(9, '0')}`
      const [, text, type] = cell('_value')
      const key = [cell('_measurement')[1], tags.sort(), cell('_field')[1], time].join(' | ')
      return [key, [type, type === 'double' ? Number(text) : text]] as const
    })
}

function examplesOn(emptyStore: () => Promise<string>) {
  it("a program for upstream, with only its import and URL changed, reads all of Telegraf's values back", async () => {
    const original = await readFile(new URL('telegraf-app.mjs', import.meta.url), 'utf8')
    const swapped = original
      .replace('@influxdata/influxdb-client', PACKAGE_NAME)
      .replace('http://localhost:8086', await emptyStore())
    await app.write('telegraf-app.mjs', swapped)
    const read = valuesRead(await app.node(['telegraf-app.mjs', TELEGRAF]))
    const written = valuesWritten(await readFile(TELEGRAF, 'utf8'))
    expect(written.size).toBeGreaterThan(9000)
    expect(read).toHaveLength(written.size)
    expect(Object.fromEntries(read)).toEqual(Object.fromEntries(written))
  }, 180_000)

  it('write-and-query shows its rows and their paths', async () => {
    const output = await app.node(['write-and-query.mjs'], { INFLUX_URL: await emptyStore() })
    expect(output.match(/'score' │ 9\d/g)).toHaveLength(3)
    expect(output.replaceAll('`', '').match(/monitor\..+/g)).toEqual([
      'monitor.student.A.B.C.score',
      'monitor.student.PH.PH.PH.D.score',
      'monitor.student.A.B.C.D.score',
    ])
  })

  it('factory reads an exact integer', async () => {
    const url = (await emptyStore()).replace(/\/\/.*@/, '//')
    expect(await app.node(['factory.mjs'], { INFLUX_URL: url })).toContain('last: 9007199254740995n')
  })

  it('management deletes, and limits a reader', async () => {
    const output = await app.node(['management.mjs'], { INFLUX_URL: await emptyStore() })
    expect(output).toBe('The reader sees: lab\nThe reader may not write: 403\n')
  })
}

describe('on the embedded store', () => {
  examplesOn(async () => 'sqlite::memory:')

  it('unit-testing passes', async () => {
    expect(await app.node(['--test-reporter=tap', 'unit-testing.mjs'])).toContain('# pass 2\n# fail 0')
  })
})

describeWith(IOTDB, 'on IoTDB', () => {
  beforeAll(async () => void (await sharedIotdb()))
  examplesOn(async () => withUniquePrefix((await sharedIotdb()).url))
})
