import { Braces, Copy, FileUp, LayoutDashboard, Pencil, Plus, Trash2 } from 'lucide-preact'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { hrefOf } from '../address.js'
import { useSession } from '../session.js'
import { Badge, Button, LinkButton } from '../ui/controls.js'
import { type DataColumn, DataTable } from '../ui/data-table.js'
import { lazy } from '../ui/lazy.js'
import { useLoading } from '../ui/loading.js'
import { Menu } from '../ui/menu.js'
import { Page } from '../ui/page.js'
import { Empty, Loaded } from '../ui/states.js'
import { type ListedBoard, listBoards, titleOf } from './board.js'
import {
  CreateBoardDialog,
  DeleteBoardDialog,
  DuplicateBoardDialog,
  RenameBoardDialog,
} from './board-dialogs.js'
import { useFileDrop } from './import/use-file-drop.js'
import { hrefOfBoard } from './view-settings.js'

const ImportDialog = lazy(async () => (await import('./import/dialog.js')).ImportDialog)

export function BoardList(): VNode {
  const session = useSession()
  const boards = useLoading(() => listBoards(session), [session])
  const [dialog, setDialog] = useState<VNode>()
  const mayCreate = session.may('write', 'dashboards')
  const closing = { onClose: () => setDialog(undefined), onDone: boards.reload }
  const startImport = (file?: File): void => setDialog(<ImportDialog file={file} {...closing} />)
  useFileDrop(mayCreate && !dialog ? startImport : undefined)

  function menuOf(board: ListedBoard): VNode {
    const mayChange = session.may('write', 'dashboards', board.id)
    const opening = (Dialog: typeof RenameBoardDialog) => () =>
      setDialog(<Dialog board={board} {...closing} />)
    return (
      <Menu
        label={`Actions on ${titleOf(board)}`}
        items={[
          mayChange && { name: 'Rename or describe', icon: Pencil, onChoose: opening(RenameBoardDialog) },
          mayCreate && { name: 'Duplicate', icon: Copy, onChoose: opening(DuplicateBoardDialog) },
          mayChange && {
            name: 'Delete',
            icon: Trash2,
            isDestructive: true,
            onChoose: opening(DeleteBoardDialog),
          },
        ]}
      />
    )
  }
  const columns: DataColumn<ListedBoard>[] = [...COLUMNS, { title: 'Actions', kind: 'actions', cell: menuOf }]

  const actions = (
    <>
      {session.mayAny('read', 'variables') && (
        <LinkButton icon={Braces} href={hrefOf(['dashboards', 'variables'])}>
          Variables
        </LinkButton>
      )}
      {mayCreate && (
        <>
          <Button icon={FileUp} onClick={() => startImport()}>
            Import
          </Button>
          <Button kind="primary" icon={Plus} onClick={() => setDialog(<CreateBoardDialog {...closing} />)}>
            New dashboard
          </Button>
        </>
      )}
    </>
  )

  return (
    <Page title="Dashboards" actions={actions}>
      <Loaded of={boards}>
        {(items) =>
          items.length > 0 ? (
            <DataTable
              label="Dashboards"
              items={items}
              columns={columns}
              keyOf={({ id }) => id}
              textOf={textOf}
            />
          ) : (
            <Empty icon={LayoutDashboard} title="No dashboards yet">
              {mayCreate && (
                <p>Create one, add a query from Explore, or drop one of InfluxDB's template files here.</p>
              )}
            </Empty>
          )
        }
      </Loaded>
      {dialog}
    </Page>
  )
}

function BoardLink({ board }: { board: ListedBoard }): VNode {
  return <a href={hrefOfBoard(useSession(), board.id)}>{titleOf(board)}</a>
}

const COLUMNS: readonly DataColumn<ListedBoard>[] = [
  {
    title: 'Name',
    cell: (board) => (
      <div class="board-name">
        <BoardLink board={board} />
        {board.description && <small class="muted">{board.description}</small>}
      </div>
    ),
  },
  {
    title: 'Labels',
    cell: ({ labels }) => (
      <div class="board-labels">
        {labels.map(({ name }) => (
          <Badge key={name}>{name}</Badge>
        ))}
      </div>
    ),
  },
  { title: 'Cells', kind: 'number', cell: ({ cells }) => cells.length },
  {
    title: 'Changed',
    cell: ({ meta }) => (
      <time class="board-time" dateTime={meta.updatedAt}>
        {new Date(meta.updatedAt).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' })}
      </time>
    ),
  },
]

function textOf({ name, description, labels }: ListedBoard): string {
  return [name, description, ...labels.map((label) => label.name)].join('\n')
}
