import { IllegalArgumentError } from '@influxdata/influxdb-client'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { limitsOf } from '../../src/open/limits.js'
import { parseStoreUrl } from '../../src/open/store-url.js'
import { fuzzRuns } from '../support/fuzz.js'

describe('a store URL', () => {
  it.each([
    ['iotdb://db', 'thrift', false, [['db', 6667]]],
    [
      'IOTDBS://a:1,b,[::1]:3/',
      'thrift',
      true,
      [
        ['a', 1],
        ['b', 6667],
        ['::1', 3],
      ],
    ],
    ['iotdb+http://10.0.0.7', 'rest', false, [['10.0.0.7', 18080]]],
    [' iotdb+https://db.example:443\n', 'rest', true, [['db.example', 443]]],
  ] as const)('%s names its driver and servers', (url, driver, secure, endpoints) => {
    expect(parseStoreUrl(url).address).toEqual({
      driver,
      secure,
      endpoints: endpoints.map(([host, port]) => ({ host, port })),
    })
  })

  it.each([
    ['sqlite::memory:', ':memory:'],
    ['sqlite::memory:one?org=x', ':memory:one'],
    ['sqlite:data/my%20file.db', 'data/my file.db'],
    ['sqlite:///var/lib/a.db', '/var/lib/a.db'],
    ['sqlite:C:\\data\\a.db', 'C:\\data\\a.db'],
  ])('%s names a file', (url, file) => {
    expect(parseStoreUrl(url).address).toEqual({ driver: 'sqlite', file })
  })

  it('holds a login, a path and options, and shows only the path', () => {
    const url = parseStoreUrl(
      'iotdb://app:p@s:s%2F#@db:7/root.influx.站点?mergeTimes=true&org=me%40example.com',
    )
    expect(url.address).toMatchObject({ login: { username: 'app', password: 'p@s:s/#' } })
    expect(url.prefix).toEqual(['influx', '站点'])
    expect(url.options).toEqual({ mergeTimes: true, org: 'me@example.com' })
    expect(url.display).toBe('iotdb://db:7/root.influx.站点')
  })

  it('takes every limit, and its query wins over the options beside it', () => {
    const names = Object.keys(DEFAULT_LIMITS)
    const query = names.map((name, at) => `${name}=${at + 1}`).join('&')
    const { options } = parseStoreUrl(`sqlite::memory:?${query}`, { maxWindows: 999, pushDown: false })
    expect(Object.values(limitsOf(options))).toEqual(names.map((_, at) => at + 1))
    expect(options.pushDown).toBe(false)
    expect(limitsOf({ maxWindows: 5 })).toEqual({ ...DEFAULT_LIMITS, maxWindows: 5 })
  })

  it.each([
    ['iotdb://db?mergetimes=true', 'Unknown option "mergetimes"'],
    ['iotdb://db?__proto__=1', 'Unknown option "__proto__"'],
    ['iotdb://db?pushDown=0', 'pushDown must be true or false'],
    ['iotdb://db?poolSize=0', 'poolSize must be a whole number, at least 1'],
    ['iotdb://db?maxBodyBytes=1MB', 'maxBodyBytes must be a whole number'],
    ['iotdb://db:70000', 'a port lies between'],
    ['iotdb://', 'host or host:port'],
    ['iotdb:db', 'write iotdb://host:port'],
    ['iotdb://db/api/v2', 'a node such as /root.influx'],
    ['iotdb://db/root.time', 'no node named'],
    ['iotdb+http://a,b', 'takes one host'],
    ['iotdb+ws://db', 'Unsupported protocol'],
    ['iotdb://db?caFile=ca.pem', 'apply only to iotdbs://'],
    ['sqlite:', 'write sqlite:path'],
    ['sqlite:100%', 'write % as %25'],
  ])('%s is refused', (url, message) => {
    expect(() => parseStoreUrl(url)).toThrow(message)
  })

  it('never shows a password, however it is written', () => {
    const piece = fc.constantFrom(...'@:/?#%&=,[] ', 'hunter', 'hunter', '12', '%40')
    fc.assert(
      fc.property(
        fc.array(piece, { maxLength: 8 }),
        fc.constantFrom('', '/root.a', '?org=a'),
        (pieces, rest) => {
          try {
            expect(parseStoreUrl(`iotdb://app:${pieces.join('')}@db${rest}`).display).toMatch(
              /^iotdb:\/\/db(\/root.a)?$/,
            )
          } catch (error) {
            expect(error).toBeInstanceOf(IllegalArgumentError)
            expect(String(error)).not.toContain('hunter')
          }
        },
      ),
      { seed: 3, numRuns: fuzzRuns(3000) },
    )
  })
})
