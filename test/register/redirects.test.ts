import { expect, it } from 'vitest'
import { Redirects } from '../../src/register/redirects.js'

const STORE = 'sqlite::memory:'

function redirecting(list: string) {
  const warnings: string[] = []
  return { warnings, redirects: new Redirects(STORE, list, (message) => warnings.push(message)) }
}

it.each([
  ['http://localhost:8086', true],
  ['http://127.0.0.1:8086/', true],
  ['http://u:p@[::1]:8086', true],
  ['HTTPS://Metrics.example:443/influx/', true],
  ['http://localhost:8087', false],
  ['https://localhost:8086', false],
  ['http://localhost:8086/other', false],
  ['https://metrics.example', false],
])('redirects %s: %s', (url, isListed) => {
  const { redirects, warnings } = redirecting('http://localhost:8086, https://metrics.example/influx,')
  expect(redirects.storeFor(url)).toBe(isListed ? STORE : undefined)
  expect(warnings).toHaveLength(isListed ? 0 : 1)
})

it('warns once of each server that is left alone, without its password, and never of a store', () => {
  const { redirects, warnings } = redirecting('')
  for (const url of ['http://u:hunter2@a:1', 'http://a:1/?p=hunter2', 'http://u:1/hunter2@a', 'iotdb://a']) {
    expect(redirects.storeFor(url)).toBeUndefined()
  }
  expect(warnings).toEqual([expect.stringMatching(/^A client of http:\/\/a:1 goes to that server/)])
})

it('warns of a request only if its server is listed', () => {
  const { redirects, warnings } = redirecting('http://a/influx')
  for (const url of ['http://a/influxdb', 'http://b/influx/write', 'nonsense']) redirects.noteRequest(url)
  expect(warnings).toEqual([])
  redirects.noteRequest('http://a/influx/write?p=hunter2')
  expect(warnings).toEqual([expect.stringMatching(/^A request went to http:\/\/a\/influx itself/)])
})

it.each([
  [undefined, 'http://a', "needs a store's URL in IOTDB_INFLUX_STORE"],
  ['http://u:hunter2@a', 'http://a', "needs a store's URL in IOTDB_INFLUX_STORE"],
  ['iotdb://u:1/hunter2@a', 'http://a', 'IOTDB_INFLUX_STORE: Invalid store URL'],
  [STORE, 'http://a,u:hunter2@b:8086', 'Entry 2 of IOTDB_INFLUX_REDIRECT'],
  [STORE, '*', 'Entry 1 of IOTDB_INFLUX_REDIRECT'],
])('refuses the store %s for %s', (store, list, message) => {
  const create = () => new Redirects(store, list, () => {})
  expect(create).toThrow(message)
  expect(create).not.toThrow('hunter2')
})
