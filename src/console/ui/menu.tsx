import './menu.css'
import { Ellipsis, type LucideIcon } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { useEffect, useId, useRef, useState } from 'preact/hooks'
import { Button } from './controls.js'

const MARGIN = 8

interface PopoverProps {
  readonly icon?: LucideIcon
  /** The button's name, if it has no `text`. */
  readonly label?: string
  readonly text?: ComponentChildren
  /** Rendered only while it is open. */
  readonly children: (close: () => void) => ComponentChildren
}

/** A button that opens a panel beside itself. The browser closes that on Escape and on a click elsewhere. */
export function Popover({ icon, label, text, children }: PopoverProps): VNode {
  const id = useId()
  const panel = useRef<HTMLDivElement>(null)
  const [isOpen, setOpen] = useState(false)
  // A panel grows when it shows an error, and a window changes when a phone is turned.
  useEffect(() => {
    const element = panel.current
    if (!isOpen || !element) return undefined
    const observer = new ResizeObserver(() => place(element))
    for (const watched of [element, document.body]) observer.observe(watched)
    return () => observer.disconnect()
  }, [isOpen])
  return (
    <>
      <Button kind={text ? undefined : 'quiet'} icon={icon} label={label} popovertarget={id}>
        {text}
      </Button>
      <div
        ref={panel}
        id={id}
        class="popover"
        popover="auto"
        onBeforeToggle={({ newState }) => setOpen(newState === 'open')}
        onToggle={({ newState, currentTarget }) => newState === 'open' && enter(currentTarget)}
      >
        {isOpen && children(() => panel.current?.hidePopover())}
      </div>
    </>
  )
}

function enter(panel: HTMLElement): void {
  place(panel)
  panel.querySelector<HTMLElement>('input, button, select')?.focus()
}

/** Below its button if there is room, and always within the window. */
function place(panel: HTMLElement): void {
  const anchor = panel.previousElementSibling?.getBoundingClientRect()
  if (anchor === undefined) return
  const { offsetWidth: width, offsetHeight: height } = panel
  const fitsBelow = anchor.bottom + height + MARGIN <= innerHeight
  const left = anchor.left + width + MARGIN <= innerWidth ? anchor.left : anchor.right - width
  panel.style.left = `${Math.max(MARGIN, left)}px`
  panel.style.top = `${Math.max(MARGIN, fitsBelow ? anchor.bottom + 4 : anchor.top - height - 4)}px`
}

export interface MenuItem {
  readonly name: string
  readonly icon?: LucideIcon
  readonly isDestructive?: boolean
  onChoose(): void
}

/** The actions on one thing. Items that are `false` are left out, and so is a menu without any. */
export function Menu({
  label,
  items,
}: {
  label: string
  items: readonly (MenuItem | false)[]
}): VNode | null {
  const shown = items.filter((item) => item !== false)
  if (shown.length === 0) return null
  return (
    <Popover icon={Ellipsis} label={label}>
      {(close) => (
        <div class="menu">
          {shown.map(({ name, icon, isDestructive, onChoose }) => (
            <Button
              key={name}
              kind="quiet"
              icon={icon}
              data-tone={isDestructive ? 'danger' : undefined}
              onClick={() => {
                close()
                onChoose()
              }}
            >
              {name}
            </Button>
          ))}
        </div>
      )}
    </Popover>
  )
}
