// The dialogs that act on a dashboard as a whole, from the list and from the dashboard itself.
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { hrefOf, navigate } from '../address.js'
import { useSession } from '../session.js'
import { Field } from '../ui/controls.js'
import { FormDialog } from '../ui/dialog.js'
import { toast } from '../ui/toasts.js'
import { createBoard, deleteBoard, loadBoard, type Naming, renameBoard, titleOf } from './board.js'

interface BoardDialogProps {
  readonly board: Naming & { readonly id: string; readonly cells: readonly unknown[] }
  onDone(): void
  onClose(): void
}

export function CreateBoardDialog({ onClose }: { onClose(): void }): VNode {
  const session = useSession()
  return (
    <NamingDialog
      title="New dashboard"
      action="Create dashboard"
      initial={{ name: '', description: '' }}
      onSubmit={async (naming) => navigate(hrefOf(['dashboards', await createBoard(session, naming)]))}
      onClose={onClose}
    />
  )
}

export function RenameBoardDialog({ board, onDone, onClose }: BoardDialogProps): VNode {
  const session = useSession()
  return (
    <NamingDialog
      title="Rename or describe"
      action="Save"
      initial={board}
      onSubmit={(naming) => renameBoard(session, board.id, naming).then(onDone)}
      onClose={onClose}
    />
  )
}

export function DuplicateBoardDialog({ board, onClose }: BoardDialogProps): VNode {
  const session = useSession()
  async function duplicate(naming: Naming): Promise<void> {
    const { cells } = await loadBoard(session, board.id)
    navigate(hrefOf(['dashboards', await createBoard(session, { ...naming, cells })]))
  }
  return (
    <NamingDialog
      title="Duplicate dashboard"
      action="Duplicate"
      initial={{ name: `${titleOf(board)} (copy)`, description: board.description }}
      onSubmit={duplicate}
      onClose={onClose}
    />
  )
}

export function DeleteBoardDialog({ board, onDone, onClose }: BoardDialogProps): VNode {
  const session = useSession()
  const count = board.cells.length
  async function remove(): Promise<void> {
    await deleteBoard(session, board.id)
    toast(`Deleted “${titleOf(board)}”.`)
    onDone()
  }
  return (
    <FormDialog
      title="Delete this dashboard?"
      action="Delete dashboard"
      isDestructive
      onSubmit={remove}
      onClose={onClose}
    >
      <p>
        <strong>{titleOf(board)}</strong>
        {count > 0 && ` and its ${count === 1 ? 'cell' : `${count} cells`}`} will be gone for good. The points
        that it shows stay.
      </p>
    </FormDialog>
  )
}

interface NamingDialogProps {
  readonly title: string
  readonly action: string
  readonly initial: Naming
  onSubmit(naming: Naming): Promise<unknown>
  onClose(): void
}

function NamingDialog({ initial, onSubmit, ...dialog }: NamingDialogProps): VNode {
  const [name, setName] = useState(initial.name)
  const [description, setDescription] = useState(initial.description)
  return (
    <FormDialog {...dialog} onSubmit={() => onSubmit({ name, description })}>
      <Field label="Name">
        <input required value={name} onInput={(event) => setName(event.currentTarget.value)} />
      </Field>
      <Field label="Description">
        <textarea
          rows={2}
          value={description}
          onInput={(event) => setDescription(event.currentTarget.value)}
        />
      </Field>
    </FormDialog>
  )
}
