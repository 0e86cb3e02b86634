import type { RefObject } from 'preact'
import { useLayoutEffect, useState } from 'preact/hooks'

/** The rows that are in the page, and the pixels that stand for the others. */
export interface RowWindow {
  first: number
  end: number
  above: number
  below: number
}

const OVERSCAN = 8
/** Browsers cut off elements that are much taller. Beyond this height, a scrolled pixel passes more than one of rows. */
const TALLEST = 8_000_000

/** Follows which rows of equal height are in view of a scrolling element. */
export function useRowWindow(
  scroller: RefObject<HTMLElement | null>,
  count: number,
  rowHeight: number,
): RowWindow {
  const [view, setView] = useState({ top: 0, height: 0 })
  useLayoutEffect(() => {
    const element = scroller.current as HTMLElement
    const measure = (): void => setView({ top: element.scrollTop, height: element.clientHeight })
    const observer = new ResizeObserver(measure)
    observer.observe(element)
    element.addEventListener('scroll', measure, { passive: true })
    return () => observer.disconnect()
  }, [])

  const total = Math.min(count * rowHeight, TALLEST)
  const room = Math.max(total - view.height, 0)
  const top = Math.max(0, Math.min(view.top, room))
  const skipped = room > 0 ? Math.round(((count * rowHeight - total) * top) / room) : 0
  const inView = Math.floor((top + skipped) / rowHeight)
  const first = Math.max(inView - OVERSCAN, Math.ceil(skipped / rowHeight))
  const end = Math.min(inView + Math.ceil(view.height / rowHeight) + OVERSCAN, count)
  const above = first * rowHeight - skipped
  return { first, end, above, below: Math.max(total - above - (end - first) * rowHeight, 0) }
}
