import { expect, test } from 'vitest'
import { NANOSECONDS } from '../../src/model/time.js'
import { InsertFormChooser } from '../../src/stores/iotdb/thrift/insert-forms.js'
import { upTo } from './helpers.js'

function tabletsOf(devices: number, rows: number, step = 1n) {
  return {
    fields: ['v'],
    devices: upTo(devices).map((n) => ['db', `d${n}`]),
    ends: upTo(devices).map((n) => (n + 1) * rows),
    times: BigInt64Array.from(upTo(devices * rows), (n) => BigInt(n % rows) * step),
    columns: [Float64Array.from(upTo(devices * rows))],
  }
}

const rowsOf = ({ devices, ends, times, columns }) =>
  devices.flatMap((device, at) =>
    upTo(ends[at])
      .slice(ends[at - 1] ?? 0)
      .map((row) => [device, times[row], columns[0][row]]),
  )

test('short tablets go as records, and so do long ones that cross many partitions of time', () => {
  const [short, long, daily] = [tabletsOf(3, 5), tabletsOf(3, 1000), tabletsOf(3, 1000, NANOSECONDS.d)]
  expect(new InsertFormChooser().choose([short, long, daily], 'ns')).toEqual({
    asTablets: [long],
    asRecords: [short, daily],
  })
})

test('a probe and the rest hold every row once, and only a quick probe ends the use of records', () => {
  const chooser = new InsertFormChooser()
  const tablets = tabletsOf(40, 5)
  const { probe, asRecords } = chooser.choose([tablets], 'ns')
  expect([probe, ...asRecords].flatMap(rowsOf)).toEqual(rowsOf(tablets))
  chooser.noteProbe(50)
  const later = upTo(100).map(() => chooser.choose([tablets], 'ns'))
  expect(later.every(({ asTablets }) => asTablets.length === 0)).toBe(true)
  expect(upTo(100).filter((at) => later[at].probe)).toEqual([1, 4, 9, 18, 35, 68])
  chooser.noteProbe(4)
  expect(chooser.choose([tablets], 'ns')).toEqual({ asTablets: [tablets], asRecords: [] })
})
