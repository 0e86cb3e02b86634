import type { Axes } from '@influxdata/influxdb-client-apis'
import type { Interval, Line, Shape } from './lines.js'

/** How a cell wants its series drawn. */
export interface Look {
  shape: Shape
  stacked: boolean
  shaded: boolean
  axes?: Partial<Axes>
  timeFormat?: string
  /** The width of a histogram's bins. */
  binWidth?: number
}

/** Everything that is on a chart's canvas. */
export interface Scene extends Look {
  lines: Line[]
  x: Interval
  xIsTime: boolean
  zone: string
  dark: boolean
}

export function hasBars({ shape }: Look): boolean {
  return shape === 'bars' || shape === 'bins'
}

/** The words for the y axis, if every line is made of states. */
export function statesOf({ lines, stacked }: Scene): string[] | undefined {
  return !stacked && lines.every((line) => line.states) ? lines[0]?.states : undefined
}

export function isLogarithmic(scene: Scene): boolean {
  return scene.axes?.y?.scale === 'log' && !statesOf(scene)
}
