import './editor.css'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { Field } from '../../ui/controls.js'
import { FormDialog } from '../../ui/dialog.js'
import type { CellView } from '../board.js'
import { CellBody } from '../cells/body.js'
import { KindField } from '../cells/kind-field.js'
import { withKind } from '../cells/kinds.js'
import { queriesOf } from '../cells/properties.js'
import { useCellAnswer } from '../cells/use-cell-answer.js'
import { referencesIn } from '../variables/references.js'
import { type Scope, useVariables } from '../variables/use-variables.js'
import { OptionFields } from './options.js'
import { QueryFields } from './queries.js'

interface CellEditorProps {
  readonly initial: CellView
  readonly isNew: boolean
  readonly scope: Scope
  readonly zone: string
  onSave(view: CellView): Promise<unknown>
  onClose(): void
}

export function CellEditor({ initial, isNew, scope, zone, onSave, onClose }: CellEditorProps): VNode {
  const [name, setName] = useState(initial.name)
  const [properties, setProperties] = useState(initial.properties)
  // The preview follows the options at once, but the queries only when asked: one that is half typed may read everything.
  const [previewed, setPreviewed] = useState({ queries: properties.queries, round: 0 })
  const run = (): void => setPreviewed({ queries: properties.queries, round: previewed.round + 1 })
  const shown = { ...properties, queries: previewed.queries }
  const queries = queriesOf(shown)
  const { round } = previewed
  const resolved = useVariables(referencesIn(queries), { ...scope, round })
  const running = useCellAnswer(queries, {
    range: scope.range,
    zone,
    isLive: false,
    resolved,
    round,
    refresh: run,
  })
  const isNote = properties.type === 'markdown'
  const noun = isNote ? 'note' : 'cell'

  return (
    <FormDialog
      title={`${isNew ? 'New' : 'Edit'} ${noun}`}
      action={isNew ? `Add ${noun}` : 'Save'}
      isWide
      hasEdits={name !== initial.name || properties !== initial.properties}
      onSubmit={() => onSave({ name, properties })}
      onClose={onClose}
    >
      <div class="cell-editor" data-note={isNote}>
        {isNote ? (
          <Field label="Text" hint="In Markdown.">
            <textarea
              required
              rows={11}
              value={properties.note}
              onInput={(event) => setProperties({ ...properties, note: event.currentTarget.value })}
            />
          </Field>
        ) : (
          <>
            <div class="cell-editor-naming">
              <Field label="Title">
                <input value={name} onInput={(event) => setName(event.currentTarget.value)} />
              </Field>
              <KindField
                type={properties.type ?? 'xy'}
                onChange={(type) => setProperties(withKind(properties, type))}
              />
            </div>
            <QueryFields
              properties={properties}
              variables={scope.variables}
              onChange={setProperties}
              onRun={run}
            />
            <OptionFields properties={properties} onChange={setProperties} />
          </>
        )}
        <section class="cell" aria-label="Preview">
          <div class="cell-head">
            <h2 class="muted">Preview</h2>
          </div>
          <div class="cell-body">
            <CellBody properties={shown} running={running} zone={zone} />
          </div>
        </section>
      </div>
    </FormDialog>
  )
}
