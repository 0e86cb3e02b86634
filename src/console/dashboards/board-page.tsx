import { Braces, Copy, LayoutDashboard, Pencil, Plus, RefreshCw, StickyNote, Trash2 } from 'lucide-preact'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { HttpError } from '../../index.js'
import { hrefOf, navigate } from '../address.js'
import { useSession } from '../session.js'
import { Button, LinkButton, Switch } from '../ui/controls.js'
import { FormDialog } from '../ui/dialog.js'
import { describeError } from '../ui/errors.js'
import { type Loading, useLoading } from '../ui/loading.js'
import { Menu } from '../ui/menu.js'
import { Page } from '../ui/page.js'
import { Empty, Failure, Notice, Spinner } from '../ui/states.js'
import { toast, toastFailure } from '../ui/toasts.js'
import { RangePicker } from '../views/range-picker.js'
import { type Board, type Cell, loadBoard, titleOf } from './board.js'
import { DeleteBoardDialog, DuplicateBoardDialog, RenameBoardDialog } from './board-dialogs.js'
import { type CellActions, CellCard } from './cells/cell.js'
import { newProperties } from './cells/kinds.js'
import { queriesOf } from './cells/properties.js'
import { CellEditor } from './editor/dialog.js'
import { Grid } from './grid/grid.js'
import { useCells } from './use-cells.js'
import { VariablePickers } from './variables/pickers.js'
import { referencesIn } from './variables/references.js'
import { useVariables } from './variables/use-variables.js'
import { listVariables, type Variable } from './variables/variable.js'
import { useViewSettings } from './view-settings.js'

const LIST = hrefOf(['dashboards'])

export function BoardPage({ id }: { id: string }): VNode {
  const session = useSession()
  // A session that is renewed must not take an open editor with it, so it is not among the inputs.
  const loading = useLoading(() => Promise.all([loadBoard(session, id), listVariables(session)]), [id])
  if (!loading.value) return <NoBoard {...loading} />
  const [board, variables] = loading.value
  return <ShownBoard board={board} variables={variables} onRenamed={loading.reload} />
}

function NoBoard({ error, reload }: Loading<unknown>): VNode {
  if (error === undefined) return <Spinner />
  return (
    <Page title="Dashboard">
      {error instanceof HttpError && [400, 404].includes(error.statusCode) ? (
        <Empty icon={LayoutDashboard} title="There is no such dashboard">
          <LinkButton href={LIST}>See all dashboards</LinkButton>
        </Empty>
      ) : (
        <Failure error={error} onRetry={reload} />
      )}
    </Page>
  )
}

interface ShownBoardProps {
  readonly board: Board
  readonly variables: readonly Variable[]
  onRenamed(): void
}

