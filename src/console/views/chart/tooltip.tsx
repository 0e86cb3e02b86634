import type { VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import { describeValue, describeX, type Reading } from './readings.js'
import type { Scene } from './scene.js'

interface Props {
  scene: Scene
  anchor: Reading
  readings: Reading[]
  /** Where the anchor is in the window. */
  at: { x: number; y: number }
}

const MOST_ROWS = 9
const MARGIN = 14

/** The values at the cursor. Of many, it shows those nearest to the line pointed at. */
export function Tooltip({ scene, anchor, readings, at }: Props): VNode {
  const element = useRef<HTMLDivElement>(null)
  useLayoutEffect(() => {
    const tooltip = element.current as HTMLDivElement
    // As a popover it lies above everything, and no cell of a dashboard cuts it off.
    tooltip.togglePopover(true)
    const { offsetWidth: width, offsetHeight: height } = tooltip
    const [right, left] = [at.x + MARGIN, at.x - MARGIN - width]
    const fitsRight = right + width < document.documentElement.clientWidth
    const fitsBeside = fitsRight || left >= 0
    const top = fitsBeside ? at.y - height / 2 : at.y - height - 2 * MARGIN
    const y = Math.max(4, Math.min(top, innerHeight - height - 4))
    tooltip.style.translate = `${Math.round(fitsRight ? right : Math.max(4, left))}px ${Math.round(y)}px`
  })

  const position = readings.findIndex(({ line }) => line === anchor.line)
  const first = Math.max(0, Math.min(position - (MOST_ROWS >> 1), readings.length - MOST_ROWS))
  const shown = readings.slice(first, first + MOST_ROWS)
  return (
    <div ref={element} class="chart-tooltip" popover="manual" role="tooltip">
      <div class="chart-tooltip-title">{describeX(scene, anchor.x)}</div>
      {shown.map((reading) => (
        <div class={reading.line === anchor.line ? 'chart-reading is-anchor' : 'chart-reading'}>
          <span class="chart-swatch" style={{ color: reading.line.color }} />
          <span class="chart-name">{reading.line.name}</span>
          <span class="chart-value">
            {reading.x === anchor.x ? '' : '≈ '}
            {describeValue(scene, reading)}
          </span>
        </div>
      ))}
      {readings.length > shown.length && (
        <div class="chart-tooltip-more">and {readings.length - shown.length} more</div>
      )}
    </div>
  )
}
