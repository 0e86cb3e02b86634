import type { CostFunction, Minimum } from './nelder-mead.js'

const FIRST_EDGE = 0.05
const TOLERANCE = 1e-4
const PATIENCE = 100

/**
 * The downhill simplex method with Gao and Han's coefficients, which Flux uses. It stops after many steps without
 * a gain. A forecast magnifies the last bit of each operation, so their order must stay as it is.
 */
export function* adaptiveNelderMead(costOf: CostFunction, start: Float64Array): Generator<void, Minimum> {
  const size = start.length
  const [expansion, contraction, shrinkage] = [1 + 2 / size, 0.75 - 1 / (2 * size), 1 - 1 / size]
  const trial = (point: Float64Array): Minimum => ({ point, cost: costOf(point.slice()) })
  const origin = trial(start.slice())
  const neighbours = Array.from(start, (_, axis) =>
    trial(start.map((x, at) => (at === axis ? x + FIRST_EDGE : x))),
  )
  let corners = ranked([...neighbours, origin])
  let center = centerOf(corners)

  for (let record = origin.cost, idle = 0; ; yield) {
    const [best, worst] = [corners[0], corners[size]]
    if (record - best.cost > TOLERANCE) [record, idle] = [best.cost, 0]
    else if (++idle === PATIENCE) return best

    const beyondCenter = (scale: number): Minimum =>
      trial(center.map((x, at) => (x - worst.point[at]) * scale + x))
    const reflected = beyondCenter(1)
    let next: Minimum | undefined = reflected
    if (reflected.cost < best.cost) {
      const expanded = beyondCenter(expansion)
      if (expanded.cost < reflected.cost) next = expanded
    } else if (reflected.cost >= corners[size - 1].cost) {
      const isOutside = reflected.cost < worst.cost
      next = beyondCenter(isOutside ? contraction : -contraction)
      if (isOutside ? next.cost > reflected.cost : next.cost >= worst.cost) next = undefined
    }

    if (next === undefined) {
      const shrink = ({ point }: Minimum): Minimum =>
        trial(best.point.map((x, at) => (point[at] - x) * shrinkage + x))
      corners = ranked([best, ...corners.slice(1).map(shrink)])
      center = centerOf(corners)
    } else {
      const { point } = next
      corners = ranked([next, ...corners.slice(0, size)])
      center = center.map((x, at) => x + (-1 / size) * corners[size].point[at] + (1 / size) * point[at])
    }
  }
}

function ranked(corners: Minimum[]): Minimum[] {
  return corners.sort((a, b) => a.cost - b.cost)
}

/** Of all corners but the worst. */
function centerOf(corners: readonly Minimum[]): Float64Array {
  const others = corners.slice(0, -1)
  return corners[0].point.map(
    (_, axis) => others.reduce((sum, { point }) => sum + point[axis], 0) / others.length,
  )
}
