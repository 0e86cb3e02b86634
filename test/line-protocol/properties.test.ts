import fc from 'fast-check'
import { expect, test } from 'vitest'
import { ByteCache } from '../../src/line-protocol/byte-cache.js'
import { Cursor } from '../../src/line-protocol/cursor.js'
import { formatBatch, formatPoint } from '../../src/line-protocol/format.js'
import { BatchBuilder } from '../../src/model/batch.js'
import { InfluxError } from '../../src/model/errors.js'
import { sortTags } from '../../src/model/series.js'
import { MAX_TIME, MIN_TIME, NANOSECONDS } from '../../src/model/time.js'
import { fuzzRuns } from '../support/fuzz.js'
import { parse, pointsOf } from './support.js'

const seeded = (numRuns: number) => ({ seed: 20240314, numRuns })

const awkward = fc.constantFrom(...'ab1 ,="\\#\t\r\né🧊\uFEFF')
const name = fc.oneof(
  fc.constantFrom('a', 'b', 'ab', '__proto__'),
  fc.string({ unit: awkward, minLength: 1, maxLength: 6 }),
)
const typed = (type: string, value) => fc.record({ name, type: fc.constant(type), value })
const entry = fc.oneof(
  typed('float', fc.double({ noNaN: true, noDefaultInfinity: true })),
  typed('integer', fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
  typed('unsigned', fc.bigInt(0n, 2n ** 64n - 1n)),
  typed('boolean', fc.boolean()),
  typed('string', fc.string({ unit: awkward })),
)
const point = fc.record({
  key: fc.record({
    measurement: name,
    tags: fc.uniqueArray(fc.tuple(name, name), { selector: ([key]) => key, maxLength: 2 }).map(sortTags),
  }),
  time: fc.bigInt(MIN_TIME, MAX_TIME),
  entries: fc.uniqueArray(entry, { selector: ({ name }) => name, minLength: 1, maxLength: 3 }),
})

function isSpellable({ key, time, entries }) {
  try {
    return formatPoint(key, time, entries) !== ''
  } catch (error) {
    expect(error.message).toMatch(/^line protocol cannot express/)
    return false
  }
}

test('whatever is formatted parses to the same points', () => {
  const property = fc.property(fc.array(point.filter(isSpellable), { maxLength: 20 }), (points) => {
    const builder = new BatchBuilder()
    for (const { key, time, entries } of points) builder.add(key, time, entries)
    const batch = builder.build()
    expect(pointsOf(parse(formatBatch(batch)))).toEqual(pointsOf(batch))
  })
  fc.assert(property, seeded(400))
})

test('a body reads as its lines do one by one, whatever the parser guessed', () => {
  const field = fc.tuple(
    fc.constantFrom('a', 'ab', 'abcde', 'a\\=', 'b'),
    fc.constantFrom('1', '-2i', '3u', 't', '"s"'),
  )
  const line = fc
    .tuple(
      fc.constantFrom('m', 'm,t=a', 'm,t=ab', 'm,t=a\\ b', 'm,t=a,u=b', 'n'),
      fc.uniqueArray(field, { selector: ([key]) => key, minLength: 1 }),
      fc.nat(),
    )
    .map(([key, fields, time]) => `${key} ${fields.map((pair) => pair.join('='))} ${time}`)
  const property = fc.property(fc.array(line, { size: 'medium' }), (lines) => {
    expect(pointsOf(parse(lines.join('\n')))).toEqual(lines.map((text) => pointsOf(parse(text))[0]))
  })
  fc.assert(property, seeded(150))
})

test('a float is the one that Number reads', () => {
  const digits = fc.bigInt(0n, 10n ** 21n).map(String)
  const decimal = fc.tuple(digits, fc.nat(24), fc.nat(8)).map(([text, places, cut]) => {
    const padded = text.slice(0, Math.max(1, text.length - cut)).padStart(places, '0')
    return `${padded.slice(0, padded.length - places)}.${padded.slice(padded.length - places)}`
  })
  // Exactly between two doubles, and just beside that.
  const halfway = fc
    .tuple(fc.bigInt(2n ** 52n, 2n ** 53n - 1n), fc.constantFrom('.5', '.499', '.501', '.50'))
    .map(([whole, fraction]) => whole + fraction)
  const printed = fc.double({ min: 0, max: 1e6, noNaN: true }).map((value) => value.toPrecision(17))
  const texts = fc.sample(fc.oneof(decimal, halfway, printed), seeded(60_000))
  const [{ columns }] = parse(texts.map((text) => `m v=${text},w=-${text}`).join('\n'))
  expect(texts.filter((text, row) => columns[0][row] !== Number(text) || columns[1][row] !== -text)).toEqual(
    [],
  )
})

test('a timestamp is the one that BigInt reads, in every unit, or is out of range', () => {
  const count = fc
    .tuple(fc.bigInt(-(2n ** 64n), 2n ** 64n), fc.bigInt(0n, 60n))
    .map(([bits, shift]) => bits >> shift)
  const property = fc.property(
    count,
    fc.constantFrom('ns', 'us', 'ms', 's', 'm', 'h'),
    (given, precision) => {
      const time = given * NANOSECONDS[precision]
      const read = () => parse(`m v=1 ${given}`, { precision })[0].times[0]
      if (time < MIN_TIME || time > MAX_TIME) expect(read).toThrow('time outside range')
      else expect(read()).toBe(time)
    },
  )
  fc.assert(property, seeded(5000))
})

test('damaged input is parsed or refused cleanly', () => {
  const sample = [...Buffer.from('m\\ 1,a=b,c=d f=1.5e3,g="x\\" y",h=t,i=-5i,u=5u 17\n# c\nn v=1\n')]
  const edit = fc.tuple(fc.nat(sample.length), fc.nat(2), fc.oneof(fc.constantFrom(...sample), fc.nat(255)))
  const property = fc.property(fc.array(edit, { maxLength: 4 }), fc.nat(sample.length), (edits, cut) => {
    const bytes = [...sample]
    for (const [at, removed, byte] of edits) bytes.splice(at, removed, byte)
    try {
      for (const { fields } of pointsOf(parse(Uint8Array.from(bytes.slice(0, bytes.length - cut))))) {
        expect(fields.size).toBeGreaterThan(0)
      }
    } catch (error) {
      if (!(error instanceof InfluxError)) throw error
      expect(error.message).toMatch(/^unable to parse '.*': .+ \(line \d+\)$/s)
    }
  })
  fc.assert(property, seeded(fuzzRuns(10_000)))
})

test('a byte cache that overflows forgets, and never answers wrongly', () => {
  const cache = new ByteCache<string>(20_000)
  const cursorAt = (text: string) => new Cursor(new TextEncoder().encode(text))
  const keys = Array.from({ length: 1000 }, (_, at) => `key ${at}`)
  for (const key of keys) cache.set(cursorAt(key), 0, key.length, key, 0)
  const known = keys.filter((key) => cache.get(cursorAt(key), 0, key.length) !== undefined)
  expect(known.map((key) => cache.get(cursorAt(key), 0, key.length))).toEqual(known)
  expect(known).toContain('key 999')
  expect(known.length).toBeLessThan(200)
})
