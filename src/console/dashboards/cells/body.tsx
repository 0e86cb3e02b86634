import './cell.css'
import { CircleAlert } from 'lucide-preact'
import type { VNode } from 'preact'
import type { Answer, TimeRange } from '../../queries/query.js'
import { Button } from '../../ui/controls.js'
import { describeError } from '../../ui/errors.js'
import { Spinner } from '../../ui/states.js'
import { View, type ViewProps } from '../../views/view.js'
import { type Properties, queriesOf } from './properties.js'
import type { CellAnswer } from './use-cell-answer.js'

interface CellBodyProps {
  readonly properties: Properties
  readonly running: CellAnswer
  readonly zone: string
  onZoom?(range: TimeRange): void
}

const NO_ANSWER: Answer = { tables: [] }

/** A cell's view, or why there is none yet. */
export function CellBody({ properties, running, zone, onZoom }: CellBodyProps): VNode {
  const isNote = properties.type === 'markdown'
  if (!isNote && queriesOf(properties).length === 0) return <p class="state">No query yet</p>
  if (!isNote && running.error !== undefined) return <CellFailure {...running} />
  const answer = isNote ? NO_ANSWER : running.answer
  if (!answer) return <Spinner />
  const drawn = properties as ViewProps['properties']
  return <View properties={drawn} answer={answer} zone={zone} span={running.span} onZoom={onZoom} />
}

/** It is no alert, since one cause often fails all cells at once. */
function CellFailure({ error, unknown, retry }: CellAnswer): VNode {
  return (
    <div class="cell-failure">
      <CircleAlert />
      <div>
        {unknown.length > 0 && <p>There is no variable named {unknown.join(' or ')}.</p>}
        <p>{describeError(error)}</p>
        <Button onClick={retry}>Try again</Button>
      </div>
    </div>
  )
}
