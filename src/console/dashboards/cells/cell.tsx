import { ChartLine, Copy, Download, LoaderCircle, Pencil, Trash2, WifiOff } from 'lucide-preact'
import type { RefObject, VNode } from 'preact'
import { useEffect, useRef, useState } from 'preact/hooks'
import { hrefOf, navigate } from '../../address.js'
import { parametersOf, viewAt } from '../../explore/view.js'
import type { Query, TimeRange } from '../../queries/query.js'
import { useSession } from '../../session.js'
import { describeError } from '../../ui/errors.js'
import { Menu, type MenuItem } from '../../ui/menu.js'
import { downloadCsv } from '../../views/download.js'
import { type Cell, titleOf } from '../board.js'
import { withValues } from '../variables/references.js'
import { CellBody } from './body.js'
import { queriesOf } from './properties.js'
import { useCellAnswer, type Viewing } from './use-cell-answer.js'

export interface CellActions {
  edit(cell: Cell): void
  duplicate(cell: Cell): void
  remove(cell: Cell): void
}

interface CellCardProps {
  readonly cell: Cell
  readonly viewing: Viewing
  readonly grip?: VNode
  /** Absent for a viewer who may not change the dashboard. */
  readonly actions?: CellActions
  onZoom(range: TimeRange): void
}

export function CellCard({ cell, viewing, grip, actions, onZoom }: CellCardProps): VNode {
  const session = useSession()
  const card = useRef<HTMLDivElement>(null)
  const queries = queriesOf(cell.properties)
  const running = useCellAnswer(queries, viewing, useInView(card))
  const { answer, values = {}, interruption } = running
  const isNote = cell.properties.type === 'markdown'
  const title = titleOf(cell)

  const exploring = queries.map(
    (query, at): MenuItem => ({
      name: queries.length > 1 ? `Open query ${at + 1} in Explore` : 'Open in Explore',
      icon: ChartLine,
      onChoose: () => explore(withValues(query, values), viewing),
    }),
  )
  const items: (MenuItem | false)[] = [
    !!actions && { name: 'Edit', icon: Pencil, onChoose: () => actions.edit(cell) },
    ...(session.mayAny('read', 'buckets') ? exploring : []),
    !!answer?.tables.length && {
      name: 'Download CSV',
      icon: Download,
      onChoose: () => downloadCsv(answer, title),
    },
    !!actions && { name: 'Duplicate', icon: Copy, onChoose: () => actions.duplicate(cell) },
    !!actions && { name: 'Delete', icon: Trash2, isDestructive: true, onChoose: () => actions.remove(cell) },
  ]

  return (
    // biome-ignore lint/a11y/useSemanticElements: a named section would be a landmark, and a dashboard has dozens of cells.
    <div ref={card} class="cell" role="group" aria-label={title} data-note={isNote} data-rows={cell.h}>
      <div class="cell-head grid-handle">
        {/* InfluxDB shows no title on a note, so those of templates are placeholders. */}
        <h2 class={isNote ? 'visually-hidden' : undefined} title={cell.name}>
          {cell.name || <span class="visually-hidden">{title}</span>}
        </h2>
        {answer && running.isLoading && (
          <LoaderCircle class="spinner muted" role="img" aria-label="Loading" />
        )}
        {interruption !== undefined && (
          <span class="cell-interruption" title={describeError(interruption)}>
            <WifiOff role="img" aria-label={`Not up to date: ${describeError(interruption)}`} />
          </span>
        )}
        <div class="cell-tools">
          {grip}
          <Menu label={`Actions on ${title}`} items={items} />
        </div>
      </div>
      <div class="cell-body">
        <CellBody properties={cell.properties} running={running} zone={viewing.zone} onZoom={onZoom} />
      </div>
    </div>
  )
}

function explore({ language, ...query }: Query, { range, zone, isLive }: Viewing): void {
  const view = { ...viewAt(new URLSearchParams()), ...query, mode: language, range, zone, isLive }
  navigate(hrefOf(['explore'], parametersOf(view)))
}

function useInView(element: RefObject<HTMLElement | null>): boolean {
  const [isInView, setInView] = useState(false)
  useEffect(() => {
    const observer = new IntersectionObserver((entries) => setInView(entries.at(-1)?.isIntersecting === true))
    if (element.current) observer.observe(element.current)
    return () => observer.disconnect()
  }, [element])
  return isInView
}
