import type { VNode } from 'preact'
import { useEffect, useId, useLayoutEffect, useRef, useState } from 'preact/hooks'
import { type Interval, indexFrom } from './lines.js'
import type { Area, Plot } from './plot.js'
import {
  describeValue,
  describeX,
  type Reading,
  readingFrom,
  readingsBeside,
  readingsNear,
} from './readings.js'
import type { Scene } from './scene.js'
import { Tooltip } from './tooltip.js'

interface Props {
  scene: Scene
  plot: Plot
  area: Area
  onZoom?: (interval: Interval) => void
}

/** A pointer stays at its pixel while live data moves below it, and the keyboard stays at its point. */
type Place = { left: number; top: number } | { key: string; x: number }

/** A shorter drag, in pixels, is a click or a tap. */
const LEAST_DRAG = 8
/** The pointer singles out a line within this many pixels. */
const REACH = 24

/** Lies over a chart's lines, and lets a mouse, a finger or the keyboard read and zoom them. */
export function Cursor({ scene, plot, area, onZoom }: Props): VNode {
  const element = useRef<HTMLDivElement>(null)
  const hint = useId()
  const [place, setPlace] = useState<Place>()
  const [dragStart, setDragStart] = useState<number>()
  const [min, max] = scene.x
  const leftOf = (x: number): number => ((x - min) / (max - min)) * area.width
  const xAt = (left: number): number => min + (left / area.width) * (max - min)
  const pointer = place && 'left' in place ? place : undefined
  const distance = ({ x, top }: Reading): number =>
    pointer ? Math.hypot(leftOf(x) - pointer.left, plot.yPosition(top) - pointer.top) : 0

  const anchor =
    place &&
    ('left' in place
      ? readingsNear(scene, xAt(place.left)).sort((a, b) => distance(a) - distance(b))[0]
      : readingsNear(scene, place.x).find(({ line }) => line.key === place.key))
  const readings = anchor ? readingsBeside(scene, anchor) : []
  const dragged = pointer && dragStart !== undefined && Math.abs(pointer.left - dragStart) >= LEAST_DRAG
  const selection = dragged
    ? [Math.min(dragStart, pointer.left), Math.max(dragStart, pointer.left)]
    : undefined
  const singledOut = anchor && !selection && scene.lines.length > 1 && distance(anchor) < REACH
  const highlighted = singledOut ? anchor.line.key : undefined
  useLayoutEffect(() => plot.highlight(highlighted), [plot, highlighted])

  const leave = (): void => {
    setPlace(undefined)
    setDragStart(undefined)
  }
  const active = place !== undefined
  useEffect(() => {
    if (!active) return undefined
    addEventListener('scroll', leave, true)
    return () => removeEventListener('scroll', leave, true)
  }, [active])

  const follow = (event: PointerEvent): number => {
    const box = (event.currentTarget as HTMLElement).getBoundingClientRect()
    const left = Math.max(0, Math.min(event.clientX - box.left, area.width))
    setPlace({ left, top: event.clientY - box.top })
    return left
  }
  const press = (event: PointerEvent): void => {
    const left = follow(event)
    if (event.button !== 0 || !onZoom) return
    element.current?.setPointerCapture(event.pointerId)
    setDragStart(left)
  }
  const release = (event: PointerEvent): void => {
    const left = follow(event)
    setDragStart(undefined)
    if (dragStart === undefined || Math.abs(left - dragStart) < LEAST_DRAG) return
    setPlace(undefined)
    onZoom?.([xAt(Math.min(left, dragStart)), xAt(Math.max(left, dragStart))])
  }
  const type = (event: KeyboardEvent): void => {
    if (event.ctrlKey || event.metaKey || event.altKey) return
    const interval = onZoom && intervalAfter(event, scene.x, anchor?.x)
    const next = !interval && readingAfter(event.key, scene, anchor)
    if (interval) onZoom(interval)
    else if (next) setPlace({ key: next.line.key, x: next.x })
    else if (event.key === 'Escape' && active) leave()
    else return
    event.preventDefault()
  }

  const box = anchor && element.current?.getBoundingClientRect()
  const spot = anchor && { left: leftOf(anchor.x), top: plot.yPosition(anchor.top) }
  return (
    <div
      ref={element}
      class={onZoom ? 'chart-cursor can-zoom' : 'chart-cursor'}
      style={{
        left: `${area.left}px`,
        top: `${area.top}px`,
        width: `${area.width}px`,
        height: `${area.height}px`,
      }}
      role="application"
      aria-label={`Chart of ${scene.lines.length} series`}
      aria-describedby={hint}
      // biome-ignore lint/a11y/noNoninteractiveTabindex: The chart handles keys of its own.
      tabIndex={0}
      onPointerDown={press}
      onPointerMove={follow}
      onPointerUp={release}
      onPointerCancel={leave}
      // A lifted finger leaves too, but its tooltip should stay.
      onPointerLeave={(event) => event.pointerType !== 'touch' && leave()}
      onBlur={leave}
      onKeyDown={type}
    >
      <span id={hint} class="chart-hint">
        Arrows read{onZoom && ', with Shift pan · + and − zoom'}
      </span>
      <span class="visually-hidden" aria-live="polite">
        {anchor &&
          !pointer &&
          `${anchor.line.name}: ${describeValue(scene, anchor)}, ${describeX(scene, anchor.x)}`}
      </span>
      {selection && (
        <div
          class="chart-selection"
          style={{ left: `${selection[0]}px`, width: `${selection[1] - selection[0]}px` }}
        />
      )}
      {anchor && spot && box && !selection && (
        <>
          <div class="chart-rule" style={{ translate: `${spot.left}px 0` }} />
          {spot.top >= 0 && spot.top <= area.height && (
            <div
              class="chart-dot"
              style={{ translate: `${spot.left}px ${spot.top}px`, color: anchor.line.color }}
            />
          )}
          <Tooltip
            scene={scene}
            anchor={anchor}
            readings={readings}
            at={{ x: box.left + spot.left, y: box.top + (pointer?.top ?? spot.top) }}
          />
        </>
      )}
    </div>
  )
}

