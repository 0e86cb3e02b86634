import type { VNode } from 'preact'
import { hrefOf } from '../../address.js'
import { capitalized, counted } from '../../operate/parts/format.js'
import { DEFAULT_RANGE, formatRange, spanOf } from '../../queries/time-range.js'
import { useSession } from '../../session.js'
import { LinkButton } from '../../ui/controls.js'
import { Notice } from '../../ui/states.js'
import type { Target } from '../target.js'
import { withLabels } from './options.js'
import type { Report } from './upload.js'

export interface Written {
  readonly report: Report
  readonly target: Target
}

/** The least room beside the points in a chart. */
const MARGIN_MS = 1000

export function Outcome({ report, target }: Written): VNode {
  const { written, refused, notes, warnings, example } = report
  const href = hrefOf(['explore'], {
    bucket: target.name,
    ...example,
    range: rangeAround(report),
  })
  const mayExplore = useSession().may('read', 'buckets', target.id) && written > 0
  const listed = (messages: readonly string[]): string =>
    messages.map((each) => capitalized(withLabels(each))).join('\n')
  return (
    <>
      <Notice
        tone={refused > 0 || written === 0 ? 'warning' : 'success'}
        action={mayExplore && <LinkButton href={href}>Explore</LinkButton>}
      >
        Wrote {counted(written, 'point')} to <strong>{target.name}</strong>.
        {refused > 0 && ` The store refused ${refused.toLocaleString()}.`}
      </Notice>
      {warnings.length > 0 && <Notice tone="warning">{listed(warnings)}</Notice>}
      {notes.length > 0 && <Notice>{listed(notes)}</Notice>}
    </>
  )
}

/** Undefined if Explore shows all the points by default. */
function rangeAround({ earliest, latest }: Report): string | undefined {
  if (earliest === undefined || latest === undefined) return undefined
  const [first, last] = [Date.parse(earliest), Date.parse(latest)]
  const [start, stop] = spanOf(DEFAULT_RANGE)
  if (first > start + MARGIN_MS && last <= stop) return undefined
  const margin = Math.max(MARGIN_MS, (last - first) / 50)
  return formatRange({
    start: new Date(first - margin).toISOString(),
    stop: new Date(last + margin).toISOString(),
  })
}
