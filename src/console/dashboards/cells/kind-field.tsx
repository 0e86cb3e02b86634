import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { Field } from '../../ui/controls.js'
import { KINDS } from './kinds.js'

/** Offers the kinds that show a query's answer, and the one that the cell came with. */
export function KindField({ type, onChange }: { type: string; onChange(type: string): void }): VNode {
  const [first] = useState(type)
  const types = new Set([...KINDS.keys(), first])
  types.delete('markdown')
  return (
    <Field label="Kind">
      <select value={type} onChange={(event) => onChange(event.currentTarget.value)}>
        {Array.from(types, (each) => (
          <option key={each} value={each}>
            {KINDS.get(each)?.name ?? `${each} (shown as a table)`}
          </option>
        ))}
      </select>
    </Field>
  )
}
