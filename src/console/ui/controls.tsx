import './controls.css'
import { LoaderCircle, type LucideIcon } from 'lucide-preact'
import type { ComponentChildren, ComponentProps, VNode } from 'preact'
import { useId } from 'preact/hooks'

interface Look {
  readonly kind?: 'primary' | 'danger' | 'quiet'
  readonly icon?: LucideIcon
  /** For a button that shows only its icon. */
  readonly label?: string
}

type ButtonProps = Look & Omit<ComponentProps<'button'>, 'label' | 'icon'> & { readonly isBusy?: boolean }

export function Button({ kind, icon: Icon, label, isBusy, children, ...rest }: ButtonProps): VNode {
  return (
    <button
      type="button"
      class="button"
      data-kind={kind}
      aria-label={label}
      title={label}
      aria-busy={isBusy}
      {...rest}
    >
      {isBusy ? <LoaderCircle class="spinner" /> : Icon && <Icon />}
      {children}
    </button>
  )
}

/** A link that looks like a button. */
export function LinkButton(props: Look & { href: string; children?: ComponentChildren }): VNode {
  const { kind, icon: Icon, label, href, children } = props
  return (
    <a class="button" data-kind={kind} href={href} aria-label={label} title={label}>
      {Icon && <Icon />}
      {children}
    </a>
  )
}

/** Labels the one control inside it. */
export function Field(props: {
  label: string
  hint?: ComponentChildren
  children: ComponentChildren
}): VNode {
  return (
    <div class="field">
      {/* biome-ignore lint/a11y/noLabelWithoutControl: the control is among the children. */}
      <label>
        <span>{props.label}</span>
        {props.children}
      </label>
      {props.hint && <small class="muted">{props.hint}</small>}
    </div>
  )
}

export function Switch(props: { label: string; isOn: boolean; onChange(isOn: boolean): void }): VNode {
  const { label, isOn, onChange } = props
  return (
    <button type="button" class="switch" role="switch" aria-checked={isOn} onClick={() => onChange(!isOn)}>
      <span class="switch-track" />
      {label}
    </button>
  )
}

interface ChoiceProps<Value extends string> {
  readonly label: string
  readonly value: Value
  /** Each value's name. */
  readonly options: Readonly<Record<NoInfer<Value>, string>>
  onChange(value: NoInfer<Value>): void
}

/** One of a few values, side by side. They are radio buttons, so the arrow keys move among them. */
export function Choice<Value extends string>({ label, value, options, onChange }: ChoiceProps<Value>): VNode {
  const name = useId()
  return (
    <div class="choice" role="radiogroup" aria-label={label}>
      {(Object.keys(options) as Value[]).map((option) => (
        <label key={option}>
          <input type="radio" name={name} checked={option === value} onChange={() => onChange(option)} />
          <span>{options[option]}</span>
        </label>
      ))}
    </div>
  )
}

export type Tone = 'success' | 'warning' | 'danger' | 'accent'

export function Badge({ tone, children }: { tone?: Tone; children: ComponentChildren }): VNode {
  return (
    <span class="badge" data-tone={tone}>
      {children}
    </span>
  )
}
