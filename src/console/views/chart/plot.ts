import uPlot from 'uplot'
import { axesOf, yRange } from './axes.js'
import { dotsOf, pathsOf } from './paths.js'
import { hasBars, isLogarithmic, type Scene, statesOf } from './scene.js'

/** Where the lines are within a chart, in CSS pixels. */
export interface Area {
  left: number
  top: number
  width: number
  height: number
}

/** Above this many points, lines are one device pixel wide, which browsers draw many times faster. */
const DENSE = 8000
/** More shaded lines than this would only muddy each other. */
const MOST_SHADED = 12

/** Draws scenes with uPlot, in the mode in which each series has its own x values and none need be aligned. */
export class Plot {
  readonly #host: HTMLElement
  readonly #onArea: (area: Area) => void
  readonly #observer = new ResizeObserver(() => this.#plot?.setSize(this.#size()))
  /** A second canvas, so that pointing at a line does not redraw all the others. */
  readonly #spotlight = document.createElement('canvas')
  #plot: uPlot | undefined
  #scene!: Scene
  #layout = ''
  #paths: (uPlot.Series.Paths | null)[] = []
  #highlighted: string | undefined

  constructor(host: HTMLElement, onArea: (area: Area) => void) {
    this.#host = host
    this.#onArea = onArea
    this.#spotlight.className = 'chart-spotlight'
    host.append(this.#spotlight)
    this.#observer.observe(host)
  }

  /** Either way the canvas is drawn before the browser next paints, so nothing flickers. */
  show(scene: Scene): void {
    this.#scene = scene
    const { lines, shape, axes, xIsTime } = scene
    const points = lines.map(({ xs, tops }) => [xs, tops])
    // uPlot needs a series even when all are hidden.
    const data = [null, ...(points.length > 0 ? points : [[[], []]])] as unknown as uPlot.AlignedData
    const width = lineWidth(scene)
    const filled = lines.map((_, index) => fillOf(scene, index) !== undefined)
    const layout = JSON.stringify([
      filled,
      width,
      shape,
      axes,
      xIsTime,
      statesOf(scene),
      scene.zone,
      scene.dark,
    ])
    if (this.#plot && layout === this.#layout) {
      this.#plot.setData(data)
      return
    }
    this.#layout = layout
    this.#plot?.destroy()
    this.#plot = new uPlot(this.#options(data.length - 1, width), data, this.#host)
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

  #options(count: number, width: number): uPlot.Options {
    const scene = this.#scene
    const series = Array.from({ length: count }, (_, index): uPlot.Series => {
      const filled = index < scene.lines.length && fillOf(scene, index) !== undefined
      return {
        facets: [
          { scale: 'x', auto: false },
          { scale: 'y', auto: false },
        ],
        auto: false,
        width,
        stroke: () => this.#scene.lines[index].color,
        ...(filled && { fill: () => fillOf(this.#scene, index) as string }),
        paths: (plot) => {
          this.#paths[index] = pathsOf(plot, this.#scene, index)
          return this.#paths[index]
        },
        points: { show: false },
      }
    })
    return {
      ...this.#size(),
      mode: 2,
      padding: [10, 16, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: { time: false, range: () => this.#scene.x },
        y: { distr: isLogarithmic(scene) ? 3 : 1, range: () => yRange(this.#scene) },
      },
      axes: axesOf(() => this.#scene),
      series: [{}, ...series],
      hooks: {
        draw: [(plot) => this.#finish(plot)],
        setSize: [({ bbox }) => this.#onArea(inCssPixels(bbox))],
      },
    }
  }

  #finish(plot: uPlot): void {
    // A plot that was replaced within one task still draws once.
    if (plot !== this.#plot) return
    withinArea(plot.ctx, plot.bbox, () => {
      this.#scene.lines.forEach(({ color }, index) => {
        const dots = dotsOf(plot, this.#scene, index)
        plot.ctx.fillStyle = color
        if (dots) plot.ctx.fill(dots)
      })
    })
    this.#drawSpotlight()
  }

  #drawSpotlight(): void {
    const index = this.#scene.lines.findIndex(({ key }) => key === this.#highlighted)
    const paths = this.#paths[index]
    const context = this.#spotlight.getContext('2d')
    this.#host.classList.toggle('has-spotlight', Boolean(paths))
    if (!paths || !context || !this.#plot) return
    // Giving a canvas its size also clears it.
    this.#spotlight.width = this.#plot.ctx.canvas.width
    this.#spotlight.height = this.#plot.ctx.canvas.height
    withinArea(context, this.#plot.bbox, () => {
      context.strokeStyle = context.fillStyle = this.#scene.lines[index].color
      context.lineWidth = 2 * uPlot.pxRatio
      context.lineJoin = 'bevel'
      if (paths.clip) context.clip(paths.clip)
      if (paths.stroke) context.stroke(paths.stroke as Path2D)
      else context.fill(paths.fill as Path2D)
    })
  }
}

function lineWidth({ lines }: Scene): number {
  return lines.reduce((sum, { xs }) => sum + xs.length, 0) > DENSE ? 1 / uPlot.pxRatio : 1.5
}

/** A line's colour with the opacity of its filling, if it has one. */
function fillOf(scene: Scene, index: number): string | undefined {
  const { color } = scene.lines[index]
  if (hasBars(scene)) return color + (scene.shape === 'bins' && !scene.stacked ? '99' : 'd9')
  if (scene.stacked) return `${color}4d`
  return scene.shaded && scene.lines.length <= MOST_SHADED ? `${color}1f` : undefined
}

function inCssPixels({ left, top, width, height }: uPlot.BBox): Area {
  const ratio = uPlot.pxRatio
  return { left: left / ratio, top: top / ratio, width: width / ratio, height: height / ratio }
}

function withinArea(context: CanvasRenderingContext2D, box: uPlot.BBox, draw: () => void): void {
  const margin = 2 * uPlot.pxRatio
  const area = new Path2D()
  area.rect(box.left - margin, box.top - margin, box.width + 2 * margin, box.height + 2 * margin)
  context.save()
  context.clip(area)
  draw()
  context.restore()
}
