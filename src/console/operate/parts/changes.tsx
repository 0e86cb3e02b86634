// How a list's items are changed: at once, or in a dialog. Either way the list is loaded again.
import { Pause, Play } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { useState } from 'preact/hooks'
import { FormDialog } from '../../ui/dialog.js'
import type { MenuItem } from '../../ui/menu.js'
import { toast, toastFailure } from '../../ui/toasts.js'

export interface Confirmation {
  readonly title: string
  /** Names what will be gone. */
  readonly text: ComponentChildren
  /** The button's name. */
  readonly action: string
  /** What to tell the user afterwards. */
  readonly done: string
  perform(): Promise<unknown>
}

export interface Changes {
  /** The screen renders this. */
  readonly dialog: VNode | undefined
  open(dialogOf: (onClose: () => void) => VNode): void
  /** For a change that destroys something. */
  confirm(confirmation: Confirmation): void
  /** For one that can be undone. */
  make(change: Promise<unknown>, done: string): void
}

export function useChanges(reload: () => void): Changes {
  const [dialog, setDialog] = useState<VNode>()
  const open: Changes['open'] = (dialogOf) =>
    setDialog(
      dialogOf(() => {
        setDialog(undefined)
        reload()
      }),
    )
  return {
    dialog,
    open,
    confirm: ({ title, text, action, done, perform }) =>
      open((onClose) => (
        <FormDialog
          isDestructive
          title={title}
          action={action}
          onSubmit={() => perform().then(() => toast(done))}
          onClose={onClose}
        >
          <p>{text}</p>
        </FormDialog>
      )),
    make: (change, done) => void change.then(() => toast(done), toastFailure).finally(reload),
  }
}

export type Status = 'active' | 'inactive'

/** The item of a menu that activates something or deactivates it. */
export function statusItem(
  { make }: Changes,
  { name, status }: { name: string; status?: string },
  setStatus: (status: Status) => Promise<unknown>,
): MenuItem {
  const next = status === 'inactive' ? 'active' : 'inactive'
  return {
    name: next === 'active' ? 'Activate' : 'Deactivate',
    icon: next === 'active' ? Play : Pause,
    onChoose: () => make(setStatus(next), `“${name}” is now ${next}.`),
  }
}
