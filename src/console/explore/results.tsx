import { Download, LayoutDashboard, Undo2 } from 'lucide-preact'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { useSession } from '../session.js'
import { Button, Choice } from '../ui/controls.js'
import { describeError } from '../ui/errors.js'
import { lazy } from '../ui/lazy.js'
import { Notice } from '../ui/states.js'
import { isEmpty } from '../views/columns.js'
import { downloadCsv } from '../views/download.js'
import { formatMs } from './inspector.js'
import { Outcome, type OutcomeProps } from './outcome.js'
import type { Run } from './use-run.js'
import { DISPLAYS } from './view.js'

const AddCellDialog = lazy(async () => (await import('../dashboards/add-cell.js')).AddCellDialog)

/** The outcome of the query, below the ways to show it and to take it elsewhere. */
export function Results(props: OutcomeProps): VNode {
  const { view, run, onChange } = props
  const { query, answer, check, interruption } = run
  const { unzoomed } = view
  const [isAdding, setAdding] = useState(false)
  // A dashboard's queries can only read.
  const suitsCell = check?.errors.length === 0 && check.effects.length === 0
  return (
    <section class="card explore-results" aria-label="Answer">
      <div class="row">
        <Choice
          label="Show as"
          value={view.display}
          options={DISPLAYS}
          onChange={(display) => onChange({ display })}
        />
        {unzoomed && (
          <Button icon={Undo2} onClick={() => onChange({ range: unzoomed, unzoomed: undefined })}>
            Reset zoom
          </Button>
        )}
        <p class="muted" aria-live={view.isLive ? 'off' : 'polite'}>
          {summaryOf(run)}
        </p>
        <Button
          icon={Download}
          disabled={!answer || run.isLoading || isEmpty(answer)}
          onClick={() => answer && downloadCsv(answer, 'query')}
        >
          CSV
        </Button>
        {useSession().mayAny('write', 'dashboards') && (
          <Button icon={LayoutDashboard} disabled={!suitsCell} onClick={() => setAdding(true)}>
            Add to dashboard
          </Button>
        )}
      </div>
      {interruption !== undefined && (
        <Notice tone="warning">
          The live answer is behind, and will catch up: {describeError(interruption)}
        </Notice>
      )}
      <div class="explore-outcome" data-display={view.display} aria-busy={run.isLoading}>
        <Outcome {...props} />
      </div>
      {isAdding && query && (
        <AddCellDialog
          query={query}
          kind={view.display === 'table' ? 'table' : 'xy'}
          onClose={() => setAdding(false)}
        />
      )}
    </section>
  )
}

function summaryOf({ answer, milliseconds = 0, isLoading }: Run): string {
  if (answer === undefined || isLoading) return ''
  const counted = (count: number, noun: string): string =>
    `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`
  const rowCount = answer.tables.reduce((sum, { rows }) => sum + rows.length, 0)
  return `${counted(rowCount, 'row')} in ${counted(answer.tables.length, 'table')} · ${formatMs(milliseconds)}`
}
