import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import type { Query } from '../queries/query.js'
import { useSession } from '../session.js'
import { Field } from '../ui/controls.js'
import { Dialog, FormDialog } from '../ui/dialog.js'
import { useLoading } from '../ui/loading.js'
import { Loaded, Notice } from '../ui/states.js'
import { toast } from '../ui/toasts.js'
import { addCell, createBoard, type ListedBoard, listBoards, titleOf } from './board.js'
import { KindField } from './cells/kind-field.js'
import { newProperties, sizeOf } from './cells/kinds.js'

interface AddCellProps {
  readonly query: Query
  readonly kind: 'xy' | 'table'
  onClose(): void
}

const TITLE = 'Add to a dashboard'
const NEW_BOARD = 'new'

/** Saves a query from Explore as a cell. */
export function AddCellDialog(props: AddCellProps): VNode {
  const session = useSession()
  const loading = useLoading(() => listBoards(session), [session])
  const boards = loading.value?.filter(({ id }) => session.may('write', 'dashboards', id))
  if (boards && (boards.length > 0 || session.may('write', 'dashboards')))
    return <AddCellForm {...props} boards={boards} />
  return (
    <Dialog title={TITLE} onClose={props.onClose}>
      <Loaded of={loading}>{() => <Notice>Your token or user may not change any dashboard.</Notice>}</Loaded>
    </Dialog>
  )
}

function AddCellForm({ query, kind, boards, onClose }: AddCellProps & { boards: ListedBoard[] }): VNode {
  const session = useSession()
  const [boardId, setBoardId] = useState(lastChanged(boards)?.id ?? NEW_BOARD)
  const [boardName, setBoardName] = useState('')
  const [name, setName] = useState('')
  const [type, setType] = useState<string>(kind)

  async function add(): Promise<void> {
    const view = { name, properties: newProperties(type, query) }
    const board = boards.find(({ id }) => id === boardId)
    if (board) await addCell(session, board.id, board.cells, view)
    else {
      const cells = [{ x: 0, y: 0, ...sizeOf(view.properties), ...view }]
      await createBoard(session, { name: boardName, description: '', cells })
    }
    toast(`Added the cell to “${titleOf(board ?? { name: boardName })}”.`)
  }

  return (
    <FormDialog title={TITLE} action="Add cell" onSubmit={add} onClose={onClose}>
      <Field label="Dashboard">
        <select value={boardId} onChange={(event) => setBoardId(event.currentTarget.value)}>
          {boards.map((board) => (
            <option key={board.id} value={board.id}>
              {titleOf(board)}
            </option>
          ))}
          {session.may('write', 'dashboards') && <option value={NEW_BOARD}>New dashboard…</option>}
        </select>
      </Field>
      {boardId === NEW_BOARD && (
        <Field label="Name of the new dashboard">
          <input required value={boardName} onInput={(event) => setBoardName(event.currentTarget.value)} />
        </Field>
      )}
      <Field label="Title">
        <input required value={name} onInput={(event) => setName(event.currentTarget.value)} />
      </Field>
      <KindField type={type} onChange={setType} />
    </FormDialog>
  )
}

/** Cells tend to be added one after another to the same dashboard. */
function lastChanged(boards: readonly ListedBoard[]): ListedBoard | undefined {
  return boards.toSorted((a, b) => Date.parse(a.meta.updatedAt) - Date.parse(b.meta.updatedAt)).at(-1)
}
