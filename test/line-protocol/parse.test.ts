import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { NOW, parse, pointsOf } from './support.js'

const latin1 = (text: string) => Buffer.from(text, 'latin1')

describe('blocks', () => {
  test('hold the lines that have the same fields, in any order', () => {
    const [both, single] = parse('m,t=a x=1,y=2i 1\nm x=3 2\nm,t=b y=4i,x=5 3')
    expect(both.fields).toEqual([
      { name: 'x', type: 'float' },
      { name: 'y', type: 'integer' },
    ])
    expect(both.ordinals).toEqual([0, 2])
    expect(both.times).toEqual(BigInt64Array.of(1n, 3n))
    expect(both.columns).toEqual([Float64Array.of(1, 5), BigInt64Array.of(2n, 4n)])
    expect(single.ordinals).toEqual([1])
  })

  test("stay few for Telegraf's shuffled fields", () => {
    const body = readFileSync(new URL('../../compat-tests/data/telegraf.lp', import.meta.url))
    const batch = parse(body)
    expect(pointsOf(batch)).toHaveLength(body.toString().trim().split('\n').length)
    expect(batch.length).toBeLessThan(30)
  })

  test('keep the last value of a repeated field, and both of two types', () => {
    expect(parse('m v=1,v=2')[0].columns).toEqual([Float64Array.of(2)])
    expect(parse('m v=1,v=2i')[0].fields.map(({ type }) => type)).toEqual(['float', 'integer'])
  })

  test('share a key with earlier requests, and nothing with the body', () => {
    const body = new TextEncoder().encode('m,b=2,a=1 v="x" 1')
    const [first] = parse(body)
    body.fill(0)
    expect(first.keys[0]).toEqual({
      measurement: 'm',
      tags: [
        ['a', '1'],
        ['b', '2'],
      ],
    })
    expect(first.columns).toEqual([['x']])
    expect(parse('m,b=2,a=1 w=1')[0].keys[0]).toBe(first.keys[0])
  })

  test('keep 100,000 series apart, and still know nearly all of them', () => {
    const hosts = Array.from({ length: 100_000 }, (_, host) => `host_${host}`)
    const body = hosts.map((host) => `cpu,arch=x64,hostname=${host},region=eu-west-1 v=1`).join('\n')
    const [{ keys }] = parse(body)
    expect(keys.every(({ tags }, row) => tags[1][1] === hosts[row])).toBe(true)
    const [again] = parse(body.split('\n').reverse().join('\n'))
    expect(again.keys.filter((key, row) => key !== keys[keys.length - 1 - row]).length).toBeLessThan(100)
  })
})

test('a line without a time gets the present, cut to the precision', () => {
  expect(parse('m v=1')[0].times[0]).toBe(NOW)
  expect(parse('m v=1 ', { precision: 's' })[0].times[0]).toBe(1_700_000_000_000_000_000n)
})

describe('errors', () => {
  test('give each bad line with its number and its cause', () => {
    expect(() => parse('m s="two\nlines"\n\nm v=\r\n# comment\nm,t v=1')).toThrow(
      "unable to parse 'm v=': missing field value (line 4)\nunable to parse 'm,t v=1': missing tag value (line 6)",
    )
  })

  test('stay short however much is wrong', () => {
    expect(() => parse(`${'x'.repeat(5000)}\n`.repeat(1000))).toThrow(/^.{1000,25000}$/s)
  })

  test.each([
    ['maxLineBytes', 'm v="0123456789"'],
    ['maxTagsPerPoint', `m,${[...'abcdefghijk'].map((key) => `${key}=1`)} v=1`],
    ['maxColumnsPerWrite', `m ${[...'abcdefgh'].map((key) => `${key}=1`)}`],
    ['maxFieldsPerPoint', `m ${[...'abcdefghijk'].map((key) => `${key}=1`)}`],
  ])('name the limit %s', (name, line) => {
    expect(parse(line)).toHaveLength(1)
    expect(() => parse(`m v=1\n${line}`, { limits: { ...DEFAULT_LIMITS, [name]: 10 } })).toThrow(
      expect.objectContaining({
        code: 'request too large',
        message: expect.stringMatching(`^line 2: .*${name}`),
      }),
    )
  })
})

describe('unlike InfluxDB', () => {
  test('CRLF and a byte-order mark are taken', () => {
    const lines = ['m v=1 1', '', '# comment', 'm s="a\r\nb"', 'm b=t', 'm i=1i', 'm v=1e3', 'm v=2 2 ']
    expect(pointsOf(parse(`\uFEFF${lines.join('\r\n')}\r`))).toEqual(pointsOf(parse(lines.join('\n'))))
  })

  test.each([
    ['caf\xe9 v=1', 'the measurement'],
    ['m,caf\xe9=a v=1', 'a tag key'],
    ['m,t=caf\xe8 v=1', 'a tag value'],
    ['m caf\xe9=1', 'a field key'],
    ['m v="\xed\xa0\x80"', 'a string value'],
  ])('%j is refused, since its bytes could not be kept', (line, what) => {
    expect(() => parse(latin1(line))).toThrow(`${what} is not valid UTF-8 (line 1)`)
  })

  test('a comment ends at its newline, where InfluxDB lets a quote or a backslash swallow what follows', () => {
    expect(pointsOf(parse('# size="15\nm v=1\n# C:\\\nm v=2'))).toHaveLength(2)
  })

  test.each(['m a\\\\=1,b=2', 'm \t=1', 'm s="a"\\,b', 'm ,s="a"b=1'])(
    '%j is refused, not garbled',
    (line) => {
      expect(() => parse(line)).toThrow('unable to parse')
    },
  )

  test('names that InfluxDB acknowledges but cannot read back are kept', () => {
    const [point] = pointsOf(parse('a\\=b\\",t==c v=1'))
    expect(point).toMatchObject({ measurement: 'a\\=b\\"', tags: [['t', '=c']] })
  })
})
