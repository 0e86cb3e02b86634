import { type Interval, indexesAround, type Line } from './lines.js'

/** About this many points can be drawn within a frame or two, also without a graphics card. */
const POINTS_A_CHART = 24_000
const SLICES = { least: 100, most: 2000 }

/**
 * The part of each line that is in view. If that is too much to draw, only the lowest and the highest point of each thin
 * slice of it remain, so every peak and every gap stays where it is.
 */
export function thinned(lines: Line[], interval: Interval, keepsAll = false): Line[] {
  const slices = Math.max(SLICES.least, Math.min(POINTS_A_CHART / 2 / lines.length, SLICES.most))
  // Slices at fixed places keep the same points while live data scrolls by.
  const width = 2 ** (Math.round(2 * Math.log2((interval[1] - interval[0]) / slices)) / 2)
  return lines.map((line) => {
    const [first, last] = indexesAround(line.xs, interval)
    const isFew = keepsAll || last - first <= 3 * slices
    const kept = isFew ? undefined : extremes(line, first, last, width)
    const part = <Item>(items: Item[]): Item[] =>
      kept?.map((index) => items[index]) ?? items.slice(first, last + 1)
    return {
      ...line,
      xs: part(line.xs),
      ys: part(line.ys),
      tops: part(line.tops),
      bases: line.bases && part(line.bases),
    }
  })
}

/** The indexes of the ends of each unbroken run, of each slice's extremes within it, and of a null between runs. */
function extremes({ xs, tops }: Line, first: number, last: number, width: number): number[] {
  const kept: number[] = []
  const keep = (index: number): void => {
    if (kept.length === 0 || kept[kept.length - 1] < index) kept.push(index)
  }
  for (let start = first, end = first; start <= last; start = ++end) {
    const beginsRun = start === first || tops[start - 1] === null
    if (tops[start] === null) {
      if (!beginsRun) keep(start)
      continue
    }
    const limit = (Math.floor(xs[start] / width) + 1) * width
    let [low, high] = [start, start]
    while (end < last && xs[end + 1] < limit && tops[end + 1] !== null) {
      const top = tops[++end] as number
      if (top < (tops[low] as number)) low = end
      else if (top > (tops[high] as number)) high = end
    }
    if (beginsRun) keep(start)
    keep(Math.min(low, high))
    keep(Math.max(low, high))
    if (end === last || tops[end + 1] === null) keep(end)
  }
  return kept
}
