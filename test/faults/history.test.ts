import { expect, test } from 'vitest'
import { History } from './history.js'

const at = (value) => ({ measurement: 'm', host: '', second: 1, value })
const write = (value) => ({ points: [at(value)] })
const DELETE = { removes: () => true }

/** What a fresh history that was told the story says of each read: nothing, 1 and 2. */
function verdictsAfter(story) {
  return [[], [at(1)], [at(2)]].map((read) => {
    const history = new History()
    story(history, (effect) => history.acknowledge(history.begin('call', effect)))
    return history.judge(read)[0]?.kind ?? 'fine'
  })
}

test('only the last of acknowledged calls in a row counts', () => {
  expect(verdictsAfter((_, done) => done(write(1)))).toEqual(['lost', 'fine', 'never written'])
  expect(verdictsAfter((_, done) => [write(1), write(2)].map(done))).toEqual(['lost', 'came back', 'fine'])
  expect(verdictsAfter((_, done) => [write(1), DELETE].map(done))).toEqual([
    'fine',
    'came back',
    'never written',
  ])
})

test('calls that overlap may take effect in either order', () => {
  const verdicts = verdictsAfter((history, done) => {
    done(write(1))
    const slow = history.begin('delete', DELETE)
    done(write(2))
    history.acknowledge(slow)
  })
  expect(verdicts).toEqual(['fine', 'came back', 'fine'])
})

test('a failed call may or may not take effect, but only until it has ended', () => {
  const failedDelete = (isEnded) => (history, done) => {
    done(write(1))
    const failed = history.begin('delete', DELETE)
    if (isEnded) history.end(failed)
    done(write(2))
  }
  expect(verdictsAfter(failedDelete(false))).toEqual(['fine', 'came back', 'fine'])
  expect(verdictsAfter(failedDelete(true))).toEqual(['lost', 'came back', 'fine'])
  const failedWrite = (history, done) => {
    done(write(1))
    history.end(history.begin('write', write(2)))
  }
  expect(verdictsAfter(failedWrite)).toEqual(['lost', 'fine', 'fine'])
})

test('a point that a delete beside it has spared must stay', () => {
  const verdicts = verdictsAfter((history, done) => {
    const slow = history.begin('delete', DELETE)
    done(write(1))
    history.acknowledge(slow)
    expect(history.judge([at(1)])).toEqual([])
  })
  expect(verdicts).toEqual(['lost', 'fine', 'never written'])
})

test('a mismatch is reported once', () => {
  const history = new History()
  history.acknowledge(history.begin('write', write(1)))
  expect(history.judge([])).toHaveLength(1)
  expect(history.judge([])).toEqual([])
})
