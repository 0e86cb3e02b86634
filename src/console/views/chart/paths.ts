import uPlot from 'uplot'
import { type Line, usualStep } from './lines.js'
import { hasBars, type Scene } from './scene.js'

export type Paths = uPlot.Series.Paths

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

/** The outline and the filling of a line, whose points the plot holds as one of its series. */
export function pathsOf(plot: uPlot, seriesIndex: number, scene: Scene, line: Line): Paths | null {
  if (!line.tops.some((top) => top !== null)) return null
  if (hasBars(scene)) return { fill: barsOf(plot, scene, line) }
  const curve = line.states ? CURVES.stepAfter : CURVES[scene.shape as keyof typeof CURVES]
  const paths = curve(plot, seriesIndex, 0, line.xs.length - 1)
  if (paths?.stroke && paths.fill && line.bases)
    paths.fill = bandOf(plot, scene, line, paths.stroke as Path2D)
  return paths
}

/** The area between a stacked line and its bases. */
function bandOf(plot: uPlot, scene: Scene, { xs, tops, bases = [] }: Line, outline: Path2D): Path2D {
  const { x, y } = projection(plot)
  const band = new Path2D(outline)
  let later: number | undefined
  for (let index = xs.length - 1; index >= 0; index--) {
    if (tops[index] === null) continue
    if (later !== undefined && scene.shape === 'stepAfter') band.lineTo(x(xs[later]), y(bases[index]))
    if (later !== undefined && scene.shape === 'stepBefore') band.lineTo(x(xs[index]), y(bases[later]))
    band.lineTo(x(xs[index]), y(bases[index]))
    later = index
  }
  return band
}

/** Bars of different series stand side by side, unless they are stacked or bins. */
function barsOf(plot: uPlot, scene: Scene, { key, xs, tops, bases }: Line): Path2D {
  const { x, y } = projection(plot)
  const position = scene.lines.findIndex((line) => line.key === key)
  const room = scene.binWidth ?? 0.8 * (usualStep(scene.lines[position].xs) || (scene.x[1] - scene.x[0]) / 10)
  const abreast = scene.shape === 'bars' && !scene.stacked
  const width = abreast ? room / scene.lines.length : room
  const shift = (abreast ? position * width : 0) - room / 2
  const bars = new Path2D()
  tops.forEach((top, index) => {
    if (top === null) return
    const [left, floor] = [x(xs[index] + shift), y(bases?.[index] ?? 0)]
    const pixels = x(xs[index] + shift + width) - left
    // Only a broad bar can spare a pixel to stand apart from the next.
    bars.rect(left, floor, pixels > 4 ? pixels - 1 : Math.max(pixels, 1), y(top) - floor)
  })
  return bars
}

/** Points are marked when they are this many pixels apart, unless the chart has many lines. */
const SPARSE = 24
const MOST_MARKED_LINES = 20
/** Beyond this many dots in a line, they are small squares, which are much faster to draw. */
const MOST_ROUND_DOTS = 100

/** Marks the points of a sparse line, and any between two gaps, which no line would show. */
export function drawDots(plot: uPlot, scene: Scene, { xs, tops, color }: Line): void {
  if (hasBars(scene)) return
  const { ctx, bbox } = plot
  const { x, y } = projection(plot)
  const distance = (usualStep(xs) / (scene.x[1] - scene.x[0])) * bbox.width
  const sparse = distance > SPARSE * uPlot.pxRatio && scene.lines.length <= MOST_MARKED_LINES
  const dots = [...xs.keys()].filter(
    (at) => tops[at] !== null && (sparse || (tops[at - 1] ?? tops[at + 1]) == null),
  )
  const radius = 2 * uPlot.pxRatio
  ctx.fillStyle = color
  for (const at of dots) {
    const [left, top] = [x(xs[at]), y(tops[at] as number)]
    if (dots.length > MOST_ROUND_DOTS) ctx.fillRect(left - radius / 2, top - radius / 2, radius, radius)
    else {
      ctx.beginPath()
      ctx.arc(left, top, radius, 0, 2 * Math.PI)
      ctx.fill()
    }
  }
}
