import type { VNode } from 'preact'
import { Badge, type Tone } from '../../ui/controls.js'
import { None } from '../parts/cells.js'
import { LEVELS, type Status } from './statuses.js'

const TONES: Readonly<Record<string, Tone>> = {
  crit: 'danger',
  warn: 'warning',
  info: 'accent',
  ok: 'success',
}

export function Level({ level, count }: { level: string; count?: number }): VNode {
  return (
    <Badge tone={TONES[level]}>{count === undefined ? level : `${count.toLocaleString()} ${level}`}</Badge>
  )
}

/** How many series are at each level. */
export function LevelCounts({ statuses }: { statuses: readonly Status[] }): VNode {
  if (statuses.length === 0) return <None />
  return (
    <div class="badges">
      {LEVELS.map((level) => {
        const count = statuses.filter((status) => status.level === level).length
        return count > 0 && <Level key={level} level={level} count={count} />
      })}
    </div>
  )
}
