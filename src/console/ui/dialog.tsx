// Dialogs are the browser's own, which keep the focus inside and give it back. One is open for as long as it is rendered.
import './dialog.css'
import { X } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks'
import { Button } from './controls.js'
import { useLeaveWarning } from './leaving.js'
import { useAction } from './loading.js'
import { Failure, Notice } from './states.js'

export interface DialogProps {
  readonly title: string
  readonly isWide?: boolean
  /** Leaving the screen then asks first. Escape has to be pressed twice, since it is also the key that closes a suggestion or a list. */
  readonly hasEdits?: boolean
  readonly children: ComponentChildren
  onClose(): void
}

export function Dialog({ title, isWide, hasEdits, children, onClose }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null)
  const titleId = useId()
  const [isWarning, setWarning] = useState(false)
  useLeaveWarning(hasEdits === true)
  function handleCancel(event: Event): void {
    if (!hasEdits || isWarning) return
    event.preventDefault()
    setWarning(true)
  }
  useLayoutEffect(() => {
    const element = dialog.current
    element?.showModal()
    return () => element?.close()
  }, [])
  return (
    <dialog
      ref={dialog}
      class="dialog"
      data-wide={isWide}
      aria-labelledby={titleId}
      onCancel={handleCancel}
      onInput={() => setWarning(false)}
      // One that was taken out of the page closes too, which must not close the dialog that has taken its place.
      onClose={({ currentTarget }) => currentTarget.isConnected && onClose()}
    >
      <h2 id={titleId}>{title}</h2>
      <div class="stack">
        {isWarning && <Notice tone="warning">Press Escape again to discard your changes.</Notice>}
        {children}
      </div>
      <Button kind="quiet" icon={X} label="Close" onClick={() => onClose()} />
    </dialog>
  )
}

interface FormDialogProps extends DialogProps {
  /** The button's name, such as "Create bucket". */
  readonly action: string
  readonly isDestructive?: boolean
  onSubmit(): Promise<unknown>
}

/**
 * Closes once `onSubmit` has succeeded. After a failure it stays open with the error, and keeps what was typed. To
 * confirm something that destroys data, give it `isDestructive` and text that names what will be gone.
 */
export function FormDialog({ action, isDestructive, onSubmit, children, ...dialog }: FormDialogProps): VNode {
  const submit = useAction(onSubmit)
  async function handleSubmit(event: Event): Promise<void> {
    event.preventDefault()
    if (await submit.run()) dialog.onClose()
  }
  return (
    <Dialog {...dialog}>
      <form class="stack" onSubmit={handleSubmit}>
        {children}
        <Failure error={submit.error} />
        <div class="row dialog-actions">
          <Button onClick={() => dialog.onClose()}>Cancel</Button>
          <Button type="submit" kind={isDestructive ? 'danger' : 'primary'} isBusy={submit.isRunning}>
            {action}
          </Button>
        </div>
      </form>
    </Dialog>
  )
}
