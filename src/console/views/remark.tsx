import { Info } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'

/** A line that says what a view leaves out, or why it is not what was asked for. */
export function Remark({ children }: { children: ComponentChildren }): VNode {
  return (
    <p class="view-remark">
      <Info />
      <span>{children}</span>
    </p>
  )
}
