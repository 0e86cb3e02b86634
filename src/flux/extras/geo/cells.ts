// The cells of S2, which stored points name by a token in the tag `s2_cell_id`, and the grids of cells that cover an area.
import { s2 } from 's2js'
import { FluxError } from '../../errors.js'
import type { Context } from '../../interpreter/context.js'
import type { Arguments } from '../../library/arguments.js'
import { recordOf } from '../../values/record.js'
import type { Value } from '../../values/value.js'
import { type Area, GEOMETRY_STEPS, pointOf } from './shapes.js'

const { cellid } = s2
const FINEST_LEVEL = 30
const USUAL_MOST_CELLS = 100

export function cellOf(token: string): bigint {
  const cell = /^[\da-f]{1,16}$/i.test(token) ? cellid.fromToken(token) : 0n
  if (cell === 0n || !cellid.valid(cell)) throw new FluxError('invalid token specified')
  return cell
}

/** The cell of a level that holds a point or a finer cell. */
export function tokenOf(args: Arguments): string {
  const [token, point] = [args.optional('token', 'string'), args.optional('point', 'record')]
  const level = Number(args.get('level', 'int'))
  if (Boolean(token) === Boolean(point))
    throw new FluxError('exactly one of "token" and "point" must be given')
  if (level < 1 || level > FINEST_LEVEL) throw new FluxError(`the level must be from 1 to ${FINEST_LEVEL}`)
  const cell = point ? cellid.fromPoint(pointOf(point)) : cellOf(token as string)
  if (level > cellid.level(cell)) throw new FluxError("the level is finer than the token's own")
  return cellid.toToken(cellid.parent(cell, level))
}

/** Each cell that is tried counts as work, since a fine level has more of them than memory holds. */
function covering(area: Area, level: number, context: Context): string[] {
  const coverer = new s2.RegionCoverer({ minLevel: level, maxLevel: level, maxCells: USUAL_MOST_CELLS })
  const cells = coverer.covering({
    cellUnionBound: () => area.cellUnionBound(),
    containsPoint: (point) => area.containsPoint(point),
    containsCell: (cell) => area.containsCell(cell),
    intersectsCell: (cell) => {
      context.step(GEOMETRY_STEPS * 10)
      return area.intersectsCell(cell)
    },
  })
  return Array.from(cells, cellid.toToken)
}

/** The cells of the given level, or else of the coarsest that has `minSize` of them, but not more than `maxSize`. */
export function gridOf(area: Area, args: Arguments): Value {
  const [level, maxLevel, minSize, maxSize] = ['level', 'maxLevel', 'minSize', 'maxSize'].map((name) =>
    Number(args.optional(name, 'int') ?? -1n),
  )
  const grid = (level: number, set: string[]): Value =>
    recordOf(Object.entries({ level: set.length > 0 ? BigInt(level) : -1n, set }))
  if (maxLevel > FINEST_LEVEL) throw new FluxError(`maxLevel may be at most ${FINEST_LEVEL}`)
  if (maxSize > 0 && minSize > maxSize) throw new FluxError('minSize is greater than maxSize')
  if (level >= 0) return grid(level, covering(area, Math.min(level, FINEST_LEVEL), args.context))
  if (minSize <= 0 && maxSize <= 0) throw new FluxError('either minSize or maxSize must be specified')
  let best = { level: 0, set: [] as string[] }
  while (
    best.level < (maxLevel > 0 ? maxLevel : FINEST_LEVEL) &&
    (minSize <= 0 || best.set.length < minSize)
  ) {
    const set = covering(area, best.level + 1, args.context)
    if (set.length > (maxSize > 0 ? maxSize : USUAL_MOST_CELLS)) break
    best = { level: best.level + 1, set }
  }
  // Too few cells will do only where the level was bounded.
  return grid(best.level, best.set.length < minSize && maxLevel <= 0 ? [] : best.set)
}
