import uPlot from 'uplot'
import { indexesAround, type Line, usualStep } from './lines.js'
import { hasBars, type Scene } from './scene.js'

type Paths = uPlot.Series.Paths

const { linear, spline, stepped } = uPlot.paths as Required<typeof uPlot.paths>
const CURVES = {
  line: linear(),
  smooth: spline(),
  stepAfter: stepped({ align: 1 }),
  stepBefore: stepped({ align: -1 }),
}

/** Maps values to the canvas's pixels. What a logarithmic scale cannot show lies on its floor. */
function projection(plot: uPlot): Record<'x' | 'y', (value: number) => number> {
  const { distr, min = 0 } = plot.scales.y
  return {
    x: (value) => Math.round(plot.valToPos(value, 'x', true)),
    y: (value) => Math.round(plot.valToPos(distr === 3 ? Math.max(value, min) : value, 'y', true)),
  }
}

/** The outline and the filling of a scene's nth line. */
export function pathsOf(plot: uPlot, scene: Scene, index: number): Paths | null {
  const line = scene.lines[index]
  if (hasBars(scene)) return { fill: barsOf(plot, scene, index) }
  const curve = line.states ? CURVES.stepAfter : CURVES[scene.shape as keyof typeof CURVES]
  const [first, last] = indexesAround(line.xs, scene.x)
  if (!line.tops.slice(first, last + 1).some((top) => top !== null)) return null
  const paths = curve(plot, index + 1, first, last)
  if (paths?.stroke && line.bases) paths.fill = bandOf(plot, scene, line, paths.stroke as Path2D)
  return paths
}

/** The area between a stacked line and its bases. */
function bandOf(plot: uPlot, scene: Scene, { xs, tops, bases = [] }: Line, outline: Path2D): Path2D {
  const { x, y } = projection(plot)
  const [first, last] = indexesAround(xs, scene.x)
  const band = new Path2D(outline)
  let later: number | undefined
  for (let index = last; index >= first; index--) {
    if (tops[index] === null) continue
    if (later !== undefined && scene.shape === 'stepAfter') band.lineTo(x(xs[later]), y(bases[index]))
    if (later !== undefined && scene.shape === 'stepBefore') band.lineTo(x(xs[index]), y(bases[later]))
    band.lineTo(x(xs[index]), y(bases[index]))
    later = index
  }
  return band
}

/** Bars of different series stand side by side, unless they are stacked or bins. */
function barsOf(plot: uPlot, scene: Scene, position: number): Path2D {
  const { x, y } = projection(plot)
  const { xs, tops, bases } = scene.lines[position]
  const room = scene.binWidth ?? 0.8 * (usualStep(xs) || (scene.x[1] - scene.x[0]) / 10)
  const abreast = scene.shape === 'bars' && !scene.stacked
  const width = abreast ? room / scene.lines.length : room
  const shift = (abreast ? position * width : 0) - room / 2
  const [first, last] = indexesAround(xs, scene.x)
  const bars = new Path2D()
  for (let index = first; index <= last; index++) {
    const top = tops[index]
    if (top === null) continue
    const [left, floor] = [x(xs[index] + shift), y(bases?.[index] ?? 0)]
    bars.rect(left, floor, Math.max(x(xs[index] + shift + width) - left - 1, 1), y(top) - floor)
  }
  return bars
}

/** Points are marked when they are this many pixels apart. */
const SPARSE = 24

/** Marks the points of a sparse line, and any between two gaps, which no line would show. */
export function dotsOf(plot: uPlot, scene: Scene, index: number): Path2D | undefined {
  if (hasBars(scene)) return undefined
  const { x, y } = projection(plot)
  const { xs, tops } = scene.lines[index]
  const [first, last] = indexesAround(xs, scene.x)
  const sparse = (usualStep(xs) / (scene.x[1] - scene.x[0])) * plot.bbox.width > SPARSE * uPlot.pxRatio
  const radius = 2 * uPlot.pxRatio
  let dots: Path2D | undefined
  for (let at = first; at <= last; at++) {
    const top = tops[at]
    if (top === null || !(sparse || (tops[at - 1] == null && tops[at + 1] == null))) continue
    dots ??= new Path2D()
    dots.moveTo(x(xs[at]) + radius, y(top))
    dots.arc(x(xs[at]), y(top), radius, 0, 2 * Math.PI)
  }
  return dots
}
