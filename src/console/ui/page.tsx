import './page.css'
import type { ComponentChildren, VNode } from 'preact'
import { useEffect } from 'preact/hooks'

interface PageProps {
  readonly title: string
  readonly description?: ComponentChildren
  readonly actions?: ComponentChildren
  /** Takes the window's whole width, as charts want. */
  readonly isWide?: boolean
  readonly children: ComponentChildren
}

export const PRODUCT = 'IoTDB Influx'

/** The frame of every screen. */
export function Page({ title, description, actions, isWide, children }: PageProps): VNode {
  useEffect(() => {
    document.title = `${title} · ${PRODUCT}`
  }, [title])
  return (
    <div class="page stack" data-wide={isWide}>
      <header>
        <div>
          <h1>{title}</h1>
          {description && <p class="muted">{description}</p>}
        </div>
        {actions && <div class="row">{actions}</div>}
      </header>
      {children}
    </div>
  )
}
