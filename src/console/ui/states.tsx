// What a screen shows in place of its content, or above it: that it is loading, empty, or has failed.
import './states.css'
import { CircleAlert, Info, LoaderCircle, type LucideIcon, TriangleAlert } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { Button, type Tone } from './controls.js'
import { describeError } from './errors.js'
import type { Loading } from './loading.js'

export function Spinner({ label = 'Loading' }: { label?: string }): VNode {
  return (
    <div class="state state-loading" role="status">
      <LoaderCircle class="spinner" />
      <span>{label}…</span>
    </div>
  )
}

/** Its children say what to do next. */
export function Empty(props: { icon: LucideIcon; title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="state state-empty">
      <props.icon />
      <strong>{props.title}</strong>
      {props.children}
    </div>
  )
}

export function Notice(props: {
  tone?: Tone
  action?: ComponentChildren
  children: ComponentChildren
}): VNode {
  const { tone = 'accent', action, children } = props
  const Icon = tone === 'danger' ? CircleAlert : tone === 'warning' ? TriangleAlert : Info
  return (
    <div class="notice" data-tone={tone} role={tone === 'danger' ? 'alert' : 'status'}>
      <Icon />
      <div>{children}</div>
      {action}
    </div>
  )
}

/** Shows nothing without an error. */
export function Failure({ error, onRetry }: { error: unknown; onRetry?: () => void }): VNode | null {
  if (error === undefined) return null
  return (
    <Notice tone="danger" action={onRetry && <Button onClick={() => onRetry()}>Try again</Button>}>
      {describeError(error)}
    </Notice>
  )
}

/** Shows the value once it is there. If a reload fails, the old one stays below the error. */
export function Loaded<Value>(props: {
  of: Loading<Value>
  children: (value: Value) => ComponentChildren
}): VNode {
  const { value, error, reload } = props.of
  if (value === undefined && error === undefined) return <Spinner />
  return (
    <>
      <Failure error={error} onRetry={reload} />
      {value !== undefined && props.children(value)}
    </>
  )
}