function ShownBoard({ board, variables, onRenamed }: ShownBoardProps): VNode {
  const { may, mayAny } = useSession()
  const cells = useCells(board)
  const settings = useViewSettings(board.id)
  const { range, zone, isLive, choices } = settings
  const [round, setRound] = useState(0)
  const refresh = (): void => setRound(round + 1)
  const scope = { variables, choices, range, round }
  const resolved = useVariables(referencesIn(cells.all.flatMap((cell) => queriesOf(cell.properties))), scope)
  const viewing = { range, zone, isLive, resolved, round, refresh }

  const [dialog, setDialog] = useState<VNode>()
  const onClose = (): void => setDialog(undefined)
  const mayChange = may('write', 'dashboards', board.id)
  const editing = { scope, zone, onClose }

  function add(type: string): void {
    const initial = { name: type === 'markdown' ? 'Note' : '', properties: newProperties(type) }
    setDialog(
      <CellEditor isNew initial={initial} onSave={(view) => cells.add(view).then(reveal)} {...editing} />,
    )
  }
  const cellActions: CellActions = {
    edit: (cell) =>
      setDialog(
        <CellEditor isNew={false} initial={cell} onSave={(view) => cells.save(cell.id, view)} {...editing} />,
      ),
    duplicate: (cell) =>
      cells
        .add({ name: `${titleOf(cell)} (copy)`, properties: cell.properties }, cell)
        .then(reveal, toastFailure),
    remove: (cell) =>
      setDialog(<DeleteCellDialog cell={cell} onDelete={() => cells.remove(cell.id)} onClose={onClose} />),
  }
  const opening = (Dialog: typeof RenameBoardDialog, onDone: () => void) => () =>
    setDialog(<Dialog board={{ ...board, cells: cells.all }} onDone={onDone} onClose={onClose} />)

  const actions = (
    <>
      {mayChange && (
        <>
          <Button icon={Plus} onClick={() => add('xy')}>
            Add cell
          </Button>
          <Button icon={StickyNote} onClick={() => add('markdown')}>
            Add note
          </Button>
        </>
      )}
      <Menu
        label="Actions on this dashboard"
        items={[
          mayChange && {
            name: 'Rename or describe',
            icon: Pencil,
            onChoose: opening(RenameBoardDialog, onRenamed),
          },
          mayAny('read', 'variables') && {
            name: 'Variables',
            icon: Braces,
            onChoose: () => navigate(hrefOf(['dashboards', 'variables'])),
          },
          may('write', 'dashboards') && {
            name: 'Duplicate',
            icon: Copy,
            onChoose: opening(DuplicateBoardDialog, onClose),
          },
          mayChange && {
            name: 'Delete',
            icon: Trash2,
            isDestructive: true,
            onChoose: opening(DeleteBoardDialog, () => navigate(LIST, { replace: true })),
          },
        ]}
      />
    </>
  )

  return (
    <Page title={titleOf(board)} description={board.description} actions={actions} isWide>
      <div class="row board-controls">
        <VariablePickers resolved={resolved} onChoose={settings.choose} />
        <div class="row">
          <Switch label="Live" isOn={isLive} onChange={settings.setLive} />
          <RangePicker
            range={range}
            zone={zone}
            onRangeChange={settings.setRange}
            onZoneChange={settings.setZone}
          />
          <Button icon={RefreshCw} label="Refresh" onClick={refresh} />
        </div>
      </div>
      {cells.layoutError !== undefined && (
        <div class="board-unsaved">
          <Notice tone="danger" action={<Button onClick={() => cells.saveLayout()}>Save again</Button>}>
            The new layout is not saved yet. {describeError(cells.layoutError)}
          </Notice>
        </div>
      )}
      {cells.all.length === 0 ? (
        <Empty icon={LayoutDashboard} title="This dashboard has no cells yet">
          {mayChange && <p>Add one here, or build a query in Explore and add it from there.</p>}
        </Empty>
      ) : (
        <Grid cells={cells.all} onArrange={mayChange ? cells.arrange : undefined}>
          {(cell, grip) => (
            <CellCard
              cell={cell}
              viewing={viewing}
              grip={grip}
              actions={mayChange ? cellActions : undefined}
              onZoom={settings.setRange}
            />
          )}
        </Grid>
      )}
      {dialog}
    </Page>
  )
}

function DeleteCellDialog(props: { cell: Cell; onDelete(): Promise<void>; onClose(): void }): VNode {
  const { cell, onDelete, onClose } = props
  return (
    <FormDialog
      title="Delete this cell?"
      action="Delete cell"
      isDestructive
      onSubmit={onDelete}
      onClose={onClose}
    >
      <p>
        <strong>{titleOf(cell)}</strong> will be gone from this dashboard for good.
      </p>
    </FormDialog>
  )
}

/** A new cell may lie below the window. It is there once the page has been drawn again. */
function reveal(cell: Cell): void {
  toast(`Added “${titleOf(cell)}”.`)
  requestAnimationFrame(() =>
    document.querySelector(`[data-cell="${cell.id}"]`)?.scrollIntoView({ block: 'nearest' }),
  )
}
