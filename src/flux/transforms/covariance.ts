import { FluxError } from '../errors.js'
import type { Arguments } from '../library/arguments.js'
import { inFlux, type Packages } from '../library/define.js'
import { columnArgument, perTable, type Step, transformation } from '../plan/node.js'
import { Column } from '../tables/column.js'
import { Table } from '../tables/table.js'

function covariance(args: Arguments): Step {
  const labels = args.list('columns', 'string')
  const target = columnArgument(args, 'valueDst')
  const isNormalized = args.optional('pearsonr', 'bool')
  if (labels.length !== 2) throw new FluxError('must provide exactly two columns')
  return perTable((table) => {
    const [xs, ys] = labels.map((label) => table.get(label, 'float'))
    let [count, meanX, meanY, squaresX, squaresY, products] = [0, 0, 0, 0, 0, 0]
    for (let row = 0; row < table.length; row++) {
      const [x, y] = [xs.at(row) as number | null, ys.at(row) as number | null]
      if (x === null || y === null) continue
      const [deltaX, deltaY] = [x - meanX, y - meanY]
      meanX += deltaX / ++count
      meanY += deltaY / count
      squaresX += deltaX * (x - meanX)
      squaresY += deltaY * (y - meanY)
      products += deltaX * (y - meanY)
    }
    const result =
      count < 2 ? Number.NaN : products / (isNormalized ? Math.sqrt(squaresX * squaresY) : count - 1)
    return Table.keyed(table.key, [Column.constant(target, 'float', result)], 1)
  })
}

export const COVARIANCE: Packages = {
  universe: {
    covariance: transformation('columns: [string], ?pearsonr: bool, ?valueDst: string', covariance),
    cov: inFlux(`(x, y, on, pearsonr=false) =>
      join(tables: {x, y}, on: on) |> covariance(columns: ["_value_x", "_value_y"], pearsonr: pearsonr)`),
    pearsonr: inFlux('(x, y, on) => cov(x: x, y: y, on: on, pearsonr: true)'),
  },
}
