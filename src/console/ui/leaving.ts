import { useLayoutEffect } from 'preact/hooks'

const losses = new Set<{ readonly warning: string }>()

addEventListener('beforeunload', (event) => losses.size > 0 && event.preventDefault())

/** Asks before the screen is left, or the tab is closed or reloaded, while that would lose what the warning names. */
export function useLeaveWarning(isNeeded: boolean, warning = 'Your changes are not saved.'): void {
  useLayoutEffect(() => {
    const loss = { warning }
    if (isNeeded) losses.add(loss)
    return () => losses.delete(loss)
  }, [isNeeded, warning])
}

/** The question is the browser's own, since a navigation cannot wait for a dialog of the page. */
export function mayLeave(): boolean {
  const warnings = new Set(Array.from(losses, ({ warning }) => warning))
  return warnings.size === 0 || confirm([...warnings, 'Leave anyway?'].join(' '))
}
