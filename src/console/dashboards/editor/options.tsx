import { Plus, X } from 'lucide-preact'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { Button, Field, Switch } from '../../ui/controls.js'
import { KINDS, type Option } from '../cells/kinds.js'
import { type Color, memberAt, type Properties, withMember } from '../cells/properties.js'

interface Editing {
  readonly properties: Properties
  onChange(properties: Properties): void
}

const FIRST_THRESHOLD_COLOR = '#F95F53'

/** The main options of the cell's kind. Each changes its own member and no other. */
export function OptionFields(editing: Editing): VNode {
  const { options = [], thresholdType } = KINDS.get(editing.properties.type) ?? {}
  return (
    <div class="cell-editor-options" key={editing.properties.type}>
      {options.map((option) => (
        <OptionField key={option.path} option={option} {...editing} />
      ))}
      {thresholdType && <Thresholds type={thresholdType} {...editing} />}
    </div>
  )
}

function OptionField({
  option: { label, path, input },
  properties,
  onChange,
}: Editing & { option: Option }): VNode {
  const value = memberAt(properties, path)
  const set = (changed: unknown): void => onChange(withMember(properties, path, changed))
  if (input === 'switch') return <Switch label={label} isOn={value === true} onChange={set} />

  function control(): VNode {
    if (input === 'bound')
      return <NumberInput value={value} onChange={(number) => set(String(number ?? ''))} />
    if (input === 'count') return <NumberInput value={value || undefined} range={[1, 1000]} onChange={set} />
    if (input === 'digits') {
      const { isEnforced, digits } = (value ?? {}) as { isEnforced?: boolean; digits?: number }
      const enforce = (number?: number): void =>
        set({ isEnforced: number !== undefined, digits: number ?? 2 })
      return <NumberInput value={isEnforced ? digits : undefined} range={[0, 10]} onChange={enforce} />
    }
    const text = String(value ?? '')
    if (typeof input !== 'object')
      return <input value={text} onInput={(event) => set(event.currentTarget.value)} />
    const names = Object.hasOwn(input, text) ? input : { [text]: text || 'The default', ...input }
    return (
      <select value={text} onChange={(event) => set(event.currentTarget.value)}>
        {Object.entries(names).map(([key, name]) => (
          <option key={key} value={key}>
            {name}
          </option>
        ))}
      </select>
    )
  }
  return <Field label={label}>{control()}</Field>
}

/** The values at which a number changes its color. A gauge keeps its minimum and maximum among them. */
function Thresholds({ type, properties, onChange }: Editing & { type: string }): VNode {
  const colors = properties.colors ?? []
  const types = type === 'threshold' ? ['min', 'max', type] : ['text', 'background']
  const shown = colors.filter((color) => types.includes(color.type))
  const set = (changed: readonly Color[]): void => onChange({ ...properties, colors: changed })
  function add(): void {
    const id = Math.random().toString(36).slice(2)
    const likeBase = shown.find((color) => color.id === 'base')?.type
    set([...colors, { id, type: likeBase ?? type, name: 'threshold', hex: FIRST_THRESHOLD_COLOR, value: 0 }])
  }

  return (
    <fieldset class="thresholds">
      <legend>Thresholds</legend>
      {shown.map((color, at) => {
        const fixed = color.id === 'base' ? 'Base' : { min: 'Minimum', max: 'Maximum' }[color.type]
        const name = fixed ?? `Threshold ${at + 1}`
        const change = (changes: Partial<Color>): void =>
          set(colors.with(colors.indexOf(color), { ...color, ...changes }))
        return (
          // Templates give their colors no ids, so the fields start afresh whenever one is added or removed.
          <div key={`${at}/${shown.length}`} class="row">
            <input
              type="color"
              aria-label={`${name}: color`}
              value={color.hex}
              onInput={(event) => change({ hex: event.currentTarget.value })}
            />
            <span>{fixed ?? 'From'}</span>
            {color.id !== 'base' && (
              <NumberInput
                label={`${name}: value`}
                value={color.value ?? 0}
                onChange={(value = 0) => change({ value })}
              />
            )}
            {!fixed && (
              <Button
                kind="quiet"
                icon={X}
                label={`Remove threshold ${at + 1}`}
                onClick={() => set(colors.filter((other) => other !== color))}
              />
            )}
          </div>
        )
      })}
      <Button icon={Plus} onClick={add}>
        Add a threshold
      </Button>
    </fieldset>
  )
}

interface NumberInputProps {
  readonly value: unknown
  readonly label?: string
  /** With it, the number is a whole one. */
  readonly range?: readonly [least: number, most: number]
  onChange(value: number | undefined): void
}

/** It keeps its own text, since one that is half typed, such as `-`, is no number yet. */
function NumberInput({ value, label, range, onChange }: NumberInputProps): VNode {
  const [first] = useState(String(value ?? ''))
  return (
    <input
      type="number"
      aria-label={label}
      step={range ? 1 : 'any'}
      min={range?.[0]}
      max={range?.[1]}
      placeholder="Auto"
      defaultValue={first}
      onInput={({ currentTarget: input }) => {
        if (input.validity.valid) onChange(input.value === '' ? undefined : input.valueAsNumber)
      }}
    />
  )
}
