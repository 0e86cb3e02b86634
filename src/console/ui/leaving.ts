import { useEffect } from 'preact/hooks'

/** Has the browser ask before the tab is closed or reloaded, while that would lose something. */
export function useLeaveWarning(isNeeded: boolean): void {
  useEffect(() => {
    const hold = (event: Event): void => event.preventDefault()
    if (isNeeded) addEventListener('beforeunload', hold)
    return () => removeEventListener('beforeunload', hold)
  }, [isNeeded])
}
