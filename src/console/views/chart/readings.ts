import { formatOnAxis } from '../numbers.js'
import { formatTime } from '../time.js'
import { type Line, nearestIndex, usualStep } from './lines.js'
import type { Scene } from './scene.js'

/** One point of a line. */
export interface Reading {
  line: Line
  x: number
  value: number
  top: number
}

function readingAt(line: Line, index: number): Reading | undefined {
  const [value, top] = [line.ys[index], line.tops[index]]
  return value == null || top == null ? undefined : { line, x: line.xs[index], value, top }
}

function isInView({ x: [min, max] }: Scene, x: number): boolean {
  return x >= min && x <= max
}

/** Each line's point nearest to `x`, unless that is a gap or out of view. */
export function readingsNear(scene: Scene, x: number): Reading[] {
  return scene.lines
    .flatMap((line) => readingAt(line, nearestIndex(line.xs, x)) ?? [])
    .filter((reading) => isInView(scene, reading.x))
}

/** What the lines read at the time of one point, highest first. Lines that have nothing near it are left out. */
export function readingsBeside(scene: Scene, anchor: Reading): Reading[] {
  return readingsNear(scene, anchor.x)
    .filter(({ line, x }) => x === anchor.x || Math.abs(x - anchor.x) <= usualStep(line.xs))
    .sort((a, b) => b.top - a.top)
}

/** The first point in view from an index on, in one direction. */
export function readingFrom(scene: Scene, line: Line, from: number, direction: 1 | -1): Reading | undefined {
  for (let index = from; index >= 0 && index < line.xs.length; index += direction) {
    const reading = readingAt(line, index)
    if (reading && isInView(scene, reading.x)) return reading
  }
  return undefined
}

export function describeX(scene: Scene, x: number): string {
  const describe = (at: number): string =>
    scene.xIsTime
      ? formatTime(at, scene.zone, scene.timeFormat)
      : formatOnAxis(at, scene.axes?.x, scene.binWidth)
  const half = (scene.binWidth ?? 0) / 2
  return half ? `${describe(x - half)} to ${describe(x + half)}` : describe(x)
}

export function describeValue(scene: Scene, { line, value }: Reading): string {
  const axis = scene.axes?.y
  // A value gets about six digits, or four before a multiple such as `k`.
  return line.states?.[value] ?? formatOnAxis(value, axis, Math.abs(value) / (axis?.base ? 100 : 10_000))
}
