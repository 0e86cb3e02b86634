import { expect, onTestFinished, test } from 'vitest'
import { ALL_TIME } from '../../src/model/time.js'
import { ANY_NODE } from '../../src/stores/store.js'
import { IOTDB, sharedIotdb, uniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { pointsOf, summariesOf, tablet, thriftStoreAt } from './helpers.js'

describeWith(IOTDB, 'after the last point of a device without data was asked for', () => {
  test('its exact path can still be read, filtered, summed and deleted', async () => {
    const store = thriftStoreAt((await sharedIotdb()).url)
    // A database of its own, so that the device has no data partition yet.
    const prefix = uniquePrefix().slice(1)
    onTestFinished(() => store.dropTree(prefix).finally(() => store.close()))
    const device = [...prefix, 'd']
    await store.claim({ device, name: 'on', alias: 'unused' })
    await store.insert([tablet([...prefix, 'other'], [1n], { on: [true] })])
    expect(
      await store.last({ devices: [[...prefix, ANY_NODE]], fields: ['on'], range: ALL_TIME }),
    ).toHaveLength(1)
    await store.insert([tablet(device, [1n, 2n], { on: [true, false] })])

    const selection = { devices: [device], fields: ['on'], range: { start: 0n, stop: 9n } }
    const count = async (answer) => Object.values(await pointsOf(answer)).flat().length
    expect(await count(store.select(selection))).toBe(2)
    const condition = { kind: 'value', comparison: '=', operand: true }
    expect(await count(store.select({ ...selection, condition }))).toBeGreaterThan(0)
    expect(await count(store.last(selection))).toBe(1)
    expect(
      Object.keys(await summariesOf(store.aggregate({ ...selection, statistics: ['count'] }), 2)),
    ).toHaveLength(1)
    await store.deletePoints(selection)
    expect(await count(store.select(selection))).toBe(0)
  })
})
