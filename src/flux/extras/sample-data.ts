// The small tables that Flux's documentation uses in its examples: two series of six points, ten seconds apart.
// The values are those that InfluxDB answers with.
import { NANOSECONDS } from '../../model/time.js'
import { builtin, constant, type Member, type Packages } from '../library/define.js'
import { streamOf } from '../plan/node.js'
import { type Cell, Column, type ColumnType } from '../tables/column.js'
import { flowOf } from '../tables/flow.js'
import { GroupKey } from '../tables/group-key.js'
import { Table } from '../tables/table.js'
import { Time } from '../values/scalars.js'

const START = BigInt(Date.UTC(2021, 0, 1)) * NANOSECONDS.ms
const TIMES = BigInt64Array.from({ length: 6 }, (_, row) => START + BigInt(row * 10) * NANOSECONDS.s)

interface Series {
  readonly tag: string
  readonly numbers: readonly number[]
  readonly words: readonly string[]
  readonly truths: readonly boolean[]
  /** The rows that `includeNull` empties. */
  readonly gaps: readonly number[]
}

const SERIES: readonly Series[] = [
  {
    tag: 't1',
    numbers: [-2.18, 10.92, 7.35, 17.53, 15.23, 4.43],
    words: ['g9qczs', '0mgv9n', 'phw664', 'guvzy4', '5v3cce', 's9fmgy'],
    truths: [true, true, false, true, false, false],
    gaps: [1, 3, 4],
  },
  {
    tag: 't2',
    numbers: [19.85, 4.97, -3.75, 19.77, 13.86, 1.86],
    words: ['b5eida', 'eu4oxp', '5g7tz4', 'sox1ut', 'wfm757', 'dtn2bv'],
    truths: [false, true, false, true, true, false],
    gaps: [0, 4],
  },
]

function sample(type: ColumnType, cellsOf: (series: Series) => readonly Cell[]): Member {
  return builtin('(?includeNull: bool) => stream[A] where A: Record', (args) => {
    const hasGaps = args.optional('includeNull', 'bool')
    const tables = SERIES.map((series) => {
      const cells = cellsOf(series).map((cell, row) => (hasGaps && series.gaps.includes(row) ? null : cell))
      const tag = Column.constant('tag', 'string', series.tag)
      const values = Column.ofCells('_value', type, cells)
      // InfluxDB makes the integers by a conversion, which puts the tag last.
      const rest = type === 'int' || type === 'uint' ? [values, tag] : [tag, values]
      const columns = [Column.ofTimes('_time', TIMES), ...rest]
      return new Table(new GroupKey([tag]), columns, cells.length)
    })
    return streamOf(args, { run: () => flowOf(() => tables) })
  })
}

function integersOf({ numbers }: Series): bigint[] {
  return numbers.map((number) => BigInt(Math.trunc(number)))
}

export const SAMPLE_DATA: Packages = {
  sampledata: {
    start: constant('time', new Time(START)),
    stop: constant('time', new Time(START + 60n * NANOSECONDS.s)),
    float: sample('float', ({ numbers }) => numbers),
    int: sample('int', integersOf),
    uint: sample('uint', (series) => integersOf(series).map((integer) => BigInt.asUintN(64, integer))),
    string: sample('string', ({ words }) => words.map((word) => `smpl_${word}`)),
    bool: sample('bool', ({ truths }) => truths),
    numericBool: sample('int', ({ truths }) => truths.map(BigInt)),
  },
}
