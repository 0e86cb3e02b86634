// The verdicts of the list alone. Nothing here opens a socket.
import { expect, test } from 'vitest'
import { allowedAddresses } from '../../../src/flux/network/guard.js'
import { parseAllowList } from '../../../src/model/allow-list.js'
import { networkOf } from './support.js'

/** Any address outside the special ranges would do. */
const [PUBLIC, PUBLIC_V6] = ['11.0.0.1', '2a00::1']

const verdict = (list: string, url: string, addresses = [PUBLIC]) =>
  allowedAddresses(new URL(url), networkOf(list, addresses))

test.each([
  ['hooks.test', 'https://hooks.test/a'],
  ['hooks.test', 'http://HOOKS.test.:81'],
  [' other.test, Hooks.Test. ,', 'http://hooks.test'],
  ['hooks.test:443', 'https://hooks.test'],
  ['hooks.test:80', 'http://hooks.test'],
  ['*.hooks.test', 'http://a.b.hooks.test'],
  ['bücher.test', 'http://xn--bcher-kva.test'],
  ['*:443', 'https://hooks.test'],
  ['*', `http://${PUBLIC}`],
  ['11.0.0.0/8:80', `http://${PUBLIC}`],
])('%j allows %s', async (list, url) => expect(await verdict(list, url)).toEqual([PUBLIC]))

test.each([
  ['', 'http://hooks.test'],
  ['hooks.test', 'http://a.hooks.test'],
  ['hooks.test', 'http://hooks.test.other.test'],
  ['hooks.test', 'http://hooks.test@other.test'],
  ['hooks.test', 'http://other.test\\@hooks.test'],
  ['hooks.test:443', 'http://hooks.test'],
  ['*.hooks.test', 'http://hooks.test'],
  ['*.hooks.test', 'http://webhooks.test'],
  [PUBLIC, 'http://hooks.test'],
  ['127.0.0.0/31', 'http://127.0.0.2'],
  ['::/0', 'http://127.0.0.1'],
  ['0.0.0.0/0', 'http://[::1]'],
])('%j refuses %s, without a lookup', async (list, url) => {
  const network = networkOf(list, [PUBLIC])
  await expect(allowedAddresses(new URL(url), network)).rejects.toThrow('is not in the list of hosts')
  expect(network.lookups).toEqual([])
})

test.each([
  ...[
    '127.8.8.8',
    '0.0.0.0',
    '10.1.2.3',
    '172.31.0.1',
    '192.168.0.9',
    '169.254.7.7',
    '100.64.0.1',
    '224.0.0.9',
    '255.255.255.255',
  ],
  ...[
    '::',
    '::1',
    '::ffff:10.0.0.1',
    '::7f00:1',
    'fd00::1',
    'fe80::1%eth0',
    'fec0::1',
    '64:ff9b::7f00:1',
    '2002:7f00:1::',
  ],
])('a listed name may not lead to %s', async (address) => {
  for (const list of ['hooks.test', '*.test', '*'])
    await expect(verdict(list, 'http://hooks.test', [address])).rejects.toThrow('not public')
})

test('of several addresses, only the allowed ones remain', async () => {
  const addresses = ['10.0.0.1', '10.1.0.1', PUBLIC_V6, 'fd00::1', '::1', '::ffff:10.0.0.2']
  const list = 'hooks.test,10.0.0.0/16,fd00::/8:80,[::1]:81'
  expect(await verdict(list, 'http://hooks.test', addresses)).toEqual([
    '10.0.0.1',
    PUBLIC_V6,
    'fd00::1',
    '::ffff:10.0.0.2',
  ])
})

test('localhost stands for its usual addresses too', async () => {
  expect(await verdict('localhost:81', 'http://localhost:81', ['::1', '127.0.0.1', '10.0.0.1'])).toEqual([
    '::1',
    '127.0.0.1',
  ])
  await expect(verdict('localhost:81', 'http://127.0.0.1:82')).rejects.toThrow('allowHosts')
})

test.each([
  ...[
    'https://hooks.test/hush',
    'hooks.test/hush',
    'hush@hooks.test',
    'hooks.test:0',
    'hooks.test:65536',
    'hooks.test/8',
    'a b',
  ],
  ...[
    '*hooks.test',
    'a.*.test',
    '*.*',
    '.hooks.test',
    '*.10.0.0.1',
    '10.0.0.0/33',
    '::/129',
    '10.1',
    '010.0.0.1',
    '10.0.0.256',
    '::ffff:10.0.0.1',
  ],
])('%j is no entry, and the error does not repeat it', (entry) => {
  expect(() => parseAllowList(`a.test,${entry}`)).toThrow(/^entry 2 is not a host(?!.*hush)/)
})
