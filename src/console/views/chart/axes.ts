import type { Axis } from '@influxdata/influxdb-client-apis'
import uPlot from 'uplot'
import { colorOf } from '../../theme.js'
import { formatOnAxis } from '../numbers.js'
import { type Interval, yExtent } from './lines.js'
import { hasBars, isLogarithmic, type Scene, statesOf } from './scene.js'
import { timeTicks } from './ticks.js'

const FONT_SIZE = 11
/** A lower chart has no room for the second line of its time labels. */
const LOW_CHART = 130
const TIME_TICK_SPACE = 76
const TIME_TICK_MARGIN = 12
const VALUE_TICK_SPACE = 26
const POWERS_OF_TWO = Array.from({ length: 100 }, (_, index) => 2 ** (index - 20))
const WHOLE_STEPS = Array.from(
  { length: 30 },
  (_, index) => [1, 2, 5][index % 3] * 10 ** Math.floor(index / 3),
)

/** An axis's own bounds where it has them, and else the given ones. */
export function bounded([min, max]: Interval, axis: Axis | undefined): Interval {
  const [low, high] = [0, 1]
    .map((end) => Number.parseFloat(axis?.bounds?.[end] ?? ''))
    .map((bound) => (Number.isFinite(bound) && (bound > 0 || axis?.scale !== 'log') ? bound : undefined))
  const [from, to] = [low ?? min, high ?? max]
  if (from < to) return [from, to]
  // All data lies beyond the one bound that there is.
  if (high === undefined) return [from, from + (Math.abs(from) || 1)]
  return low === undefined ? [to - (Math.abs(to) / 2 || 1), to] : [min, max]
}

export function yRange(scene: Scene): Interval {
  const states = statesOf(scene)
  if (states) return [-0.2, states.length - 0.8]
  if (isLogarithmic(scene)) {
    const [min, max] = yExtent(scene.lines, scene.x, 0) ?? [1, 10]
    return bounded(uPlot.rangeLog(min, max, 10, true) as Interval, scene.axes?.y)
  }
  let [min, max] = yExtent(scene.lines, scene.x, -Infinity) ?? [0, 1]
  if (scene.stacked || hasBars(scene)) [min, max] = [Math.min(min, 0), Math.max(max, 0)]
  return bounded(uPlot.rangeNum(min, max, 0.1, true) as Interval, scene.axes?.y)
}

/** uPlot's axes for a scene. They ask for the current one, since scenes of one layout share a plot. */
export function axesOf(current: () => Scene): uPlot.Axis[] {
  const scene = current()
  const { fontFamily } = getComputedStyle(document.body)
  const [text, grid] = [colorOf('--text-muted'), colorOf('--border')]
  const common = (axis: Axis | undefined): uPlot.Axis => ({
    font: `${FONT_SIZE}px ${fontFamily}`,
    labelFont: `500 ${FONT_SIZE}px ${fontFamily}`,
    label: axis?.label || undefined,
    labelSize: 16,
    stroke: text,
    grid: { stroke: grid, width: 1 },
    ticks: { show: false },
    gap: 6,
  })
  return [
    {
      ...common(scene.axes?.x),
      ...(scene.xIsTime ? timeAxis(current) : numberAxis(scene.axes?.x, 70)),
      scale: 'x',
    },
    {
      ...common(scene.axes?.y),
      ...valueAxis(scene),
      size: (plot, labels) => widthOfLabels(plot, labels, fontFamily),
      scale: 'y',
    },
  ]
}

function timeAxis(current: () => Scene): uPlot.Axis {
  let labels: string[] = []
  return {
    size: ({ height }) => (height < LOW_CHART ? 22 : 36),
    lineGap: 1.25,
    space: 1,
    incrs: POWERS_OF_TWO,
    splits: (plot, _axis, min, max) => {
      const width = Math.max(plot.bbox.width / uPlot.pxRatio, 2 * TIME_TICK_SPACE)
      // A label at the very end would be cut off.
      const end = max - ((max - min) * TIME_TICK_MARGIN) / width
      const ticks = timeTicks([min, end], width / TIME_TICK_SPACE, current().zone)
      labels = ticks.map(({ label }) => label)
      return ticks.map(({ at }) => at)
    },
    values: ({ height }) => labels.map((label) => (height < LOW_CHART ? label.split('\n')[0] : label)),
  }
}

function numberAxis(axis: Axis | undefined, leastSpace: number): uPlot.Axis {
  return {
    size: 22,
    space: (_plot, _axis, _min, _max, length) => Math.max(leastSpace, length / 9),
    values: (_plot, ticks, _axis, _space, step) => ticks.map((tick) => formatTick(tick, axis, step)),
  }
}

function valueAxis(scene: Scene): uPlot.Axis {
  const axis = scene.axes?.y
  const states = statesOf(scene)
  if (states) return { space: 1, splits: states.map((_, index) => index), values: states.map(shortened) }
  if (isLogarithmic(scene)) return logarithmicAxis(axis)
  const steps = scene.shape === 'bins' ? WHOLE_STEPS : axis?.base === '2' ? POWERS_OF_TWO : undefined
  return { ...numberAxis(axis, VALUE_TICK_SPACE), ...(steps && { incrs: steps }) }
}

/** Ticks at powers of ten, and between them too if the range is narrow. */
function logarithmicAxis(axis: Axis | undefined): uPlot.Axis {
  return {
    splits: (plot, _axis, min, max) => {
      const room = Math.max(plot.bbox.height / uPlot.pxRatio / VALUE_TICK_SPACE, 1)
      const [first, decades] = [Math.floor(Math.log10(min)), Math.log10(max / min)]
      const stride = Math.ceil(decades / room)
      const factors = decades < 1 ? [1, 2, 3, 5, 7] : decades * 3 <= room ? [1, 2, 5] : [1]
      return Array.from({ length: Math.ceil(decades / stride) + 2 }, (_, index) => first + index * stride)
        .flatMap((power) => factors.map((factor) => Number(`${factor}e${power}`)))
        .filter((tick) => tick >= min && tick <= max)
    },
    filter: (_plot, ticks) => ticks,
    values: (_plot, ticks) => ticks.map((tick) => formatTick(tick, axis)),
  }
}

/** Ticks have little room, so they get multiples unless the axis says otherwise. */
function formatTick(value: number, axis: Axis | undefined, step?: number): string {
  return formatOnAxis(value, { base: '10', ...axis }, step)
}

function shortened(word: string): string {
  return word.length > 16 ? `${word.slice(0, 15)}…` : word
}

function widthOfLabels({ ctx, width }: uPlot, labels: string[] | null, fontFamily: string): number {
  ctx.save()
  ctx.font = `${FONT_SIZE}px ${fontFamily}`
  const widest = Math.max(12, ...(labels ?? []).map((label) => ctx.measureText(label ?? '').width))
  ctx.restore()
  return Math.min(Math.ceil(widest) + 12, width / 2)
}