/** The interval that a key zooms or pans to, if it does. Zooming keeps the cursor's point in its place. */
function intervalAfter(
  { key, shiftKey }: KeyboardEvent,
  [min, max]: Interval,
  x?: number,
): Interval | undefined {
  const fixed = x ?? (min + max) / 2
  const scaled = (factor: number): Interval => [
    fixed + (min - fixed) * factor,
    fixed + (max - fixed) * factor,
  ]
  const shifted = (share: number): Interval => [min + (max - min) * share, max + (max - min) * share]
  if (key === '+' || key === '=') return scaled(0.5)
  if (key === '-') return scaled(2)
  if (shiftKey && key === 'ArrowLeft') return shifted(-0.25)
  return shiftKey && key === 'ArrowRight' ? shifted(0.25) : undefined
}

/** The point that a key moves the cursor to, if it does. The cursor starts at the newest point of the first line. */
function readingAfter(key: string, scene: Scene, from: Reading | undefined): Reading | undefined {
  if (!/^(Arrow\w+|Home|End)$/.test(key)) return undefined
  if (!from) return scene.lines.map((line) => readingFrom(scene, line, line.xs.length - 1, -1)).find(Boolean)
  const { line } = from
  const index = indexFrom(line.xs, from.x)
  if (key === 'Home') return readingFrom(scene, line, 0, 1)
  if (key === 'End') return readingFrom(scene, line, line.xs.length - 1, -1)
  if (key === 'ArrowLeft') return readingFrom(scene, line, index - 1, -1) ?? from
  if (key === 'ArrowRight') return readingFrom(scene, line, line.xs.lastIndexOf(from.x) + 1, 1) ?? from
  const others = readingsNear(scene, from.x).sort((a, b) => b.top - a.top)
  return others[others.findIndex((other) => other.line === line) + (key === 'ArrowUp' ? -1 : 1)] ?? from
}
