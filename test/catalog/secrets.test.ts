import { expect, test } from 'vitest'
import { catalogPath } from '../../src/catalog/addresses.js'
import { Secrets } from '../../src/catalog/secrets.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { describeOnStores } from '../support/stores.js'

const [OLD, NEW] = ['a'.repeat(32), 'b'.repeat(32)]

describeOnStores('secrets', (newSite) => {
  /** Each call of `open` stands for another process. */
  function site() {
    const { newDatabase, store, prefix } = newSite()
    const records = () => newDatabase().records('secrets')
    const open = (keys: string[], limits = {}) =>
      new Secrets(records(), keys, { ...DEFAULT_LIMITS, ...limits })
    const entries = async () => JSON.stringify(await store.readClaims(catalogPath(prefix, 'secrets')))
    return { open, records, entries }
  }

  test('any text comes back, in another process too, and the store holds none of it', async () => {
    const { open, entries } = site()
    const values = new Map([
      ['b', 'hush'],
      ['', ''],
      ['__proto__', '\ufeffå😀\n`"'],
      ['large', 'x'.repeat(100_000)],
    ])
    await open([OLD]).put(values)
    const other = open([OLD])
    expect(await other.keys()).toEqual(['', '__proto__', 'b', 'large'])
    for (const [name, value] of values) expect(await other.get(name)).toBe(value)
    expect(await entries()).toContain('nonce')
    expect(await entries()).not.toMatch(new RegExp(`hush|${Buffer.from('hush').toString('hex')}|${OLD}`))
  })

  test('without the right key they can only be listed, deleted or replaced', async () => {
    const { open } = site()
    await open([OLD]).put([
      ['a', '1'],
      ['b', '2'],
    ])
    await expect(open([]).get('a')).rejects.toThrow('secrets need a key')
    await expect(open([]).put([['c', '3']])).rejects.toThrow('IOTDB_INFLUX_SECRETS_KEY')
    await expect(open([NEW]).get('a')).rejects.toThrow('"a" was stored with another key')
    await expect(open([NEW]).put([['a', '3']])).rejects.toThrow('"b" was stored with another key')
    await open([]).remove(['b', 'none'])
    await open([NEW]).put([['a', '3']])
    expect([await open([]).keys(), await open([NEW]).get('a')]).toEqual([['a'], '3'])
  })

  test('a change moves all of them to the first key, and leaves nothing under the former one', async () => {
    const { open, records, entries } = site()
    await open([OLD]).put([['a', '1']])
    const { text } = (await records().read()).get('a')
    expect(await open([NEW, OLD]).get('a')).toBe('1')
    await open([NEW, OLD]).put([])
    expect(await open([NEW]).get('a')).toBe('1')
    await expect(open([OLD]).get('a')).rejects.toThrow('another key')
    expect(await entries()).not.toContain(text)
  })

  test('a value that was moved or changed in the store does not open', async () => {
    const { open, records } = site()
    await open([OLD]).put([['a', '1']])
    await records().change((current) => [
      ['b', current.get('a')],
      ['a', { ...current.get('a'), nonce: '00'.repeat(12) }],
    ])
    for (const name of ['a', 'b']) await expect(open([OLD]).get(name)).rejects.toThrow('is damaged')
  })

  test('their size together is limited, and a refused change stores nothing', async () => {
    const secrets = site().open([OLD], { maxSecretBytes: 10 })
    await secrets.put([['a', '12345']])
    await expect(
      secrets.put([
        ['b', '1'],
        ['c', 'å'],
      ]),
    ).rejects.toThrow('(maxSecretBytes)')
    expect(await secrets.keys()).toEqual(['a'])
  })
})
