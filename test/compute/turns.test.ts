import { setImmediate as nextTurn } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { Turns } from '../../src/compute/scheduling/turns.js'

test('a call that runs alone waits for earlier ones and holds up later ones, also after a failure', async () => {
  const turns = new Turns()
  const events: string[] = []
  const call = (name) => async () => {
    events.push(`+${name}`)
    await nextTurn()
    events.push(`-${name}`)
    throw new Error(name)
  }
  const kinds = ['together', 'together', 'alone', 'together']
  await Promise.allSettled(kinds.map((kind, at) => turns[kind](call(at))))
  expect(events.join(' ')).toBe('+0 +1 -0 -1 +2 -2 +3 -3')
})
