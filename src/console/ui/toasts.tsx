// Short messages on what an action has done. A failure that the user can mend belongs beside its form instead.
import './toasts.css'
import { X } from 'lucide-preact'
import type { VNode } from 'preact'
import { Button } from './controls.js'
import { describeError, noteFailure } from './errors.js'
import { Observable, useObserved } from './observable.js'
import { Notice } from './states.js'

interface Toast {
  readonly text: string
  readonly tone: 'success' | 'danger'
}

const SHOWN_MS = 4000
const toasts = new Observable<readonly Toast[]>([])

export function toast(text: string): void {
  const shown = show({ text, tone: 'success' })
  setTimeout(() => dismiss(shown), SHOWN_MS)
}

/** It stays until it is dismissed. */
export function toastFailure(error: unknown): void {
  noteFailure(error)
  show({ text: describeError(error), tone: 'danger' })
}

function show(shown: Toast): Toast {
  toasts.set([...toasts.value.filter(({ text }) => text !== shown.text), shown])
  return shown
}

function dismiss(shown: Toast): void {
  toasts.set(toasts.value.filter((other) => other !== shown))
}

export function Toasts(): VNode {
  return (
    <div class="toasts" aria-live="polite">
      {useObserved(toasts).map((shown) => (
        <Notice
          key={shown.text}
          tone={shown.tone}
          action={<Button kind="quiet" icon={X} label="Dismiss" onClick={() => dismiss(shown)} />}
        >
          {shown.text}
        </Notice>
      ))}
    </div>
  )
}
