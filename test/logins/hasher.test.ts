import { createHash } from 'node:crypto'
import { expect, onTestFinished, test, vi } from 'vitest'
import { createHasher } from '../../src/api/logins/hasher.js'
import { hashWith, importHash, settingOf } from '../../src/api/logins/hashes.js'
import { bcrypt } from '../../src/server/bcrypt.js'

const SETTING = `$2a$10$${'s'.repeat(22)}`

/** Its slow hash is one that costs nothing and can be counted. */
function counted() {
  vi.useFakeTimers({ toFake: ['Date'] })
  onTestFinished(() => void vi.useRealTimers())
  const hashed = []
  const hasher = createHasher(async (secret, setting) => {
    hashed.push(secret)
    return setting + secret
  })
  const attempt = (secret, more = {}) =>
    hasher
      .check({ secret, hashes: [`${SETTING}right`], account: 'ann', address: 'a', traits: '', ...more })
      .then(
        (match) => match !== undefined,
        ({ code }) => code,
      )
  const guesses = (count, more?) =>
    Promise.all(Array.from({ length: count }, (_, at) => attempt(`guess${at}`, more)))
  return { hashed, attempt, guesses }
}

test('a password costs one hash, however often and from wherever it comes', async () => {
  const { attempt, hashed } = counted()
  const answers = await Promise.all(
    Array.from({ length: 300 }, (_, at) => attempt('right', { address: `${at % 3}` })),
  )
  expect([new Set(answers), await attempt('right'), hashed]).toEqual([new Set([true]), true, ['right']])
})

test('an outdated password counts as one guess, and works once it is set again', async () => {
  const { attempt, hashed } = counted()
  for (let count = 0; count < 30; count++) expect(await attempt('old')).toBe(false)
  expect(hashed).toEqual(['old'])
  expect(await attempt('right')).toBe(true)
  const changed = { hashes: [`${SETTING}old`] }
  expect([await attempt('old', changed), await attempt('right', changed)]).toEqual([true, false])
})

test('a guesser has ten tries, and then one in three seconds', async () => {
  const { attempt, guesses, hashed } = counted()
  expect((await guesses(200)).filter((answer) => answer !== 'too many requests')).toEqual(
    Array(10).fill(false),
  )
  expect(await attempt('next', { traits: 'another' })).toBe('too many requests')
  vi.advanceTimersByTime(3000)
  expect([await attempt('next'), await attempt('one more')]).toEqual([false, 'too many requests'])
  expect(hashed).toHaveLength(11)
})

test('a guesser locks out no collector, and learns nothing from those that pass', async () => {
  const { attempt, guesses } = counted()
  const collector = { traits: 'Telegraf' }
  expect(await attempt('right', collector)).toBe(true)
  await guesses(20)
  expect(await attempt('right', collector)).toBe(true)
  expect(await attempt('right', { address: 'b' })).toBe(true)
  expect(await attempt('right', { account: 'bob' })).toBe(true)
  expect(await attempt('right')).toBe('too many requests')
})

test('a first login does not wait behind all the guesses of others', async () => {
  const { attempt, guesses, hashed } = counted()
  await Promise.all([guesses(10), guesses(10, { address: 'b' }), attempt('right', { address: 'c' })])
  expect(hashed.indexOf('right')).toBeLessThan(15)
})

test("InfluxDB's forms of hash are checked", async () => {
  const sha = (bits) =>
    `$influxdb2-sha${bits}$${createHash(`sha${bits}`).update('U*U').digest('base64').replaceAll('+', '-').replaceAll('/', '_')}`
  // The first is what Linux's crypt(3) gives.
  for (const stored of ['$2a$05$CCCCCCCCCCCCCCCCCCCCC.E5YPO9kmyuRGyh0XouQYb4YMJKvyOeW', sha(256), sha(512)]) {
    const hash = importHash(stored)
    expect(await hashWith(settingOf(hash), 'U*U', bcrypt)).toBe(hash)
    expect(await hashWith(settingOf(hash), 'U*V', bcrypt)).not.toBe(hash)
  }
  expect(importHash('$argon2id$v=19$x')).toBeUndefined()
})
