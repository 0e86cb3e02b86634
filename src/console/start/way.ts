import type { Target } from './target.js'

/** What each way of getting data in is given. */
export interface WayProps {
  readonly target: Target
  /** Tells that the bucket may have been created. */
  onWritten(): void
}
