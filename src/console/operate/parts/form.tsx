import type { ComponentChildren, ComponentProps, VNode } from 'preact'
import { Field } from '../../ui/controls.js'

interface Labelled<Value extends string> {
  readonly label: string
  readonly hint?: ComponentChildren
  readonly value: Value
  onChange(value: NoInfer<Value>): void
}

type InputSettings = Pick<
  ComponentProps<'input'>,
  'type' | 'required' | 'placeholder' | 'autocomplete' | 'minLength' | 'min' | 'step' | 'disabled'
>

export function TextField({ label, hint, onChange, ...input }: Labelled<string> & InputSettings): VNode {
  return (
    <Field label={label} hint={hint}>
      <input
        autocomplete="off"
        spellcheck={false}
        {...(input as object)}
        onInput={(event) => onChange(event.currentTarget.value)}
      />
    </Field>
  )
}

/** Each option is a value and its name. */
export function SelectField<Value extends string>(
  props: Labelled<Value> & { options: readonly (readonly [NoInfer<Value>, string])[] },
): VNode {
  const { label, hint, value, options, onChange } = props
  return (
    <Field label={label} hint={hint}>
      <select value={value} onChange={(event) => onChange(event.currentTarget.value as Value)}>
        {options.map(([option, name]) => (
          <option key={option} value={option}>
            {name}
          </option>
        ))}
      </select>
    </Field>
  )
}
