import uPlot from 'uplot'
import { axesOf, yRange } from './axes.js'
import type { Line } from './lines.js'
import { drawDots, pathsOf } from './paths.js'
import { hasBars, isLogarithmic, type Scene, statesOf } from './scene.js'
import { thinned } from './thin.js'

/** Where the lines are within a chart, in CSS pixels. */
export interface Area {
  left: number
  top: number
  width: number
  height: number
}

/** Above this many points, lines are straight and one device pixel wide, which browsers draw many times faster. */
const DENSE = { chart: 5000, spotlight: 400 }
/** More fillings than these would only muddy each other, and take long. */
const MOST_FILLED = { shaded: 12, stacked: 24 }

/** Draws scenes with uPlot, in the mode in which each series has its own x values and none need be aligned. */
export class Plot {
  readonly #host: HTMLElement
  readonly #onDraw: (area: Area) => void
  readonly #observer = new ResizeObserver(() => this.#resize())
  /** A second canvas, so that pointing at a line does not redraw all the others. */
  readonly #spotlight = document.createElement('canvas')
  #plot: uPlot | undefined
  #scene!: Scene
  #drawn: Line[] = []
  /** What cannot change without making a new plot. */
  #layout = ''
  #highlighted: string | undefined

  /** `onDraw` lets what lies over the canvas follow its size and scales. */
  constructor(host: HTMLElement, onDraw: (area: Area) => void) {
    this.#host = host
    this.#onDraw = onDraw
    this.#spotlight.className = 'chart-spotlight'
    host.append(this.#spotlight)
    this.#observer.observe(host)
  }

  /** The canvas is drawn before the browser next paints, even if it is a new one, so nothing flickers. */
  show(scene: Scene): void {
    this.#drawn = thinned(scene.lines, scene.x, hasBars(scene))
    const isDense = this.#drawn.reduce((sum, { xs }) => sum + xs.length, 0) > DENSE.chart
    this.#scene = isDense && scene.shape === 'smooth' ? { ...scene, shape: 'line' } : scene
    // uPlot ignores the first series in this mode. The last one lends its place to the line in the spotlight.
    const data = [
      null,
      ...this.#drawn.map(({ xs, tops }) => [xs, tops]),
      [[], []],
    ] as unknown as uPlot.AlignedData
    const { lines, x: _, ...look } = scene
    const layout = JSON.stringify([lines.length, isDense, look, statesOf(scene)])
    if (this.#plot && layout === this.#layout) {
      this.#plot.setData(data)
      return
    }
    this.#layout = layout
    this.#plot?.destroy()
    this.#plot = new uPlot(this.#options(isDense), data, this.#host)
  }

  /** How far below the area's top a value is drawn. */
  yPosition(value: number): number {
    return this.#plot?.valToPos(value, 'y') ?? 0
  }

  highlight(key: string | undefined): void {
    if (key === this.#highlighted) return
    this.#highlighted = key
    this.#drawSpotlight()
  }

  destroy(): void {
    this.#observer.disconnect()
    this.#plot?.destroy()
    this.#spotlight.remove()
  }

  #size(): { width: number; height: number } {
    return { width: this.#host.clientWidth, height: this.#host.clientHeight }
  }

  #resize(): void {
    const size = this.#size()
    if (size.width !== this.#plot?.width || size.height !== this.#plot.height) this.#plot?.setSize(size)
  }

  #options(isDense: boolean): uPlot.Options {
    const scene = this.#scene
    const common = { facets: [{ scale: 'x' }, { scale: 'y' }], auto: false, points: { show: false } }
    const opacity = fillOpacity(scene)
    const series = scene.lines.map(
      (_, index): uPlot.Series => ({
        ...common,
        // Whole pixels keep steps crisp, but would turn a gentle slope into stairs.
        pxAlign: isDense || scene.shape.startsWith('step'),
        width: isDense ? 1 / uPlot.pxRatio : 1.5,
        stroke: () => this.#drawn[index]?.color,
        ...(opacity && { fill: () => this.#drawn[index]?.color + opacity }),
        // A plot that was replaced within one task still draws once.
        paths: (plot, at) =>
          plot === this.#plot ? pathsOf(plot, at, this.#scene, this.#drawn[index]) : null,
      }),
    )
    return {
      ...this.#size(),
      mode: 2,
      padding: [10, 16, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: { time: false, range: () => this.#scene.x },
        y: {
          distr: isLogarithmic(scene) ? 3 : 1,
          range: () => yRange({ ...this.#scene, lines: this.#drawn }),
        },
      },
      axes: axesOf(() => this.#scene),
      series: [{}, ...series, { ...common, show: false }],
      hooks: {
        draw: [(plot) => plot === this.#plot && this.#finish(plot)],
      },
    }
  }

  #finish(plot: uPlot): void {
    withinArea(plot.ctx, plot.bbox, () => {
      for (const line of this.#drawn) drawDots(plot, this.#scene, line)
    })
    this.#drawSpotlight()
    this.#onDraw(inCssPixels(plot.bbox))
  }

  /** A line alone needs far less thinning than it does among many. */
  #drawSpotlight(): void {
    const [plot, scene] = [this.#plot, this.#scene]
    const [line] = thinned(
      scene.lines.filter(({ key }) => key === this.#highlighted),
      scene.x,
      hasBars(scene),
    )
    const context = line && this.#spotlight.getContext('2d')
    this.#host.classList.toggle('has-spotlight', line !== undefined)
    if (!context || plot?.scales.x.min == null) return
    const place = plot.series.length - 1
    Object.assign(plot.data[place], [line.xs, line.tops])
    const paths = pathsOf(plot, place, scene, line)
    const { width, height } = plot.ctx.canvas
    if (context.canvas.width !== width || context.canvas.height !== height)
      Object.assign(context.canvas, { width, height })
    context.clearRect(0, 0, width, height)
    withinArea(context, plot.bbox, () => {
      context.strokeStyle = context.fillStyle = line.color
      if (paths?.clip) context.clip(paths.clip)
      if (paths?.stroke) strokeBoldly(context, paths.stroke as Path2D, line.xs.length > DENSE.spotlight)
      else if (paths?.fill) context.fill(paths.fill as Path2D)
    })
  }
}

/** Thin lines side by side are much faster to draw than a wide one. */
function strokeBoldly(context: CanvasRenderingContext2D, path: Path2D, isDense: boolean): void {
  context.lineWidth = isDense ? 1 : 2 * uPlot.pxRatio
  context.lineJoin = 'round'
  context.stroke(path)
  if (!isDense) return
  for (const [right, down] of [
    [1, 0],
    [0, 1],
  ]) {
    context.translate(right, down)
    context.stroke(path)
  }
}

/** As two hexadecimal digits, if the lines are filled at all. */
function fillOpacity(scene: Scene): string | undefined {
  const { shape, stacked, shaded, lines } = scene
  if (hasBars(scene)) return shape === 'bins' && !stacked ? '99' : 'd9'
  if (stacked) return lines.length <= MOST_FILLED.stacked ? '4d' : undefined
  return shaded && lines.length <= MOST_FILLED.shaded ? '1f' : undefined
}

function inCssPixels({ left, top, width, height }: uPlot.BBox): Area {
  const ratio = uPlot.pxRatio
  return { left: left / ratio, top: top / ratio, width: width / ratio, height: height / ratio }
}

function withinArea(context: CanvasRenderingContext2D, box: uPlot.BBox, draw: () => void): void {
  const margin = Math.round(2 * uPlot.pxRatio)
  context.save()
  context.beginPath()
  context.rect(box.left - margin, box.top - margin, box.width + 2 * margin, box.height + 2 * margin)
  context.clip()
  draw()
  context.restore()
}
